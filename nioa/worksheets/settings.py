"""A row's settings beside the point that was handed out. How a spreadsheet displays a value is no change."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

from nioa.common.errors import InvalidInput, quote, suggest
from nioa.problem.declared import variables_of
from nioa.worksheets.cell_numbers import digits_of, readings, rounds_to
from nioa.worksheets.tables import Row, Table

_NOTHING = ("", "-", "null", "none", "n/a", "na")
# As shares of a variable's range. Between the two, only a column that is all so rounded is display.
_SURELY_DISPLAY, _SURELY_CHANGED = 0.01, 0.1
_NOT_ASCII = re.compile(r"[^ -~]+|\?+")


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().casefold()


class Setting:
    """One variable, and its cells in a table."""

    def __init__(self, variable: Mapping[str, Any], table: Table, position: int) -> None:
        self.name, self.position = variable["name"], position
        self._variable, self._table = variable, table
        self._choices = variable.get("choices")

    def shows(self, cell: str, value: Any) -> bool:
        if self._choices and (named := self._choices_for(cell)):
            return any(choice == value and _is_number(choice) == _is_number(value) for choice in named) or (
                value is None and not cell
            )
        if value is None or not cell:
            return cell.casefold() in _NOTHING
        return _is_number(value) and any(self._displays(shown, value) for shown in readings(cell))

    def read(self, cell: str) -> Any:
        """Raises ValueError with the cure."""
        if self._choices and (named := self._choices_for(cell)):
            if len(named) > 1:
                raise ValueError(
                    f"could be {quote(named[0])} or {quote(named[1])}; write it as it is declared"
                )
            return named[0]
        if cell.casefold() in _NOTHING and self._variable.get("when"):
            return None
        if not cell:
            raise ValueError("is empty; fill it in")
        if self._choices:
            raise ValueError(f"is not a choice; {suggest(cell, map(str, self._choices))}")
        number = self._table.notation.read(cell)
        return (
            int(number)
            if self._variable.get("type") == "integer" and number == int(number)
            else float(number)
        )

    def _choices_for(self, cell: str) -> list[Any]:
        """By the strictest reading that fits any: a spreadsheet changes case, zeros and code pages."""
        choices = [choice for choice in self._choices or () if choice is not None]
        texts, numbers = (cell, cell.removeprefix("'")), list(map(float, readings(cell)))
        garbled = self._table.guessed_encoding or "?" in cell
        tests = (
            lambda choice: isinstance(choice, str) and choice.strip() in texts,
            lambda choice: _plain(str(choice)) == _plain(texts[1]),
            lambda choice: any(float(number) in numbers for number in readings(str(choice))),
            lambda choice: garbled and _NOT_ASCII.sub("?", str(choice)) == _NOT_ASCII.sub("?", cell),
        )
        found = next(filter(None, (list(filter(test, choices)) for test in tests)), [])
        return found or ([None] if None in (self._choices or ()) and cell.casefold() in _NOTHING else [])

    def _displays(self, shown: Decimal, value: float) -> bool:
        if not rounds_to(value, shown):
            return False
        lower, upper = self._range
        gap = abs(float(shown) - value)
        if (step := self._variable.get("step") or self._variable.get("type") == "integer") and gap > step / 2:
            return False  # It is another of the variable's values.
        if gap <= _SURELY_DISPLAY * max(upper - lower, abs(value) * (lower == upper)):
            return True
        return gap <= _SURELY_CHANGED * (upper - lower) and not self._has_finer_cells(shown)

    @cached_property
    def _range(self) -> tuple[float, float]:
        numbers = list(
            filter(_is_number, self._choices or (self._variable["lower"], self._variable["upper"]))
        )
        return min(numbers), max(numbers)

    @cached_property
    def _most_digits(self) -> int:
        cells = (row.cells[self.position] for row in self._table.rows)
        return max(digits_of(shown) for cell in cells for shown in readings(cell))

    def _has_finer_cells(self, shown: Decimal) -> bool:
        return self._most_digits > digits_of(shown) + 3


class Settings:
    """The variables that a table has columns for."""

    def __init__(self, objective: Mapping[str, Any], table: Table) -> None:
        variables = variables_of(objective)
        self._names = [variable["name"] for variable in variables]
        self._shown = {
            index: Setting(variables[index], table, position)
            for index, position in sorted(table.columns.settings.items())
        }

    def changed(self, row: Row, x: Sequence[Any]) -> list[int]:
        """The variables whose cells do not show this point."""
        return [
            index
            for index, setting in self._shown.items()
            if not setting.shows(row.cells[setting.position], x[index])
        ]

    def are_of(self, row: Row, x: Sequence[Any]) -> bool:
        return all(
            setting.shows(row.cells[setting.position], x[index]) for index, setting in self._shown.items()
        )

    def describe(self, row: Row, index: int) -> str:
        return f"{self._names[index]} is {quote(row.cells[self._shown[index].position])}"

    def read(self, row: Row, index: int) -> Any:
        if (setting := self._shown.get(index)) is None:
            raise InvalidInput(
                "FILE", f"has no column `{self._names[index]}`, which rows of your own need; add it"
            )
        try:
            return setting.read(row.cells[setting.position])
        except ValueError as error:
            raise InvalidInput(row.place, f"{self.describe(row, index)}, which {error}") from None

    def point(self, row: Row) -> list[Any]:
        return [self.read(row, index) for index in range(len(self._names))]
