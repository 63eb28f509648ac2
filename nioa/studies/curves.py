"""Median convergence curves with their quartiles."""

from collections.abc import Mapping

import numpy as np
from pydantic import BaseModel, Field

from nioa.benchmarks import find_benchmark
from nioa.common.csv_text import to_csv
from nioa.common.errors import InvalidInput, quote, suggest
from nioa.studies.plan import StudyPlan
from nioa.studies.result import RunResult, curve_grid
from nioa.studies.spec import MEASURES, ZERO_ERROR, StudyMeasure


class Curve(BaseModel):
    """The best so far of one cell's finished runs. A run that stopped early keeps its last figure."""

    algorithm: str = Field(description="The label.")
    benchmark: str
    dimension: int
    title: str = Field(description="The benchmark, with any parameters that are not its defaults.")
    measure: StudyMeasure = Field(description=MEASURES)
    runs: int
    evaluations: list[int] = Field(description="From the first count at which every run has a figure.")
    lower_quartile: list[float]
    median: list[float]
    upper_quartile: list[float]


class Curves(BaseModel):
    items: list[Curve] = Field(description="By objective, then by algorithm.")


def build_curves(
    study_plan: StudyPlan,
    results: Mapping[int, RunResult],
    benchmark: str | None = None,
    dimension: int | None = None,
) -> Curves:
    """Of every cell, or of those with this benchmark (a name, an alias or a title) and dimension."""
    cells = dict(enumerate(study_plan.cells))
    if benchmark is not None:
        titles = dict.fromkeys(cell.title for cell in cells.values())
        name = _catalogue_name(benchmark)
        cells = {at: cell for at, cell in cells.items() if name in (cell.title, cell.objective["benchmark"])}
        if not cells:
            raise InvalidInput(
                "benchmark", f"the study has no {quote(benchmark)}; {suggest(benchmark, titles)}"
            )
    if dimension is not None:
        known = ", ".join(map(str, sorted({cell.objective["dimension"] for cell in cells.values()})))
        cells = {at: cell for at, cell in cells.items() if cell.objective["dimension"] == dimension}
        if not cells:
            raise InvalidInput("dimension", f"the study has none at {quote(dimension)}; choose from {known}")
    return Curves(items=[_curve(study_plan, position, results) for position in cells])


def _catalogue_name(benchmark: str) -> str:
    try:
        return find_benchmark(benchmark).name
    except InvalidInput:
        return benchmark


def _curve(plan: StudyPlan, position: int, results: Mapping[int, RunResult]) -> Curve:
    cell = plan.cells[position]
    grid = np.array(curve_grid(cell.request["max_evaluations"]))
    runs = [run.curve for run in plan.runs_of(position, results).finished.values()]
    table = np.array(runs or [[None] * len(grid)], dtype=float)
    if cell.measure == "error":
        table[table < ZERO_ERROR] = 0.0
    known = np.isfinite(table).all(axis=0)
    lower, median, upper = np.quantile(table[:, known], (0.25, 0.5, 0.75), axis=0).tolist()
    return Curve(
        algorithm=cell.label,
        benchmark=cell.objective["benchmark"],
        dimension=cell.objective["dimension"],
        title=cell.title,
        measure=cell.measure,
        runs=len(runs),
        evaluations=grid[known].tolist(),
        lower_quartile=lower,
        median=median,
        upper_quartile=upper,
    )


def curves_to_csv(curves: Curves) -> str:
    """A row for each point of each curve."""
    naming = ["algorithm", "benchmark", "dimension", "title", "measure", "runs"]
    series = ["evaluations", "lower_quartile", "median", "upper_quartile"]
    rows = [
        [*(getattr(curve, field) for field in naming), *point]
        for curve in curves.items
        for point in zip(*(getattr(curve, field) for field in series), strict=True)
    ]
    return to_csv(naming + series, rows)
