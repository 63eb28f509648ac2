"""YAML 1.2, restricted to what JSON can hold."""

from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from nioa.common.errors import InvalidInput, quote

MAX_VALUES = 2_000_000
"""With every alias written out. A few lines of nested aliases can stand for billions."""

_CORE = "tag:yaml.org,2002:"
_PLAIN = {_CORE + kind for kind in ("null", "bool", "int", "float", "str", "seq", "map", "merge")}
# YAML 1.2 has neither dates nor `=`, though the library still resolves them.
_TEXT = {_CORE + "timestamp", _CORE + "value"}
_CURES = {
    "'\\t'": "indent with spaces",
    "mapping values are not allowed": "check the indentation, and quote a text that holds `: `",
    "unknown escape": "put a text with backslashes in single quotes",
    "undefined alias": "quote a text that starts with *",
}


def parse_yaml(text: str) -> Any:
    try:
        yaml = YAML(typ="safe", pure=True)
        if (root := yaml.compose(text)) is None:
            return None
        _check(root, {})
        return yaml.constructor.construct_document(root)
    except MarkedYAMLError as error:
        cause = ", ".join(filter(None, (error.context, error.problem)))
        cure = next((f"; {cure}" for sign, cure in _CURES.items() if sign in cause), "")
        line = (error.problem_mark or error.context_mark).line + 1
        begun = error.context_mark.line + 1 if error.context_mark else line
        place = f"line {line}" if begun == line else f"lines {begun} to {line}"
        raise InvalidInput("", f"is not YAML ({place}): {cause}{cure}") from None
    except InvalidInput:
        raise
    except (YAMLError, ValueError, KeyError, AssertionError) as error:
        raise InvalidInput("", f"is not YAML: {' '.join(str(error).split())[:200]}") from None
    except RecursionError:
        raise InvalidInput("", "is nested too deeply; flatten it") from None


def _refuse(node: Node, cause: str) -> InvalidInput:
    return InvalidInput(f"line {node.start_mark.line + 1}", cause)


def _check(node: Node, sizes: dict[int, int | None]) -> int:
    """How many values the node stands for."""
    if id(node) in sizes:
        if (size := sizes[id(node)]) is None:
            raise _refuse(node, "holds an alias to itself; write the value out")
        return size
    if node.tag in _TEXT:
        node.tag = _CORE + "str"
    if node.tag not in _PLAIN:
        tag = str(node.tag).replace(_CORE, "!!")
        raise _refuse(
            node, f"has the tag {quote(tag)}, and a spec is plain data; remove it, or quote the text"
        )
    if isinstance(node, ScalarNode):
        return 1
    sizes[id(node)] = None
    children = node.value
    if isinstance(node, MappingNode):
        _check_keys([key for key, _ in node.value])
        children = [child for pair in node.value for child in pair]
    sizes[id(node)] = size = 1 + sum(_check(child, sizes) for child in children)
    if size > MAX_VALUES:
        raise _refuse(node, f"stands for over {MAX_VALUES:,} values with its aliases written out; use fewer")
    return size


def _check_keys(keys: list[Node]) -> None:
    seen = set()
    for key in keys:
        if not isinstance(key, ScalarNode):
            raise _refuse(key, "has a list or a mapping as a key; quote a text that starts with { or [")
        if key.value in seen:
            raise _refuse(
                key, f"has the key {quote(key.value)} twice; remove one, or start the next entry with -"
            )
        seen.add(key.value)
        if key.tag != _CORE + "merge":
            key.tag = _CORE + "str"
