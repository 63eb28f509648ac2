"""A report as text."""

from typing import Any, Literal

from nioa.common.csv_text import to_csv
from nioa.common.errors import look_up
from nioa.studies.document import lay_out
from nioa.studies.latex import to_latex
from nioa.studies.markdown import to_markdown
from nioa.studies.report_models import Report, ReportCell

ReportFormat = Literal["json", "csv", "markdown", "latex"]

_NAMING = ("algorithm", "benchmark", "dimension", "title", "measure")
_STATISTICS = (
    *("mean", "std", "median", "best", "worst", "success_rate", "evaluations_to_target", "rank"),
    *("p_value", "versus_baseline"),
)


def render(report: Report, format: ReportFormat) -> str:
    writers = {
        "json": lambda: report.model_dump_json(indent=2) + "\n",
        "csv": lambda: _to_csv(report),
        "markdown": lambda: to_markdown(lay_out(report)),
        "latex": lambda: to_latex(lay_out(report)),
    }
    return look_up(format, writers, "format")()


def _to_csv(report: Report) -> str:
    published = any(cell.published for cell in report.cells)
    parts = [report, report.igd_plus] if report.igd_plus else [report]
    rows = [
        _row(part, cell) | (_published(cell) if published else {}) for part in parts for cell in part.cells
    ]
    return to_csv(list(rows[0]), [list(row.values()) for row in rows])


def _row(report: Report, cell: ReportCell) -> dict[str, Any]:
    """The cell, then its algorithm's results across functions."""
    label = cell.algorithm
    signed, holm = report.signed_rank.get(label), report.friedman.holm.get(label)
    return {
        **{field: getattr(cell, field) for field in _NAMING},
        "runs": len(cell.values),
        "failed_runs": len(cell.failures),
        "pending_runs": cell.pending,
        **{field: getattr(cell, field) for field in _STATISTICS},
        "r_plus": signed and signed.r_plus,
        "r_minus": signed and signed.r_minus,
        "signed_rank_p_value": signed and signed.p_value,
        "friedman_rank": report.friedman.ranks.get(label),
        "friedman_p_value": report.friedman.p_value,
        "holm_p_value": holm and holm.adjusted_p_value,
    }


def _published(cell: ReportCell) -> dict[str, Any]:
    fields = ("measure", "mean", "std", "runs", "verdict", "citation")
    return {f"published_{field}": getattr(cell.published, field, None) for field in fields}
