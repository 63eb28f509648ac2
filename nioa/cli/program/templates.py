"""Input decks, rendered with Jinja. All but the placeholders stays byte for byte."""

import codecs
import math
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from jinja2 import StrictUndefined, TemplateError, TemplateSyntaxError, meta, nodes
from jinja2.sandbox import SandboxedEnvironment

from nioa.cli.job_text import as_declared
from nioa.common.errors import InvalidInput, quote, suggest

_FUNCTIONS = {"abs": abs, "min": min, "max": max} | {
    name: getattr(math, name) for name in ("sqrt", "exp", "log", "log10", "sin", "cos", "tan", "pi")
}
_BY_MARK = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


class Undefined(Exception):
    """The template's arithmetic has no value at this point, which fails the point and not the run."""


class Template:
    def __init__(self, folder: Path, name: str, known: Collection[str]) -> None:
        self.name = name
        data, self._mode = (folder / name).read_bytes(), (folder / name).stat().st_mode
        self._encoding = _BY_MARK.get(data[:2], "utf-8")
        text = data.decode(self._encoding, "surrogateescape")
        environment = SandboxedEnvironment(
            undefined=StrictUndefined,
            keep_trailing_newline=True,
            newline_sequence="\r\n" if "\r\n" in text else "\n",
            finalize=as_declared,
        )
        environment.globals |= {name: function for name, function in _FUNCTIONS.items() if name not in known}
        try:
            tree = environment.parse(text)
            self.names = meta.find_undeclared_variables(tree)
            self._template = environment.from_string(text)
        except TemplateSyntaxError as error:
            cure = "put text that only looks like Jinja between {% raw %} and {% endraw %}"
            raise InvalidInput(f"{name}, line {error.lineno}", f"{error.message}; {cure}") from None
        # Jinja counts a name that is set under a condition as coming from outside.
        unknown = self.names - {
            *known,
            *(node.name for node in tree.find_all(nodes.Name) if node.ctx == "store"),
        }
        for node in tree.find_all(nodes.Name):
            if node.name in unknown:
                cause = f"{quote(node.name)} is no variable; {suggest(node.name, known)}"
                raise InvalidInput(f"{name}, line {node.lineno}", cause)

    def render(self, values: Mapping[str, Any]) -> str:
        try:
            return self._template.render(values)
        except (ArithmeticError, ValueError) as error:
            raise Undefined(f"{self.name} cannot be rendered at this point: {error}") from None
        except (TemplateError, TypeError, LookupError) as error:
            null = next((name for name in sorted(self.names) if values.get(name, 0) is None), None)
            cure = f"; {null} is null here, so guard it with {{% if {null} is not none %}}" if null else ""
            raise InvalidInput(self.name, f"cannot be rendered: {error}{cure}") from None

    def write(self, values: Mapping[str, Any], folder: Path) -> None:
        path = folder / self.name
        path.write_bytes(self.render(values).encode(self._encoding, "surrogateescape"))
        path.chmod(self._mode | 0o200)
