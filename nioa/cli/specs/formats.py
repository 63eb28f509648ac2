"""Reading each format, and finding the line of a field in it."""

import contextlib
import json
import re
import tomllib
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from nioa.common.errors import InvalidInput
from nioa.common.json_input import parse_json

Steps = Sequence[str | int]

_STRING = r'("[^"\\\n]*(?:\\.[^"\\\n]*)*")'
_COMMENT = re.compile(_STRING + r"|//[^\n]*|#[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_TRAILING_COMMA = re.compile(_STRING + r"|,(?=\s*[\]}])")
_STARTS_AS_JSON = re.compile(r"\s*(?:#.*\n\s*)*(?:\{|//|/\*)")
_STARTS_AS_TOML = re.compile(r"\s*(?:#.*\n\s*)*(?:\[+\s*[A-Za-z]|[\w.\"'-]+\s*=)")
_LINES_TO_SEARCH = 1000


class Format(NamedTuple):
    parse: Callable[[str], Any]
    line_of: Callable[[str, Steps], int | None]


def _strict_json(text: str) -> str:
    """Comments and trailing commas become spaces, so that every line and column stays."""
    for extra in (_COMMENT, _TRAILING_COMMA):
        text = extra.sub(lambda match: match[1] or re.sub(".", " ", match[0]), text)
    return text


def _parse_yaml(text: str) -> Any:
    from nioa.cli.specs.yaml_text import parse_yaml

    return parse_yaml(text)


def _parse_toml(text: str) -> Any:
    try:
        return json.loads(json.dumps(tomllib.loads(text + "\n"), default=str))  # Dates become text.
    except ValueError as error:
        raise InvalidInput("", f"is not TOML: {error}") from None
    except RecursionError:
        raise InvalidInput("", "is nested too deeply; flatten it") from None


def _yaml_line(text: str, steps: Steps) -> int | None:
    """Of the field, or else of the nearest one around it."""
    from ruamel.yaml import YAML
    from ruamel.yaml.error import YAMLError

    line = None
    with contextlib.suppress(YAMLError, LookupError, TypeError, ValueError, AttributeError):
        node: Any = YAML(typ="safe", pure=True).compose(text)
        for step in steps:
            if isinstance(step, int):
                start = node = node.value[step]
            else:
                start, node = {key.value: (key, value) for key, value in node.value}[step]
            line = start.start_mark.line + 1
    return line


def _toml_line(text: str, steps: Steps) -> int | None:
    """The reader keeps no places, so this is the statement after which the field first exists."""
    lines = text.split("\n")[:_LINES_TO_SEARCH]
    line, deepest, start = None, 0, 1
    for end in range(1, len(lines) + 1):
        with contextlib.suppress(ValueError):
            if (depth := _depth(tomllib.loads("\n".join(lines[:end])), steps)) > deepest:
                line, deepest = start, depth
            start = end + 1
    return line


def _depth(data: Any, steps: Steps) -> int:
    try:
        return 1 + _depth(data[steps[0]], steps[1:])
    except (LookupError, TypeError):
        return 0


JSON = Format(
    lambda text: parse_json(_strict_json(text), ""),
    lambda text, steps: _yaml_line(_strict_json(text).replace("\t", " "), steps),
)
YAML = Format(_parse_yaml, _yaml_line)
TOML = Format(_parse_toml, _toml_line)
BY_SUFFIX = {".json": JSON, ".jsonc": JSON, ".json5": JSON, ".yaml": YAML, ".yml": YAML, ".toml": TOML}


def format_of(suffix: str, text: str) -> Format:
    """By the file's name, and else by how the text starts."""
    guessed = JSON if _STARTS_AS_JSON.match(text) else TOML if _STARTS_AS_TOML.match(text) else YAML
    return BY_SUFFIX.get(suffix.lower(), guessed)
