"""Text files as editors and spreadsheets save them."""

import json

LEGACY = "cp1252"


def decode_text(data: bytes) -> tuple[str, str]:
    """The text and its encoding: Unicode where the bytes allow that, and else Windows-1252."""
    encoding: str = json.detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text, encoding = data.removeprefix(b"\xef\xbb\xbf").decode(LEGACY, "replace"), LEGACY
    return text.lstrip("\ufeff").rstrip("\x1a\x00"), encoding
