"""A new worksheet."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal

from nioa.common.csv_text import to_csv
from nioa.problem.declared import Declared
from nioa.problem.results import Outcome
from nioa.worksheets.columns import further_headings, result_headings, setting_headings
from nioa.worksheets.row_results import told_outcome


def label_of(job: Mapping[str, Any]) -> str:
    """Text that no spreadsheet takes for a number, and that ties a file to its job."""
    return f"job-{job['id'][:8]}"


def write_worksheet(
    job: Mapping[str, Any], trials: Iterable[Mapping[str, Any]], format: Literal["csv", "xlsx"]
) -> bytes:
    """A row for each trial, with its result or empty cells for one. A null or inactive variable is empty."""
    objective, declared = job["objective"], Declared.of(job["objective"])
    told = [(trial, told_outcome(trial, declared) if "status" in trial else None) for trial in trials]
    further = list(dict.fromkeys(name for _, outcome in told if outcome for name in outcome.further))
    header = ["id", *setting_headings(objective), *result_headings(objective), "message"]
    header += [*further_headings(further, objective), "job"]
    rows = (
        [trial["id"], *trial["x"], *_cells(outcome, declared, further), label_of(job)]
        for trial, outcome in told
    )
    if format == "xlsx":
        from nioa.worksheets.workbooks import write_workbook  # openpyxl is slow to import.

        return write_workbook(header, rows)
    # Without a byte-order mark, Excel reads a file in the local code page.
    return to_csv(header, rows).encode("utf-8-sig")


def _cells(outcome: Outcome | None, declared: Declared, further: list[str]) -> list[object]:
    figures: dict[str, object] = {declared.objectives[0]: "failed"} if outcome and outcome.failed else {}
    outcome = outcome or Outcome()
    figures |= zip(
        declared.objectives + declared.constraints, outcome.values + outcome.constraints, strict=False
    )
    return [*map(figures.get, declared.names), outcome.message, *map(outcome.further.get, further)]
