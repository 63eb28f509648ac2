"""JSON as people send and save it: with a byte-order mark, in UTF-16, with Python's bare NaN."""

import json
import re
from typing import Any

from nioa.common.errors import InvalidInput, quote

_NAME_OR_BRACE = re.compile(r'("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|[{}]')


class _Repeated(Exception):
    pass


def read_json(data: bytes, field: str, charset: str | None = None) -> Any:
    """`charset` is tried only when the bytes are not Unicode."""
    return parse_json(_decode(data, field, charset), field)


def parse_json(text: str, field: str) -> Any:
    try:
        return _DECODER.decode(text.removeprefix("\ufeff"))
    except _Repeated:
        name, line = _first_repeat(text)
        cure = "remove one, or close the object between them"
        raise InvalidInput(
            field, f"has the key {quote(name)} twice in one object (line {line}); {cure}"
        ) from None
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}, near {quote(text[error.pos : error.pos + 20])}"
        cure = "use double quotes, no trailing comma, and check that the shell kept the quotes"
        raise InvalidInput(field, f"is not JSON: {error.msg} ({place}); {cure}") from None
    except RecursionError:
        raise InvalidInput(field, "is nested too deeply; flatten it") from None
    except ValueError:
        raise InvalidInput(field, "holds an integer of thousands of digits; shorten it") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON readers keep a repeated key's last value, and the first would vanish in silence."""
    found = dict(pairs)
    if len(found) < len(pairs):
        raise _Repeated
    return found


_DECODER = json.JSONDecoder(object_pairs_hook=_without_repeats)


def _first_repeat(text: str) -> tuple[str, int]:
    open_objects: list[set[str]] = []
    for token in _NAME_OR_BRACE.finditer(text):
        if token[0] == "{":
            open_objects.append(set())
        elif token[0] == "}":
            open_objects.pop()
        elif token[2]:
            if (name := json.loads(token[1])) in open_objects[-1]:
                break
            open_objects[-1].add(name)
    return name, text.count("\n", 0, token.start()) + 1


def _decode(data: bytes, field: str, charset: str | None) -> str:
    try:
        return data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        if charset is not None and charset.lower() in ("iso-8859-1", "latin1", "windows-1252", "cp1252"):
            return data.decode("cp1252", "replace")
        cure = "encode it as UTF-8"
        raise InvalidInput(field, f"is not UTF-8 or UTF-16 text (at byte {error.start}); {cure}") from None
