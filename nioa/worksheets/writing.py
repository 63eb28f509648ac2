"""A new worksheet."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal

from nioa.common.csv_text import to_csv
from nioa.worksheets.columns import result_headings, setting_headings


def label_of(job: Mapping[str, Any]) -> str:
    """Text that no spreadsheet takes for a number, and that ties a file to its job."""
    return f"job-{job['id'][:8]}"


def write_worksheet(
    job: Mapping[str, Any], trials: Iterable[Mapping[str, Any]], format: Literal["csv", "xlsx"]
) -> bytes:
    """A row for each trial, with empty cells for its result. A null or inactive variable is empty too."""
    to_fill = [*result_headings(job["objective"]), "message"]
    header = ["id", *setting_headings(job["objective"]), *to_fill, "job"]
    rows = ([trial["id"], *trial["x"], *[None] * len(to_fill), label_of(job)] for trial in trials)
    if format == "xlsx":
        from nioa.worksheets.workbooks import write_workbook  # openpyxl is slow to import.

        return write_workbook(header, rows)
    # Without a byte-order mark, Excel reads a file in the local code page.
    return to_csv(header, rows).encode("utf-8-sig")
