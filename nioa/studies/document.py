"""A report laid out as plain tables and notes, for the Markdown and LaTeX writers."""

import unicodedata
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from nioa.studies.report_models import Report, ReportCell

_MARKS = {"better": " (+)", "same": " (≈)", "worse": " (\N{MINUS SIGN})", None: ""}
_ABSENT = "n/a"
_LISTED_FAILURES = 50


class Bold(str):
    """Text to set in bold."""


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    keys: int = 1
    """How many columns name a row."""


class Document(NamedTuple):
    title: str
    notes: list[str]
    tables: list[Table]


def one_line(text: str) -> str:
    """Without line breaks, and without the control characters that terminals, TeX and XML act on."""
    visible = (" " if unicodedata.category(letter) in ("Cc", "Cs", "Cn") else letter for letter in text)
    return " ".join("".join(visible).split())


def figure_text(measure: str, mean: float | None, std: float | None = None) -> str:
    if mean is None:
        return _ABSENT
    if measure == "success_rate":
        return f"{100 * mean:.0f} %"
    if measure == "hypervolume":  # Good fronts differ in the fourth digit.
        return f"{mean:#.5g}" if std is None else f"{mean:#.5g} ± {std:.1e}"
    form = ".2f" if measure == "value" and 0.1 <= abs(mean) < 1e5 else ".2e"
    return f"{mean:{form}}" if std is None else f"{mean:{form}} ± {std:{form}}"


def lay_out(report: Report) -> Document:
    notes = [
        f"Runs of each cell: {report.planned_runs // len(report.cells)}. Seed: {report.seed}.",
        f"Errors under 1e-08 count as 0; a run succeeds below {report.success_error:g}.",
        "The best mean is in bold.",
        *_test_notes(report),
        *report.notes,
    ]
    citations = list(dict.fromkeys(cell.published.citation for cell in report.cells if cell.published))
    notes += [f"Source {number}: {citation}." for number, citation in enumerate(citations, 1)]
    tables = _statistics(report)
    if distances := report.igd_plus:
        tables += [table._replace(title=f"By IGD+. {table.title}") for table in _statistics(distances)]
        notes += [f"By IGD+. {note}" for note in _friedman_note(distances)]
    tables += [_published(report, citations), _failures(report)]
    return Document(report.name or "Study", notes, [table for table in tables if table.rows])


def _statistics(report: Report) -> list[Table]:
    return [_means(report), _across(report), _top_k(report), _details(report)]


def _test_notes(report: Report) -> Iterator[str]:
    if report.totals:
        yield (
            f"Against {report.baseline}, by the two-sided rank-sum test at 0.05: (+) better, (≈) same, "
            "(\N{MINUS SIGN}) worse. R+ sums the ranks of the functions on which that baseline is beaten."
        )
    yield from _friedman_note(report)


def _friedman_note(report: Report) -> Iterator[str]:
    if (test := report.friedman).p_value is not None:
        yield f"Friedman test: statistic {test.statistic:.2f}, p = {test.p_value:.3g}."


def _means(report: Report) -> Table:
    def entry(cell: ReportCell) -> str:
        text = figure_text(cell.measure, cell.mean, cell.std) + _MARKS[cell.versus_baseline]
        return Bold(text) if cell.rank == 1 else text

    width = len(report.algorithms)
    groups = [report.cells[start : start + width] for start in range(0, len(report.cells), width)]
    rows = [[cells[0].title, str(cells[0].dimension), *map(entry, cells)] for cells in groups]
    return Table("Mean ± standard deviation", ["Function", "D", *report.algorithms], rows, keys=2)


def _across(report: Report) -> Table:
    ranks = report.friedman.ranks
    rows = []
    for label in report.algorithms if report.totals else ():
        absent = "" if label == report.baseline else _ABSENT
        totals, signed = report.totals.get(label), report.signed_rank.get(label)
        holm = report.friedman.holm.get(label)
        rank = f"{ranks[label]:.2f}" if ranks else _ABSENT
        rows.append(
            [
                label,
                f"{totals.better} / {totals.same} / {totals.worse}" if totals else "baseline",
                f"{signed.r_plus:g} / {signed.r_minus:g}" if signed else absent,
                f"{signed.p_value:.3g}" if signed else absent,
                Bold(rank) if ranks and ranks[label] == min(ranks.values()) else rank,
                f"{holm.adjusted_p_value:.3g}" if holm else absent,
            ]
        )
    header = [
        "Algorithm",
        "Better / same / worse",
        "R+ / R\N{MINUS SIGN}",
        "Signed-rank p",
        "Friedman rank",
        "Holm p",
    ]
    return Table("Across functions", header, rows)


def _top_k(report: Report) -> Table:
    header = ["Algorithm", *(f"K = {k + 1}" for k in range(len(report.algorithms)))]
    rows = [[label, *map(str, counts)] for label, counts in report.top_k.items()]
    return Table("Top-K: functions on which fewer than K others are significantly better", header, rows)


def _by_cell(
    title: str, header: list[str], cells: Sequence[ReportCell], entries: Callable[[ReportCell], list[str]]
) -> Table:
    rows = [[cell.title, str(cell.dimension), cell.algorithm, *entries(cell)] for cell in cells]
    return Table(title, ["Function", "D", "Algorithm", *header], rows, keys=3)


def _details(report: Report) -> Table:
    def entries(cell: ReportCell) -> list[str]:
        return [
            str(len(cell.values)),
            *(figure_text(cell.measure, figure) for figure in (cell.median, cell.best, cell.worst)),
            figure_text("success_rate", cell.success_rate),
            _ABSENT if cell.evaluations_to_target is None else f"{cell.evaluations_to_target:,.0f}",
            _ABSENT if cell.p_value is None else f"{cell.p_value:.3g}",
        ]

    header = ["Runs", "Median", "Best", "Worst", "Success", "Evaluations to target", "Rank-sum p"]
    return _by_cell("Details", header, report.cells, entries)


def _published(report: Report, citations: list[str]) -> Table:
    def entries(cell: ReportCell) -> list[str]:
        theirs = cell.published
        assert theirs is not None
        ours = (cell.success_rate, None) if theirs.measure == "success_rate" else (cell.mean, cell.std)
        return [
            figure_text(theirs.measure, *ours),
            figure_text(theirs.measure, theirs.mean, theirs.std),
            theirs.verdict or _ABSENT,
            str(citations.index(theirs.citation) + 1),
        ]

    cells = [cell for cell in report.cells if cell.published]
    return _by_cell("Published figures", ["Ours", "Published", "Verdict", "Source"], cells, entries)


def _failures(report: Report) -> Table:
    rows = [
        [cell.title, str(cell.dimension), cell.algorithm, str(failure.seed), failure.message[:200]]
        for cell in report.cells
        for failure in cell.failures
    ]
    rest = f" (the first {_LISTED_FAILURES}; the JSON report has all)" if len(rows) > _LISTED_FAILURES else ""
    header = ["Function", "D", "Algorithm", "Seed", "Failure"]
    return Table(f"Failed runs{rest}", header, rows[:_LISTED_FAILURES], keys=3)
