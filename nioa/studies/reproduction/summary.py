"""The reproduction's summary tables, for a Markdown page, and its cells as CSV."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

from nioa.common.csv_text import to_csv
from nioa.common.errors import InvalidInput
from nioa.studies.document import Table, figure_text
from nioa.studies.markdown import table_lines
from nioa.studies.reproduction.claims import pairwise_claims, ranking_claims
from nioa.studies.reproduction.columns import Comparison
from nioa.studies.result import outcome_of

_START, _END = "<!-- Written by nioa reproduce --page. -->", "<!-- End of the written tables. -->"
_GOALS = {("acos", "acos-jade"): 27, ("ncs", "ncs-c"): 17, ("mas", "mas"): 17}
_OTHER_ACOS_GOAL = 24
_MTQ_GOAL = 0.9


def _read_page(page: Path) -> tuple[str, str]:
    """What stands before and after the tables. A page without them keeps all its text."""
    text = page.read_text(encoding="utf-8") if page.exists() else "# Reproduction\n"
    before, started, rest = text.partition(_START)
    _, ended, after = rest.partition(_END)
    if started and not ended:
        raise InvalidInput("--page", f"{page} lacks the line {_END}; put it back after the tables")
    return (before, after) if started else (text + "\n", "\n")


def write_page(page: Path, comparisons: Sequence[Comparison]) -> None:
    agreement, not_run = _agreement(comparisons)
    tables = (
        agreement,
        pairwise_claims(comparisons),
        ranking_claims(comparisons),
        _convergence_rates(comparisons),
        _antennas(comparisons),
        not_run,
    )
    blocks = [f"### {table.title}\n\n{table_lines(table)}" for table in tables if table.rows]
    before, after = _read_page(page)
    page.write_text(before + "\n\n".join([_START, *blocks, _END]) + after, encoding="utf-8")


def _run_counts(cells: Sequence[Comparison]) -> str:
    counts = sorted({len(cell.results) for cell in cells if cell.results})
    failed = sum(len(cell.failures) for cell in cells)
    span = f"{counts[0]} to {counts[-1]}" if len(counts) > 1 else str(sum(counts))
    return span + (f" ({failed} failed)" if failed else "")


def _goal(paper: str, dimension: int, algorithm: str, met: int, not_run: int) -> str:
    """How many cells at D = 30 we want no worse than published, and whether they are."""
    goal = _GOALS.get((paper, algorithm), _OTHER_ACOS_GOAL if paper == "acos" else None)
    if goal is None or dimension != 30 or ":" in algorithm:
        return ""
    if met >= goal:
        return f"{goal}: met"
    return f"{goal}: missed" if met + not_run < goal else f"{goal}: open"


def _agreement(comparisons: Sequence[Comparison]) -> tuple[Table, Table]:
    """A row for each algorithm that has runs, and a table of those that have none."""
    groups = defaultdict(list)
    for each in comparisons:
        if each.figure.measure == "error":
            groups[each.figure.paper, each.figure.dimension, each.figure.algorithm].append(each)
    rows = []
    absent = defaultdict(list)
    for (paper, dimension, algorithm), cells in groups.items():
        if not any(cell.results or cell.failures for cell in cells):
            absent[paper, dimension].append(algorithm)
            continue
        tally = Counter(cell.verdict for cell in cells)
        met = tally["agrees"] + tally["better"]
        worse = [cell.figure.benchmark.split("-")[-1] for cell in cells if cell.verdict == "worse"]
        rows.append(
            [
                *(paper, str(dimension), algorithm, _run_counts(cells)),
                *(str(tally["agrees"]), str(tally["better"])),
                f"{met} of {len(cells) - tally[None]}" + (f" ({tally[None]} not run)" if tally[None] else ""),
                _goal(paper, dimension, algorithm, met, tally[None]),
                " ".join(worse),
            ]
        )
    header = ["Paper", "D", "Algorithm", "Runs", "Agree", "Better", "No worse", "Goal", "Worse on"]
    missing = [[paper, str(dimension), ", ".join(names)] for (paper, dimension), names in absent.items()]
    return Table("Mean errors", header, rows), Table("Not run", ["Paper", "D", "Algorithms"], missing)


def _convergence_rates(comparisons: Sequence[Comparison]) -> Table:
    cells = [each for each in comparisons if each.figure.measure == "success_rate"]
    algorithms = list(dict.fromkeys(cell.figure.algorithm for cell in cells))
    rows = []
    for title in dict.fromkeys(cell.title for cell in cells if cell.results):
        row = {cell.figure.algorithm: cell for cell in cells if cell.title == title}
        rates = {name: cell.ours.mean for name, cell in row.items() if cell.ours}
        entries = [
            f"{figure_text('success_rate', rates.get(name))} ({100 * row[name].figure.mean:.0f})"
            for name in algorithms
        ]
        goal = "met" if rates.get("mccea", 0) >= max(_MTQ_GOAL, *rates.values()) else "missed"
        if "mccea" not in rates or (goal == "met" and len(rates) < len(algorithms)):
            goal = "open"
        height = row[algorithms[0]].figure.parameters["h2"]
        rows.append([f"{height:g}", _run_counts(list(row.values())), *entries, goal])
    header = ["h2", "Runs", *algorithms, f"Goal: mccea reaches {100 * _MTQ_GOAL:.0f} %, none higher"]
    return Table("Runs that converge on mtq (published in brackets)", header, rows)


def _antennas(comparisons: Sequence[Comparison]) -> Table:
    rows = [
        [
            each.title,
            _run_counts([each]),
            figure_text("value", each.ours.mean, each.ours.std),
            figure_text("value", min(map(outcome_of, each.results))),
            figure_text("value", each.figure.mean),
            str(each.verdict),
        ]
        for each in comparisons
        if each.figure.measure == "value" and each.ours
    ]
    header = ["Array", "Runs", "Mean", "Best", "Published mean", "Verdict"]
    return Table("Antennas: peak side-lobe level of ncs-c, in dB", header, rows)


def cells_to_csv(comparisons: Sequence[Comparison]) -> str:
    """Every cell that has runs. Our figures have six digits."""

    def rounded(figure: float | None) -> float | None:
        return None if figure is None else float(f"{figure:.6g}")

    header = [
        *("paper", "table", "algorithm", "benchmark", "dimension", "evaluations", "measure"),
        *(
            "runs",
            "failed_runs",
            "mean",
            "std",
            "published_runs",
            "published_mean",
            "published_std",
            "verdict",
        ),
    ]
    rows = []
    for each in comparisons:
        figure, (runs, mean, std) = each.figure, each.ours or (0, None, None)
        if runs or each.failures:
            cell = [figure.paper, figure.table, figure.algorithm, each.title, figure.dimension, each.budget]
            ours = [figure.measure, runs, len(each.failures), rounded(mean), rounded(std)]
            rows.append([*cell, *ours, figure.runs, figure.mean, figure.std, each.verdict])
    return to_csv(header, rows)
