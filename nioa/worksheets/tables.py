"""Finding the table of trials in a file, under whatever title and with whatever separator."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from nioa.common.csv_text import heading_key
from nioa.common.errors import InvalidInput
from nioa.common.text_input import decode_text
from nioa.problem.declared import Declared
from nioa.worksheets.cell_numbers import Notation, decimal_marks, readings
from nioa.worksheets.columns import Columns, check_units, find_columns

_WORKBOOK, _OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DELIMITERS = ",;\t|"
_WHOLE, _DIGITS = re.compile(r"[+-]?\d+"), re.compile(r"\d+([eE][+-]?\d+)?")

Lines = Iterable[tuple[str, list[str]]]


@dataclass(frozen=True)
class Row:
    place: str
    """For messages: `line 3`."""
    cells: list[str]


@dataclass(frozen=True)
class Table:
    columns: Columns
    rows: list[Row]
    notation: Notation
    guessed_encoding: bool = False

    def own(self, row: Row, column: str) -> str:
        return row.cells[self.columns.own[column]] if column in self.columns.own else ""


def read_tables(data: bytes, objective: Mapping[str, Any], decimal: str | None) -> list[Table]:
    """A text file's one table, or those of a workbook's sheets."""
    if data.startswith(_OLD_WORKBOOK):
        raise InvalidInput("FILE", "is an old or password-protected workbook; save it as .xlsx or CSV")
    tables = (
        _of_workbook(data, objective, decimal)
        if data.startswith(_WORKBOOK)
        else _of_text(data, objective, decimal)
    )
    declared = Declared.of(objective)
    if not tables:
        wanted = f"`{declared.objectives[0]}` beside `id` or the variables"
        raise InvalidInput("FILE", f"has no header row with {wanted}; keep those names")
    for table in tables:
        for name in declared.names:
            if name not in table.columns.results:
                raise InvalidInput("FILE", f"has no column `{name}`; add it")
    return tables


def _of_workbook(data: bytes, objective: Mapping[str, Any], decimal: str | None) -> list[Table]:
    from nioa.worksheets.workbooks import read_workbook  # openpyxl is slow to import.

    sheets, tables = read_workbook(data), []
    for title, rows in sheets.items():
        sheet = f"sheet {title!r}, " if len(sheets) > 1 else ""
        lines = ((f"{sheet}row {number}", cells) for number, cells in enumerate(rows, 1))
        if table := _table(lines, objective, decimal, None):
            tables.append(table)
    return tables


def _of_text(data: bytes, objective: Mapping[str, Any], decimal: str | None) -> list[Table]:
    text, guessed = decode_text(data)
    for delimiter in _DELIMITERS:
        if table := _table(_lines(text, delimiter), objective, decimal, delimiter):
            for row in table.rows:
                _check_separators(table, row, delimiter)
            return [replace(table, guessed_encoding=guessed)]
    return []


def _lines(text: str, delimiter: str) -> Iterator[tuple[str, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield f"line {reader.line_num}", [cell.strip() for cell in cells]
    except csv.Error as error:
        raise InvalidInput("FILE", f"is not CSV: {error}") from None


def _table(
    lines: Lines, objective: Mapping[str, Any], decimal: str | None, delimiter: str | None
) -> Table | None:
    filled = (line for line in lines if any(line[1]))
    for _, header in filled:
        if sum(map(bool, header)) < 2 or all(readings(cell) for cell in header if cell):
            continue
        columns = find_columns(header, objective)
        if columns.results and ("id" in columns.own or columns.settings):
            check_units(header, columns, objective)
            keys = list(map(heading_key, header))
            rows = [
                Row(place, cells + [""] * (columns.width - len(cells)))
                for place, cells in filled
                if list(map(heading_key, cells)) != keys
            ]
            marks = decimal_marks(cell for row in rows for cell in row.cells)
            return Table(columns, rows, Notation(decimal, marks or ({"."} if delimiter == "," else set())))
    return None


def _check_separators(table: Table, row: Row, delimiter: str) -> None:
    """A decimal comma that was typed into a comma file moves every later cell one column on."""
    cure = "quote a cell that holds the separator, as a decimal comma may be"
    if len(row.cells) > table.columns.width:
        raise InvalidInput(
            row.place, f"has {len(row.cells)} cells under {table.columns.width} headings; {cure}"
        )
    if delimiter != "," or table.notation.stated == "." or not readings(table.own(row, "message")):
        return
    for position in sorted(table.columns.results.values()):
        whole, digits = [*row.cells, ""][position : position + 2]
        if position < table.columns.own["message"] and _WHOLE.fullmatch(whole) and _DIGITS.fullmatch(digits):
            raise InvalidInput(
                row.place,
                f"has a number under `message`, so {whole},{digits} looks like a decimal comma that split "
                f"its cell; write {whole}.{digits}, or if the row is right, say --decimal point",
            )
