"""A job's request checked against the catalogues, with every default filled in."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from nioa.algorithms.base import AnyAlgorithm, Problem
from nioa.algorithms.registry import find_algorithm
from nioa.benchmarks import Instance, find_benchmark
from nioa.common.arrays import Floats
from nioa.common.errors import InvalidInput, quote
from nioa.common.validation import Model
from nioa.problem.space import Space
from nioa.problem.spec import MAX_SEED, JobSpec, Objective


@dataclass(frozen=True)
class Plan:
    spec: JobSpec
    """Complete: planning it again gives the same plan, whatever the defaults are by then."""
    algorithm: type[AnyAlgorithm]
    parameters: Model
    problem: Problem
    space: Space
    benchmark: Instance | None
    initial_points: Floats

    @property
    def sign(self) -> float:
        return -1.0 if self.spec.objective.direction == "maximize" else 1.0

    @property
    def strategy(self) -> str:
        return self.algorithm.strategy(self.problem, self.parameters)

    def error_of(self, value: float) -> float | None:
        """How far a value falls short of the known optimum."""
        if self.benchmark is None or self.benchmark.optimum is None:
            return None
        return self.sign * (value - self.benchmark.optimum) + 0.0


def make_plan(request: JobSpec | Mapping[str, Any]) -> Plan:
    spec = JobSpec.parse(request)
    algorithm = find_algorithm(spec.algorithm)
    try:
        objective, space, benchmark = _resolve_objective(spec.objective)
    except InvalidInput as error:
        raise error.under("objective") from None
    problem = _describe_problem(spec, space)
    try:
        parameters = algorithm.resolve(problem, algorithm.Parameters.parse(spec.parameters))
    except InvalidInput as error:
        raise error.under("parameters") from None
    initial_points = _parse_initial_points(spec, space)
    complete = {
        "algorithm": algorithm.name,
        "parameters": parameters.model_dump(mode="json"),
        "objective": objective,
        "seed": secrets.randbelow(MAX_SEED + 1) if spec.seed is None else spec.seed,
        "initial_points": [space.present(point) for point in initial_points],
    }
    spec = spec.model_copy(update=complete)
    return Plan(spec, algorithm, parameters, problem, space, benchmark, initial_points)


def _resolve_objective(objective: Objective) -> tuple[Objective, Space, Instance | None]:
    if objective.benchmark is None:
        if objective.variables is None:
            space = Space(*np.array(objective.bounds, dtype=float).T)
        else:
            space = Space.of_variables(objective.variables)
        if not len(space.free):
            raise InvalidInput("", "every variable is fixed; give at least one a range to search")
        defaults = {"direction": objective.direction or "minimize", "constraints": objective.constraints or 0}
        return objective.model_copy(update=defaults), space, None
    benchmark = find_benchmark(objective.benchmark).instantiate(objective.dimension, objective.parameters)
    if objective.direction not in (None, benchmark.direction):
        raise InvalidInput("direction", f"{benchmark.name} is to {benchmark.direction}; remove the field")
    complete = Objective(
        benchmark=benchmark.name,
        dimension=benchmark.dimension,
        parameters=benchmark.parameters.model_dump(mode="json"),
        direction=benchmark.direction,
    )
    return complete, Space(benchmark.lower, benchmark.upper, bounded=benchmark.bounded), benchmark


def _describe_problem(spec: JobSpec, space: Space) -> Problem:
    levels = [int(space.upper[i] - space.lower[i]) + 1 if space.discrete[i] else 0 for i in space.free]
    return Problem(
        dimension=len(space.free),
        budget=spec.max_evaluations,
        bounded=space.bounded,
        parallel=spec.parallel,
        constrained=bool(spec.objective.constraints),
        levels=tuple(levels),
        categorical=tuple(space.categorical[space.free].tolist()),
        declared=tuple(space.free.tolist()),
        variable_count=len(space.lower),
        variable_names=space.names,
        snap=space.snap,
    )


def _parse_initial_points(spec: JobSpec, space: Space) -> Floats:
    if len(spec.initial_points) > spec.max_evaluations:
        count = len(spec.initial_points)
        raise InvalidInput("initial_points", f"there are {count}; raise max_evaluations to at least that")
    points = []
    for index, given in enumerate(spec.initial_points):
        try:
            if not isinstance(given, list | tuple | dict):
                raise InvalidInput("", f"must be a list of values, not {quote(given)}; write [[...], ...]")
            points.append(space.parse(given))
        except InvalidInput as error:
            raise error.under(f"initial_points[{index}]") from None
    return np.array(points).reshape(len(points), len(space.lower))
