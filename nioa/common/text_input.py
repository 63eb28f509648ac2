"""Text files as editors and spreadsheets save them."""

import json

LEGACY = "cp1252"
LEGACY_REMARK = "is not Unicode, so it is read as Windows-1252; if that garbles its text, save it as UTF-8"


def decode_text(data: bytes) -> tuple[str, bool]:
    """The text, and whether its encoding had to be guessed."""
    try:
        text, guessed = data.decode(json.detect_encoding(data)), False
    except UnicodeDecodeError:
        text, guessed = decode_legacy(data), True
    return text.lstrip("\ufeff").rstrip("\x1a\x00"), guessed


def decode_legacy(data: bytes) -> str:
    """As Windows-1252, unless it is UTF-8 but for some stray bytes."""
    as_unicode = data.decode("utf-8", "replace")
    strays = as_unicode.count("\ufffd")
    sound = len(as_unicode) - len(as_unicode.encode("ascii", "ignore")) - strays
    return as_unicode if sound > strays else data.decode(LEGACY, "replace")
