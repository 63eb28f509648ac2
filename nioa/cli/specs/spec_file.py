"""A spec file, and errors that point into it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from nioa.cli.output import note, read_input
from nioa.cli.specs.formats import format_of
from nioa.client import ApiError
from nioa.common.errors import InvalidInput
from nioa.common.text_input import LEGACY_REMARK, decode_text

_STEP = re.compile(r"\[(\d+)\]|([^.\[\]]+)")


class Spec:
    """`request` is for the server. `run` is the section that stays on this machine, or None."""

    def __init__(self, path: Path) -> None:
        self.folder = path.absolute().parent
        self.name = "SPEC" if str(path) == "-" else str(path)
        text, guessed = decode_text(read_input(path))
        self._text = re.sub("\r\n?", "\n", text)
        self._format = format_of(path.suffix, self._text)
        if guessed:
            note(f"{self.name} {LEGACY_REMARK}")
        try:
            content = self._format.parse(self._text)
        except InvalidInput as error:
            unseen = "; it holds no-break spaces, which look like spaces" if "\xa0" in text else ""
            place = ", ".join(filter(None, (self.name, error.field)))
            raise InvalidInput(place, error.message + unseen) from None
        if not isinstance(content, dict):
            cause = "is empty" if content is None else "must be a JSON object or a YAML mapping"
            raise InvalidInput(self.name, f"{cause}; give fields by name, such as `max_evaluations`")
        self.run: Any = content.pop("run", None)
        self.request: dict[str, Any] = content

    @contextmanager
    def located(self) -> Iterator[None]:
        """Adds the line to a refusal of one of this file's fields."""
        try:
            yield
        except InvalidInput as error:
            raise InvalidInput(self._place(error.field) + error.field, error.message) from None
        except ApiError as error:
            raise ApiError(error.status, self._place(error.field) + error.detail, error.field) from None

    def _place(self, field: str | None) -> str:
        steps = [int(index) if index else name for index, name in _STEP.findall(field or "")]
        line = self._format.line_of(self._text, steps)
        return f"{self.name}, line {line}: " if line else ""
