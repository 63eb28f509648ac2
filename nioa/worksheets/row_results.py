"""A row's result, and whether it is the one that its trial already has."""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from nioa.common.errors import InvalidInput, quote
from nioa.problem.declared import Declared
from nioa.problem.measurements import Output
from nioa.problem.results import Outcome, read_result
from nioa.worksheets.cell_numbers import Stored, digits_of, readings, rounds_to
from nioa.worksheets.tables import Row, Table

_FAILED = {"failed", "fail", "nan", "null", "inf", "-inf", "infinity", "-infinity"}
_SERIAL_NUMBER = re.compile(r"0\d+|\d{16,}")
# With fewer digits than a spreadsheet shows by default, 91 for 91.04 may well be a correction.
_DISPLAY_DIGITS = 6


def holds_data(table: Table, row: Row) -> bool:
    """A row of units, or a remark, does not."""
    columns = table.columns
    cells = [row.cells[position] for position in (*columns.settings.values(), *columns.results.values())]
    return any(readings(cell) or cell.casefold() in _FAILED for cell in [table.own(row, "id"), *cells])


def outcome_of(table: Table, row: Row, declared: Declared) -> Outcome | None:
    """None while the row is not complete."""
    cells = {name: row.cells[position] for name, position in table.columns.results.items()}
    further = {
        name: _output(table, row.cells[at]) for name, at in table.columns.further.items() if row.cells[at]
    }
    result: dict[str, Any] = {"outputs": further, "message": table.own(row, "message") or None}
    if any(cell.casefold() in _FAILED for cell in cells.values()):
        return read_result(result | {"value": None}, declared)
    if not all(cells.values()):
        return None
    numbers = {name: float(_measured(table, row, name, cell)) for name, cell in cells.items()}
    return read_result(result | {"outputs": further | numbers}, declared)


def _measured(table: Table, row: Row, name: str, cell: str) -> Decimal:
    try:
        return table.notation.read(cell)
    except ValueError as error:
        cure = "" if readings(cell) else "; write one, or `failed`, or leave the cell empty"
        raise InvalidInput(row.place, f"{name} {quote(cell)} {error}{cure}") from None


def _output(table: Table, cell: str) -> Output:
    if _SERIAL_NUMBER.fullmatch(cell) and not isinstance(cell, Stored):
        return cell
    try:
        return float(table.notation.read(cell))
    except ValueError:
        return cell.removeprefix("'")


def told_outcome(trial: Mapping[str, Any], declared: Declared) -> Outcome | None:
    if trial["status"] not in ("succeeded", "failed"):
        return None
    values = [] if trial["status"] == "failed" else trial.get("values") or [trial["value"]]
    further = {
        name: value for name, value in (trial.get("outputs") or {}).items() if name not in declared.names
    }
    return Outcome(values, trial["constraints"] or [], further, trial["message"])


def same_figures(shown: Outcome, told: Outcome) -> bool:
    pairs = zip(shown.values + shown.constraints, told.values + told.constraints, strict=False)
    return shown.failed == told.failed and all(_same(*pair) for pair in pairs)


def same_further(shown: Outcome, told: Outcome) -> bool:
    return all(_same(value, told.further.get(name)) for name, value in shown.further.items())


def _same(shown: Output, told: Output) -> bool:
    if isinstance(shown, float) and isinstance(told, int | float) and shown != told:
        digits = Decimal(repr(shown)).normalize()
        return digits_of(digits) >= _DISPLAY_DIGITS and rounds_to(told, digits)
    return shown == told or str(shown).casefold() == str(told).casefold()
