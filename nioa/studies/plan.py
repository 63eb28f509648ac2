"""A study's request checked against the catalogues, and its runs as plain job requests."""

import contextlib
import copy
import hashlib
import secrets
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from nioa.algorithms.registry import find_algorithm
from nioa.benchmarks import Instance, find_benchmark
from nioa.benchmarks.costs import seconds_to_build
from nioa.common.errors import InvalidInput, quote, suggest
from nioa.problem.spec import MAX_SEED
from nioa.search.plan import Plan, make_plan
from nioa.studies.objectives import expand, instantiate, title_of
from nioa.studies.result import RunResult, last_value_within
from nioa.studies.spec import (
    MAX_CELLS,
    MAX_RUNS,
    ZERO_ERROR,
    StudyAlgorithm,
    StudyMeasure,
    StudyObjective,
    StudySpec,
)

_JOB_FIELDS = {"algorithm", "parameters", "objective", "max_evaluations", "target"}
_CELL_SECONDS, _CELL_SECONDS_A_VARIABLE = 5e-4, 1e-6


@dataclass(frozen=True)
class CellPlan:
    """One algorithm on one objective."""

    label: str
    title: str
    """The benchmark's name, with any parameters that are not its defaults."""
    optimum: float | None
    request: dict[str, Any]
    """The complete job request of its runs, but for the seed."""
    measure: StudyMeasure
    front_is_known: bool

    @property
    def objective(self) -> dict[str, Any]:
        return self.request["objective"]

    @property
    def sign(self) -> float:
        """What makes lower better, in its measure."""
        maximised = self.measure == "value" and self.objective["direction"] == "maximize"
        return -1.0 if maximised or self.measure == "hypervolume" else 1.0


class CellRuns(NamedTuple):
    """By run index."""

    finished: dict[int, RunResult]
    failures: dict[int, str]


@dataclass(frozen=True)
class StudyPlan:
    """Run indices go through every cell's first run, then every cell's second, and so on.

    So a partial report has all its cells early, and more `runs` only add indices.
    """

    spec: StudySpec
    """Complete: planning it again gives the same plan."""
    cells: tuple[CellPlan, ...]
    """By objective, then by algorithm."""

    @property
    def run_count(self) -> int:
        return len(self.cells) * self.spec.runs

    def cell_of(self, index: int) -> CellPlan:
        if not 0 <= index < self.run_count:
            raise IndexError(f"the study's runs are 0 to {self.run_count - 1}, not {index}")
        return self.cells[index % len(self.cells)]

    def indices_of(self, cell: int) -> range:
        """The runs of the cell at this position."""
        return range(cell, self.run_count, len(self.cells))

    def runs_of(self, cell: int, results: Mapping[int, RunResult]) -> CellRuns:
        """What `results` holds of the cell at this position."""
        runs = {index: results[index] for index in self.indices_of(cell) if index in results}
        return CellRuns(
            finished={index: run for index, run in runs.items() if run.failure is None},
            failures={index: run.failure for index, run in runs.items() if run.failure is not None},
        )

    def position_of(self, label: str | None) -> int:
        """Of the baseline among the algorithms; by default the first."""
        labels = [str(algorithm.label) for algorithm in self.spec.algorithms]
        if label is not None and label not in labels:
            raise InvalidInput(
                "baseline", f"no algorithm is labelled {quote(label)}; {suggest(label, labels)}"
            )
        return 0 if label is None else labels.index(label)

    def seed_of(self, index: int) -> int:
        """The same for every algorithm, and whatever else the study holds."""
        objective = self.cell_of(index).objective
        name = (
            f"{self.spec.seed}/{objective['benchmark']}/{objective['dimension']}/{index // len(self.cells)}"
        )
        return int.from_bytes(hashlib.sha256(name.encode()).digest()[:8]) & MAX_SEED

    def job_request(self, index: int) -> dict[str, Any]:
        """The plain job that repeats this run."""
        return {**copy.deepcopy(self.cell_of(index).request), "seed": self.seed_of(index)}


def seconds_to_plan(spec: StudySpec) -> float:
    """An estimate of `plan_study`'s time, which builds nothing."""
    chosen, seconds = expand(spec.objectives), 0.0
    _check_size(len(spec.algorithms) * len(chosen), spec.runs)
    for _, entry in chosen:
        with contextlib.suppress(InvalidInput):  # Planning says what is wrong with it, and where.
            benchmark = find_benchmark(str(entry.benchmark))
            dimension = entry.dimension or benchmark.dimensions[0]
            if benchmark.supports(dimension):
                cell = _CELL_SECONDS + _CELL_SECONDS_A_VARIABLE * dimension
                seconds += seconds_to_build(benchmark, dimension) + len(spec.algorithms) * cell
    return seconds


def plan_study(
    request: StudySpec | Mapping[str, Any], admit: Callable[[Plan], object] | None = None
) -> StudyPlan:
    """`admit` sees each cell's job plan, and may refuse it with InvalidInput."""
    spec = StudySpec.parse(request)
    algorithms = _complete_algorithms(spec.algorithms)
    chosen = expand(spec.objectives)
    _check_size(len(algorithms) * len(chosen), spec.runs)
    objectives: dict[str, StudyObjective] = {}
    cells = []
    for position, entry in chosen:
        where = f"objectives[{position}]"
        instance = instantiate(entry, where)
        objective = StudyObjective(
            benchmark=instance.name,
            dimension=instance.dimension,
            parameters=instance.parameters.model_dump(mode="json"),
        )
        if objectives.setdefault(objective.model_dump_json(), objective) is not objective:
            raise InvalidInput(
                where, f"repeats {instance.name} at dimension {instance.dimension}; remove one"
            )
        job, title = _job_on(instance, objective, spec), title_of(instance)
        for index, algorithm in enumerate(algorithms):
            try:
                plan = make_plan(
                    {**job, "algorithm": algorithm.algorithm, "parameters": algorithm.parameters}
                )
                if admit is not None:
                    admit(plan)
            except InvalidInput as error:
                field = _study_field(error.field, f"algorithms[{index}]", where, spec)
                context = f"{algorithm.algorithm} on {instance.name}, dimension {instance.dimension}"
                raise InvalidInput(field, f"{error.message} ({context})") from None
            complete = plan.spec.model_dump(mode="json", include=_JOB_FIELDS)
            complete["objective"] = {**job["objective"], "direction": instance.direction}
            known = bool(instance.trade_off and instance.trade_off.front)
            cells.append(
                CellPlan(
                    str(algorithm.label), title, instance.optimum, complete, _measure_of(instance), known
                )
            )
    seed = secrets.randbelow(MAX_SEED + 1) if spec.seed is None else spec.seed
    filled = {"algorithms": algorithms, "objectives": list(objectives.values()), "seed": seed}
    return StudyPlan(spec.model_copy(update=filled), tuple(cells))


def _measure_of(instance: Instance) -> StudyMeasure:
    if instance.trade_off is not None:
        return "hypervolume"
    return "value" if instance.optimum is None else "error"


def _complete_algorithms(entries: list[StudyAlgorithm]) -> list[StudyAlgorithm]:
    """Defaults that depend on the problem stay None, for each cell to fill."""
    complete: dict[str, StudyAlgorithm] = {}
    for index, entry in enumerate(entries):
        try:
            algorithm = find_algorithm(entry.algorithm)
            parameters = algorithm.Parameters.parse(entry.parameters, "parameters").model_dump(mode="json")
            label = entry.label or algorithm.name
            if label in complete:
                raise InvalidInput("label", f"{quote(label)} is taken; give each entry a label of its own")
        except InvalidInput as error:
            raise error.under(f"algorithms[{index}]") from None
        complete[label] = StudyAlgorithm(algorithm=algorithm.name, parameters=parameters, label=label)
    return list(complete.values())


def _check_size(cells: int, runs: int) -> None:
    if cells > MAX_CELLS:
        raise InvalidInput(
            "objectives",
            f"with the algorithms they make {cells:,} cells, over {MAX_CELLS:,}; split the study",
        )
    if cells * runs > MAX_RUNS:
        raise InvalidInput(
            "runs", f"makes {cells * runs:,} in all, over {MAX_RUNS:,}; ask for at most {MAX_RUNS // cells:,}"
        )


def _job_on(instance: Instance, objective: StudyObjective, spec: StudySpec) -> dict[str, Any]:
    # The error is that of the best value seen, so running on could not change one that counts as 0.
    # That holds for noisy functions too, and their noise only ever worsens a value.
    target = last_value_within(instance, min(ZERO_ERROR, spec.success_error)) if spec.stop_early else None
    return {
        "objective": objective.model_dump(exclude={"suite"}),
        "max_evaluations": spec.max_evaluations or (spec.evaluations_per_dimension or 0) * instance.dimension,
        "target": target,
        "seed": 0,
    }


def _study_field(job_field: str, algorithm: str, objective: str, spec: StudySpec) -> str:
    """Where a job's field came from in the study's request."""
    if job_field.startswith("objective"):
        return objective + job_field.removeprefix("objective")
    if job_field == "max_evaluations":
        return job_field if spec.max_evaluations else "evaluations_per_dimension"
    return f"{algorithm}.{job_field}" if job_field else algorithm
