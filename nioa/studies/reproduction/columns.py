"""A table's column as a study: one algorithm setting on the table's functions."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from nioa.common.errors import InvalidInput, quote, suggest
from nioa.studies.journal import Journal
from nioa.studies.plan import StudyPlan, plan_study
from nioa.studies.progress import progress_bar
from nioa.studies.published.cells import all_cells
from nioa.studies.published.figures import Cell
from nioa.studies.published.settings import study_settings
from nioa.studies.reproduction.comparison import Comparison
from nioa.studies.result import RunResult
from nioa.studies.runner import finished_runs, run_locally


@dataclass(frozen=True)
class Column:
    earlier: list[Comparison]
    """Its cells, with the runs that need not be made again."""
    plan: StudyPlan
    journal: Journal

    def run(self, workers: int | None) -> dict[int, RunResult]:
        known = {
            index
            for position, comparison in enumerate(self.earlier)
            for number, index in enumerate(self.plan.indices_of(position))
            if number in comparison.outcomes
        }
        done = len(known.union(finished_runs(self.plan, self.journal)))
        with progress_bar(self.plan.run_count, done) as advance:
            return run_locally(self.plan, workers, self.journal, advance, skip=known)

    def compare(self, results: Mapping[int, RunResult]) -> list[Comparison]:
        comparisons = []
        for position, comparison in enumerate(self.earlier):
            indices = enumerate(self.plan.indices_of(position))
            runs = {number: results[index] for number, index in indices if index in results}
            comparisons.append(comparison.with_runs(runs))
        return comparisons


def select(
    tables: Sequence[str] = (),
    algorithms: Sequence[str] = (),
    functions: Sequence[str] = (),
    dimensions: Sequence[int] = (),
) -> list[list[Cell]]:
    """The papers' cells that pass every filter, by column. An empty filter passes all."""
    cells = list(all_cells())
    cells = _keep(cells, "tables", tables, lambda cell: (cell.paper, cell.table_name))
    cells = _keep(cells, "dimension", map(str, dimensions), lambda cell: (str(cell.dimension),))
    cells = _keep(cells, "algorithm", algorithms, lambda cell: (cell.algorithm, cell.variant_name))
    cells = _keep(
        cells, "function", functions, lambda cell: (cell.benchmark, cell.benchmark.split("-", 1)[-1])
    )
    columns: dict[tuple[str, str], list[Cell]] = {}
    for cell in cells:
        columns.setdefault((cell.table_name, cell.algorithm), []).append(cell)
    return list(columns.values())


def _keep(
    cells: list[Cell], field: str, given: Iterable[str], names_of: Callable[[Cell], tuple[str, ...]]
) -> list[Cell]:
    wanted = {name.strip().lower() for names in given for name in names.split(",")}
    known = dict.fromkeys(name for cell in cells for name in names_of(cell))
    if unknown := sorted(wanted - known.keys()):
        raise InvalidInput(field, f"no chosen table has {quote(unknown[0])}; {suggest(unknown[0], known)}")
    return [cell for cell in cells if not wanted or wanted.intersection(names_of(cell))]


def plan_column(earlier: list[Comparison], folder: Path, runs: int | None, seed: int) -> Column:
    """`runs` defaults to the paper's."""
    first = earlier[0].cell
    objectives = [
        {"benchmark": cell.benchmark, "dimension": cell.dimension, "parameters": cell.parameters}
        for cell in (comparison.cell for comparison in earlier)
    ]
    request = {**study_settings(first), "objectives": objectives, "runs": runs or first.runs, "seed": seed}
    journal = Journal(folder / f"{first.variant_name.replace(':', '_')}.jsonl")
    return Column(earlier, plan_study(request), journal)
