"""The CSV file of trials that goes to a spreadsheet and comes back with results."""

import csv
import io
import json
import re
from collections.abc import Iterator
from typing import Any

from nioa.cli.worksheets.cell_numbers import decimal_marks, read_number
from nioa.client import Result, Trial
from nioa.common.csv_text import constraint_columns, heading_key, to_csv, variable_columns
from nioa.common.errors import InvalidInput, quote

_FAILED = {"failed", "fail", "nan", "null", "inf", "-inf", "infinity", "-infinity"}
Row = tuple[int, list[str]]
"""A line number and its cells."""


def _label(job: dict[str, Any]) -> str:
    """Text that no spreadsheet takes for a number, and that ties a file to its job."""
    return f"job-{job['id'][:8]}"


def write(job: dict[str, Any], trials: list[Trial]) -> bytes:
    results = ["value", *constraint_columns(job["objective"]), "message"]
    names = variable_columns(job["objective"], ["id", "job", *results])
    rows = ([trial["id"], *trial["x"], *[None] * len(results), _label(job)] for trial in trials)
    return to_csv(["id", *names, *results, "job"], rows).encode("utf-8-sig")


def decode(data: bytes) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InvalidInput("FILE", "is a workbook; save the sheet as CSV")
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    return text.lstrip("\ufeff").rstrip("\x1a\x00")


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        yield reader.line_num, [cell.strip() for cell in cells]


def _table(text: str) -> tuple[list[str], list[Row], str]:
    """The header, wherever it is, the rows under it, and the delimiter."""
    for delimiter in ",;\t|":
        rows = _rows(text, delimiter)
        try:
            for _, cells in rows:
                header = list(map(heading_key, cells))
                if {"id", "value"} <= set(header):
                    body = [row for row in rows if any(row[1]) and list(map(heading_key, row[1])) != header]
                    return header, body, delimiter
        except csv.Error as error:
            raise InvalidInput("FILE", f"is not CSV: {error}") from None
    raise InvalidInput("FILE", "has no header row with the columns `id` and `value`; keep those names")


def read(data: bytes, job: dict[str, Any], decimal: str | None) -> tuple[list[Result], int]:
    """The complete rows' results, and how many rows are not complete yet."""
    header, rows, delimiter = _table(decode(data))
    measured = ["value", *constraint_columns(job["objective"])]
    for column in ("id", *measured):
        if header.count(column) != 1:
            raise InvalidInput("FILE", f"needs one column `{column}`, and has {header.count(column)}")
    marks = decimal_marks(cell for _, cells in rows for cell in cells) or (
        {"."} if delimiter == "," else set()
    )
    results = []
    for line, cells in rows:
        if len(cells) > len(header):
            cure = "quote a cell that holds the separator, as a decimal comma may be"
            raise InvalidInput(f"line {line}", f"has {len(cells)} cells under {len(header)} headings; {cure}")
        row = dict.fromkeys(header, "") | dict(zip(header, cells, strict=False))
        if row.get("job", "").casefold() not in ("", _label(job)):
            raise InvalidInput(
                f"line {line}", f"is of {quote(row['job'])}, not {_label(job)}; check the job's id"
            )
        if result := _result(row, measured, f"line {line}", decimal, marks):
            results.append(result)
    return results, len(rows) - len(results)


def _result(
    row: dict[str, str], measured: list[str], line: str, decimal: str | None, marks: set[str]
) -> Result | None:
    def number(column: str) -> float:
        try:
            return read_number(row[column], decimal, marks)
        except ValueError as error:
            raise InvalidInput(line, f"{column} {quote(row[column])} {error}") from None

    failed = any(row[column].casefold() in _FAILED for column in measured)
    if not failed and not all(row[column] for column in measured):
        return None
    if not re.fullmatch(r"'?\d{1,15}([.,]0{1,2})?", row["id"]):
        raise InvalidInput(line, f"id {quote(row['id'])} is not a trial's; restore it, or remove the row")
    result: Result = {"id": int(number("id")), "value": None}
    if not failed:
        result["value"], result["constraints"] = number("value"), list(map(number, measured[1:]))
    if row.get("message"):
        result["message"] = row["message"]
    return result
