"""A study's statistics, from whichever of its runs have ended."""

import copy
import statistics
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from nioa.studies.plan import StudyPlan
from nioa.studies.published.matching import published_for
from nioa.studies.report_models import (
    FriedmanTest,
    HolmTest,
    PublishedFigure,
    Report,
    ReportCell,
    RunFailure,
    SignedRankTest,
    Totals,
)
from nioa.studies.result import RunResult, outcome_of
from nioa.studies.stats import ranks
from nioa.studies.stats.summary import moments

__all__ = ["Report", "build_report"]

_FEWEST_TELLING_RUNS = 4


class _Entry(NamedTuple):
    """A cell, with its sample and mean turned so that lower is better."""

    cell: ReportCell
    sample: list[float]
    mean: float


_Row = list[_Entry]
"""Every algorithm on one objective."""


def build_report(
    study_plan: StudyPlan,
    results: Mapping[int, RunResult],
    baseline: str | None = None,
    published: bool = False,
) -> Report:
    """`baseline` is a label, by default the first. `published` adds the papers' figures where they apply."""
    base, cells = study_plan.position_of(baseline), study_plan.cells
    entries = [_entry(study_plan, position, results, published) for position in range(len(cells))]
    report = _report(study_plan, entries, base)
    if known := [position for position, cell in enumerate(cells) if cell.front_is_known]:
        by_distance = replace(study_plan, cells=tuple(replace(cell, measure="igd_plus") for cell in cells))
        distances = {index: run.model_copy(update={"value": run.igd_plus}) for index, run in results.items()}
        report.igd_plus = _report(
            study_plan, [_entry(by_distance, at, distances, False) for at in known], base
        )
    report.notes = list(_notes(report, published))
    return report


def _report(study_plan: StudyPlan, entries: list[_Entry], base: int) -> Report:
    spec = study_plan.spec
    assert spec.seed is not None
    labels = [str(algorithm.label) for algorithm in spec.algorithms]
    rows = [entries[start : start + len(labels)] for start in range(0, len(entries), len(labels))]
    for row in rows:
        _compare(row, base)
    cells = [entry.cell for entry in entries]
    others = {position: label for position, label in enumerate(labels) if position != base}
    full = [row for row in rows if others and all(entry.sample for entry in row)]
    top_k = ranks.top_k([[entry.sample for entry in row] for row in full]) if full else []
    return Report(
        name=spec.name,
        seed=spec.seed,
        baseline=labels[base],
        algorithms=labels,
        success_error=spec.success_error,
        partial=any(cell.pending for cell in cells),
        planned_runs=len(cells) * spec.runs,
        finished_runs=sum(len(cell.values) for cell in cells),
        failed_runs=sum(len(cell.failures) for cell in cells),
        cells=cells,
        totals={label: _totals(rows, position) for position, label in others.items()},
        signed_rank={
            label: _signed_rank(full, position, base) for position, label in others.items() if len(full) > 1
        },
        friedman=_friedman(full, labels, base),
        top_k=dict(zip(labels, top_k, strict=False)),
        notes=[],
    )


def _entry(plan: StudyPlan, position: int, results: Mapping[int, RunResult], published: bool) -> _Entry:
    setting = plan.cells[position]
    finished, failures = plan.runs_of(position, results)
    runs = list(finished.values())
    outcomes = [outcome_of(run) for run in runs]
    cell = ReportCell(
        algorithm=setting.label,
        benchmark=setting.objective["benchmark"],
        dimension=setting.objective["dimension"],
        title=setting.title,
        measure=setting.measure,
        job=copy.deepcopy(setting.request),
        seeds=[plan.seed_of(index) for index in finished],
        errors=outcomes if setting.measure == "error" else None,
        values=[run.value for run in runs if run.value is not None],
        failures=[
            RunFailure(run=index // len(plan.cells), seed=plan.seed_of(index), message=message)
            for index, message in failures.items()
        ],
        pending=plan.spec.runs - len(finished) - len(failures),
    )
    if runs:
        _summarise(cell, runs, sorted(outcomes, reverse=setting.sign < 0))
    if published and (figure := published_for(setting, plan.spec.success_error)):
        cell.published = PublishedFigure(
            citation=figure.citation,
            measure=figure.measure,
            mean=figure.mean,
            std=figure.std,
            runs=figure.runs,
            verdict=figure.judge(figure.measure_runs(runs)) if runs else None,
        )
    return _Entry(cell, [setting.sign * outcome for outcome in outcomes], setting.sign * (cell.mean or 0.0))


def _summarise(cell: ReportCell, runs: list[RunResult], best_first: list[float]) -> None:
    _, cell.mean, cell.std = moments(best_first)
    cell.median = statistics.mean([best_first[(len(runs) - 1) // 2], best_first[len(runs) // 2]])
    cell.best, cell.worst = best_first[0], best_first[-1]
    cell.seconds = statistics.fmean(run.seconds for run in runs)
    if cell.measure == "error":
        successes = [run.evaluations_to_target for run in runs if run.evaluations_to_target is not None]
        cell.success_rate = len(successes) / len(runs)
        cell.evaluations_to_target = statistics.fmean(successes) if successes else None


def _compare(row: _Row, base: int) -> None:
    present = [entry for entry in row if entry.sample]
    for entry in present:
        entry.cell.rank = 1 + sum(other.mean < entry.mean for other in present)
    if row[base].sample:
        others = [entry for entry in present if entry is not row[base]]
        tests = ranks.rank_sums([entry.sample for entry in others], row[base].sample)
        for entry, test in zip(others, tests, strict=True):
            entry.cell.p_value, entry.cell.versus_baseline = test


def _totals(rows: list[_Row], position: int) -> Totals:
    tally = Counter(row[position].cell.versus_baseline for row in rows)
    return Totals(better=tally["better"], same=tally["same"], worse=tally["worse"])


def _signed_rank(rows: list[_Row], position: int, base: int) -> SignedRankTest:
    test = ranks.signed_rank([row[position].mean for row in rows], [row[base].mean for row in rows])
    return SignedRankTest(**test._asdict())


def _friedman(rows: list[_Row], labels: list[str], base: int) -> FriedmanTest:
    if not rows:
        return FriedmanTest()
    test = ranks.friedman([[entry.mean for entry in row] for row in rows])
    found = FriedmanTest(ranks=dict(zip(labels, test.ranks, strict=True)), objectives=len(rows))
    if len(rows) > 1:
        found.statistic, found.p_value = test.statistic, test.p_value
        found.holm = {
            labels[position]: HolmTest(
                z=z, p_value=p_value, adjusted_p_value=adjusted, versus_baseline=verdict
            )
            for position, (z, p_value, adjusted, verdict) in ranks.holm(test.ranks, base, len(rows)).items()
        }
    return found


def _notes(report: Report, published: bool) -> Iterator[str]:
    cells, compared = report.cells, report.friedman.objectives
    objectives = len(cells) // len(report.algorithms)
    if report.partial:
        ended = report.finished_runs + report.failed_runs
        yield f"Partial: {ended} of {report.planned_runs} runs have ended."
    if report.failed_runs:
        yield f"Failed runs, listed but left out of the statistics: {report.failed_runs}."
    if len(report.algorithms) == 1:
        yield "Comparisons are not applicable to one algorithm."
    elif compared < 2:
        yield (
            "The signed-rank, Friedman and Holm tests are not applicable: they need two objectives on which "
            "every algorithm has a finished run."
        )
    elif compared < objectives:
        yield (
            f"The tests across objectives and Top-K use the {compared} of {objectives} on which every "
            "algorithm has a finished run."
        )
    if any(cell.p_value is not None and len(cell.values) < _FEWEST_TELLING_RUNS for cell in cells):
        yield f"With under {_FEWEST_TELLING_RUNS} runs a cell, the rank-sum test seldom finds a difference."
    if any(len(cell.values) == 1 for cell in cells):
        yield "A deviation is not applicable to one run."
    if any(cell.measure == "value" for cell in cells):
        yield "Where no optimum is known the figures are values, not errors, and success is not applicable."
    if any(cell.measure == "hypervolume" for cell in cells):
        yield "With several objectives the figures are hypervolumes, where larger is better."
    if report.igd_plus:
        yield "IGD+ is the mean distance from the true front, where smaller is better."
    if published and not any(cell.published for cell in cells):
        yield "No cell has a published algorithm, parameters, function, dimension and budget."
