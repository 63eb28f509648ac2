"""A table's column as a study: one algorithm setting on the table's functions."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from nioa.common.errors import InvalidInput, quote, suggest
from nioa.studies.journal import Journal
from nioa.studies.plan import StudyPlan, plan_study
from nioa.studies.progress import progress_bar
from nioa.studies.published.figures import Figure, published_figures
from nioa.studies.published.settings import study_settings
from nioa.studies.result import RunResult
from nioa.studies.runner import finished_runs, run_locally
from nioa.studies.stats.summary import Agreement, Moments


@dataclass(frozen=True)
class Comparison:
    """Our runs beside a published figure."""

    figure: Figure
    title: str
    budget: int
    results: list[RunResult]
    failures: list[str]

    @cached_property
    def ours(self) -> Moments | None:
        return self.figure.measure_runs(self.results) if self.results else None

    @property
    def verdict(self) -> Agreement | None:
        ours = self.ours
        return self.figure.judge(ours) if ours else None


@dataclass(frozen=True)
class Column:
    figures: list[Figure]
    plan: StudyPlan
    journal: Journal

    def run(self, workers: int | None) -> dict[int, RunResult]:
        with progress_bar(self.plan.run_count, len(finished_runs(self.plan, self.journal))) as advance:
            return run_locally(self.plan, workers, self.journal, advance)

    def compare(self, results: Mapping[int, RunResult]) -> list[Comparison]:
        comparisons = []
        for position, (figure, cell) in enumerate(zip(self.figures, self.plan.cells, strict=True)):
            finished, failures = self.plan.runs_of(position, results)
            budget = cell.request["max_evaluations"]
            comparisons.append(
                Comparison(figure, cell.title, budget, [*finished.values()], [*failures.values()])
            )
        return comparisons


def select(
    tables: Sequence[str] = (),
    algorithms: Sequence[str] = (),
    functions: Sequence[str] = (),
    dimensions: Sequence[int] = (),
) -> list[list[Figure]]:
    """The published figures that pass every filter, by column. An empty filter passes all."""
    figures = list(published_figures())
    figures = _keep(figures, "tables", tables, lambda figure: (figure.paper, figure.table_name))
    figures = _keep(figures, "dimension", map(str, dimensions), lambda figure: (str(figure.dimension),))
    figures = _keep(figures, "algorithm", algorithms, lambda figure: (figure.algorithm,))
    figures = _keep(
        figures, "function", functions, lambda figure: (figure.benchmark, figure.benchmark.split("-", 1)[-1])
    )
    columns: dict[tuple[str, str], list[Figure]] = {}
    for figure in figures:
        columns.setdefault((figure.table_name, figure.algorithm), []).append(figure)
    return list(columns.values())


def _keep(
    figures: list[Figure], field: str, given: Iterable[str], names_of: Callable[[Figure], tuple[str, ...]]
) -> list[Figure]:
    wanted = {name.strip().lower() for names in given for name in names.split(",")}
    known = dict.fromkeys(name for figure in figures for name in names_of(figure))
    if unknown := sorted(wanted - known.keys()):
        raise InvalidInput(field, f"no chosen table has {quote(unknown[0])}; {suggest(unknown[0], known)}")
    return [figure for figure in figures if not wanted or wanted.intersection(names_of(figure))]


def plan_column(figures: list[Figure], folder: Path, runs: int | None, seed: int) -> Column:
    """`runs` defaults to the paper's. An algorithm setting has one journal, whatever the table."""
    first = figures[0]
    settings = study_settings(first)
    if settings is None:
        raise InvalidInput("algorithm", f"{first.algorithm} has no entry in reproduction/settings.py")
    objectives = [
        {"benchmark": figure.benchmark, "dimension": figure.dimension, "parameters": figure.parameters}
        for figure in figures
    ]
    plan = plan_study({**settings, "objectives": objectives, "runs": runs or first.runs, "seed": seed})
    return Column(figures, plan, Journal(folder / f"{first.algorithm.replace(':', '_')}.jsonl"))
