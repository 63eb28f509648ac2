"""Our figures beside the papers', in a few tables."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import TypeVar

from nioa.studies.document import Table, figure_text
from nioa.studies.published.figures import Cell, Measure
from nioa.studies.reproduction.comparison import Comparison, run_counts, span

_GOALS = {("acos", "acos-jade"): 27, ("ncs", "ncs-c"): 17, ("mas", "mas"): 17}
_OTHER_ACOS_GOAL = 24
_MTQ_GOAL = 0.9

K = TypeVar("K", bound=Hashable)


def _grouped(comparisons: Iterable[Comparison], key: Callable[[Cell], K]) -> dict[K, list[Comparison]]:
    groups = defaultdict(list)
    for each in comparisons:
        groups[key(each.cell)].append(each)
    return groups


def _main(comparisons: Sequence[Comparison], measure: Measure) -> list[Comparison]:
    """The cells of this measure outside the parameter studies."""
    return [each for each in comparisons if each.cell.measure == measure and not each.cell.varied]


def _functions(comparisons: Iterable[Comparison]) -> str:
    return " ".join(each.cell.benchmark.split("-")[-1] for each in comparisons)


def _rate(comparison: Comparison) -> str:
    ours = figure_text("success_rate", comparison.ours.mean if comparison.ours else None)
    return f"{ours} ({100 * comparison.figure.mean:.0f})" if comparison.figure else ours


def _goal(paper: str, dimension: int, algorithm: str, met: int, not_run: int) -> str:
    """How many cells at D = 30 we want no worse than published, and whether they are."""
    goal = _GOALS.get((paper, algorithm), _OTHER_ACOS_GOAL if paper == "acos" else None)
    if goal is None or dimension != 30 or ":" in algorithm:
        return ""
    if met >= goal:
        return f"{goal}: met"
    return f"{goal}: missed" if met + not_run < goal else f"{goal}: open"


def mean_errors(comparisons: Sequence[Comparison]) -> Table:
    printed = (each for each in _main(comparisons, "error") if each.figure)
    groups = _grouped(printed, lambda cell: (cell.paper, cell.dimension, cell.algorithm))
    rows = []
    for (paper, dimension, algorithm), cells in groups.items():
        if not any(each.ours or each.failures for each in cells):
            continue
        tally = Counter(each.verdict for each in cells)
        met = tally["agrees"] + tally["better"]
        rows.append(
            [
                *(paper, str(dimension), algorithm, run_counts(cells)),
                *(str(tally["agrees"]), str(tally["better"])),
                f"{met} of {len(cells) - tally[None]}" + (f" ({tally[None]} not run)" if tally[None] else ""),
                _goal(paper, dimension, algorithm, met, tally[None]),
                _functions(each for each in cells if each.verdict == "worse"),
                _functions(each for each in cells if each.wide),
            ]
        )
    header = ["Paper", "D", "Algorithm", "Runs", "Agree", "Better", "No worse", "Goal", "Worse on", "Wide on"]
    return Table("Mean errors", header, rows)


def successes(comparisons: Sequence[Comparison]) -> Table:
    """Each mean is over the functions that have both figures."""
    counted = (each for each in comparisons if each.success_rate is not None)
    rows = []
    for (dimension, name), cells in _grouped(counted, lambda cell: (cell.dimension, cell.algorithm)).items():
        rates, ratios = [], []
        for each in cells:
            assert each.figure is not None and each.success_rate is not None
            if each.figure.success_rate is not None:
                rates.append((each.success_rate, each.figure.success_rate))
            if each.evaluations_to_target and each.figure.evaluations_to_target:
                ratios.append(each.evaluations_to_target / each.figure.evaluations_to_target)
        means = [figure_text("success_rate", statistics.fmean(side)) for side in zip(*rates, strict=True)]
        pace = f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})" if ratios else ""
        runs = span(len(each.outcomes) for each in cells)
        rows.append(
            [str(dimension), name, runs, str(len(cells)), *(means or ["", ""]), str(len(ratios)), pace]
        )
    header = ["D", "Algorithm", "Runs", "Functions", "Succeed", "Published", "Solved by both"]
    header.append("Evaluations over the published: median (range)")
    return Table("MAS and its rivals: how often and how soon a run reaches 1e-5", header, rows)


def convergence_rates(comparisons: Sequence[Comparison]) -> Table:
    cells = _main(comparisons, "success_rate")
    algorithms = list(dict.fromkeys(each.cell.algorithm for each in cells))
    rows = []
    for height, row in _grouped(cells, lambda cell: cell.parameters["h2"]).items():
        rates = {each.cell.algorithm: each.ours.mean for each in row if each.ours}
        if not rates:
            continue
        goal = "met" if rates.get("mccea", 0) >= max(_MTQ_GOAL, *rates.values()) else "missed"
        if "mccea" not in rates or (goal == "met" and len(rates) < len(algorithms)):
            goal = "open"
        rows.append([f"{height:g}", run_counts(row), *map(_rate, row), goal])
    header = ["h2", "Runs", *algorithms, f"Goal: mccea reaches {100 * _MTQ_GOAL:.0f} %, none higher"]
    return Table("Runs that converge on mtq (published in brackets)", header, rows)


def antennas(comparisons: Sequence[Comparison]) -> Table:
    rows = [
        [
            each.cell.title,
            run_counts([each]),
            figure_text("value", each.ours.mean, each.ours.std),
            figure_text("value", min(each.sample, default=None)),
            figure_text("value", each.figure.mean),
            str(each.verdict),
        ]
        for each in _main(comparisons, "value")
        if each.ours and each.figure
    ]
    header = ["Array", "Runs", "Mean", "Best", "Published mean", "Verdict"]
    return Table("Antennas: peak side-lobe level of ncs-c, in dB", header, rows)


def parameter_studies(comparisons: Sequence[Comparison]) -> Iterator[Table]:
    """A grid for each: the last parameter that it varies across, and the rest of a setting down."""
    varied = (each for each in comparisons if each.cell.varied)
    for name, cells in _grouped(varied, lambda cell: cell.table_name).items():
        first = cells[0].cell
        across = [*first.varied][-1]
        values = list(dict.fromkeys(each.cell.varied[across] for each in cells))
        rows = []
        for label, row in _grouped(cells, _without_last_setting).items():
            if any(each.ours for each in row):
                settings = _grouped(row, lambda cell: [*cell.varied.values()][-1])
                rows.append([label, run_counts(row), *(_pooled(settings[value]) for value in values)])
        what = "geometric mean of the mean errors" if first.measure == "error" else "runs that converge"
        title = f"{name}: {what}, by {across}" + (" (published in brackets)" if cells[0].figure else "")
        yield Table(title, ["Setting", "Runs", *(f"{value:g}" for value in values)], rows)


def _without_last_setting(cell: Cell) -> str:
    return cell.algorithm.rpartition("+")[0] or cell.algorithm_name


def _pooled(cells: list[Comparison]) -> str:
    """One setting over its functions, once all have runs."""
    means = [each.ours.mean for each in cells if each.ours]
    if not means or len(means) < len(cells):
        return figure_text("error", None)
    if cells[0].cell.measure == "error":
        return f"{math.prod(means) ** (1 / len(means)):.3g}"
    return _rate(cells[0]) if len(cells) == 1 else figure_text("success_rate", statistics.fmean(means))


def coverage(comparisons: Sequence[Comparison]) -> Table:
    rows = []
    for name, cells in _grouped(comparisons, lambda cell: cell.table_name).items():
        made = [each for each in cells if each.ours]
        columns = _grouped(cells, lambda cell: cell.variant_name)
        absent = [label for label, column in columns.items() if not any(each.ours for each in column)]
        rows.append(
            [
                *(name, f"{len(made)} of {len(cells)}", run_counts(cells), str(cells[0].cell.runs)),
                str(sum(not each.sample for each in made)),
                ", ".join(absent) if made else "all",
            ]
        )
    header = ["Table", "Cells run", "Runs of each", "The paper's", "Cells with only a summary", "Not run"]
    return Table("What has been run", header, rows)
