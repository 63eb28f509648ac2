"""JSON as people send and save it: with a byte-order mark, in UTF-16, with Python's bare NaN."""

import json
from typing import Any

from nioa.common.errors import InvalidInput, quote


def read_json(data: bytes, field: str, charset: str | None = None) -> Any:
    """`charset` is tried only when the bytes are not Unicode."""
    text = _decode(data, field, charset)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}, near {quote(text[error.pos : error.pos + 20])}"
        cure = "use double quotes, no trailing comma, and check that the shell kept the quotes"
        raise InvalidInput(field, f"is not JSON: {error.msg} ({place}); {cure}") from None
    except RecursionError:
        raise InvalidInput(field, "is nested too deeply; flatten it") from None
    except ValueError:
        raise InvalidInput(field, "holds an integer of thousands of digits; shorten it") from None


def _decode(data: bytes, field: str, charset: str | None) -> str:
    try:
        return data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        if charset is not None and charset.lower() in ("iso-8859-1", "latin1", "windows-1252", "cp1252"):
            return data.decode("cp1252", "replace")
        cure = "encode it as UTF-8"
        raise InvalidInput(field, f"is not UTF-8 or UTF-16 text (at byte {error.start}); {cure}") from None
