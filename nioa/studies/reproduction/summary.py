"""The reproduction's summary, between the markers of a Markdown page."""

from collections.abc import Sequence
from pathlib import Path

from nioa.common.errors import InvalidInput
from nioa.studies.markdown import table_lines
from nioa.studies.reproduction import claims, tables
from nioa.studies.reproduction.comparison import Comparison

_START, _END = "<!-- Written by nioa reproduce --page. -->", "<!-- End of the written tables. -->"


def _read_page(page: Path) -> tuple[str, str]:
    """What stands before and after the tables. A page without them keeps all its text."""
    text = page.read_text(encoding="utf-8") if page.exists() else "# Reproduction\n"
    before, started, rest = text.partition(_START)
    _, ended, after = rest.partition(_END)
    if started and not ended:
        raise InvalidInput("--page", f"{page} lacks the line {_END}; put it back after the tables")
    return (before, after) if started else (text + "\n", "\n")


def write_page(page: Path, comparisons: Sequence[Comparison]) -> None:
    found = (
        tables.mean_errors(comparisons),
        claims.pairwise_claims(comparisons),
        claims.ranking_claims(comparisons),
        tables.successes(comparisons),
        tables.convergence_rates(comparisons),
        tables.antennas(comparisons),
        *tables.parameter_studies(comparisons),
        tables.coverage(comparisons),
    )
    blocks = [f"### {table.title}\n\n{table_lines(table)}" for table in found if table.rows]
    before, after = _read_page(page)
    page.write_text(before + "\n\n".join([_START, *blocks, _END]) + after, encoding="utf-8")
