"""A job's request checked against the catalogues, with every default filled in."""

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from nioa.algorithms.base import AnyMethod, Problem
from nioa.algorithms.registry import find_algorithm, require
from nioa.benchmarks import Instance, find_benchmark
from nioa.common.arrays import Floats
from nioa.common.errors import InvalidInput
from nioa.common.validation import Model
from nioa.problem.declared import Declared
from nioa.problem.judging import Judge, Results
from nioa.problem.outputs import Aim
from nioa.problem.points import check_inside, read_point, stack
from nioa.problem.region import Region
from nioa.problem.results import Outcome
from nioa.problem.rules import parse_rules
from nioa.problem.space import Space
from nioa.problem.spec import MAX_SEED, JobSpec, Objective
from nioa.problem.variables import Variable


@dataclass(frozen=True)
class Plan:
    spec: JobSpec
    """Complete: planning it again gives the same plan, whatever the defaults are by then."""
    algorithm: type[AnyMethod]
    parameters: Model
    problem: Problem
    declared: Declared
    judge: Judge
    benchmark: Instance | None
    initial_points: Floats

    @property
    def space(self) -> Space:
        return self.problem.space

    @property
    def strategy(self) -> str:
        return self.algorithm.strategy(self.problem, self.parameters)

    def as_known(self, first_id: int, points: Floats, outcomes: Sequence[Outcome]) -> Results:
        ids, known = np.arange(first_id, first_id + len(points)), np.ones(len(points), np.bool_)
        return Results(ids, points, *self.judge.measured(outcomes), known, ~self.space.contains(points))

    def error_of(self, value: float) -> float | None:
        """How far a value falls short of the known optimum."""
        if self.benchmark is None or self.benchmark.optimum is None:
            return None
        return self.judge.signs[0] * (value - self.benchmark.optimum) + 0.0


def make_plan(request: JobSpec | Mapping[str, Any]) -> Plan:
    spec = JobSpec.parse(request)
    algorithm = find_algorithm(spec.algorithm)
    try:
        objective, space, benchmark = _resolve_objective(spec.objective)
    except InvalidInput as error:
        raise error.under("objective") from None
    spec = spec.model_copy(update={"objective": objective})
    _check_abilities(spec, algorithm)
    judge = Judge.of(spec)
    problem = _describe_problem(spec, space, judge)
    try:
        parameters = algorithm.resolve(problem, algorithm.Parameters.parse(spec.parameters))
    except InvalidInput as error:
        raise error.under("parameters") from None
    initial_points = _parse_initial_points(spec, space)
    complete = {
        "algorithm": algorithm.name,
        "parameters": parameters.model_dump(mode="json"),
        "seed": secrets.randbelow(MAX_SEED + 1) if spec.seed is None else spec.seed,
        "initial_points": [space.present(point) for point in initial_points],
        "known_results": [],  # These belong to the record.
    }
    declared = Declared.of(objective.model_dump(include={"objectives", "constraints"}))
    spec = spec.model_copy(update=complete)
    return Plan(spec, algorithm, parameters, problem, declared, judge, benchmark, initial_points)


def check_rules_can_hold(plan: Plan) -> None:
    """For a new job. It searches, so a stored job's plan is spared it until a point needs repair."""
    try:
        if plan.problem.rules is not None:
            plan.problem.rules.anchors  # noqa: B018
    except InvalidInput as error:
        raise error.under("objective") from None


def _check_abilities(spec: JobSpec, algorithm: type[AnyMethod]) -> None:
    count = len(spec.objective.directions)
    what = "one objective" if count == 1 else f"{count} objectives"
    require(algorithm, lambda kind: count in kind.objective_counts, "algorithm", what)
    if count > 1 and spec.target is not None:
        raise InvalidInput("target", "is for one objective, and the job has several; remove it")
    if spec.schedule == "asynchronous":
        require(algorithm, lambda kind: kind.asynchronous, "schedule", "the asynchronous schedule")


def _resolve_objective(objective: Objective) -> tuple[Objective, Space, Instance | None]:
    if objective.benchmark is None:
        space = _space_of(objective)
        if not len(space.free):
            raise InvalidInput("", "every variable is fixed; give at least one a range to search")
        return _with_defaults(objective), space, None
    benchmark = find_benchmark(objective.benchmark).instantiate(objective.dimension, objective.parameters)
    if objective.direction not in (None, benchmark.direction):
        raise InvalidInput("direction", f"{benchmark.name} is to {benchmark.direction}; remove the field")
    aims = _aims_of(benchmark)
    if objective.objectives not in (None, aims, len(aims or ())):
        raise InvalidInput("objectives", "is for your own objective, not a benchmark; remove the field")
    complete = Objective(
        benchmark=benchmark.name,
        dimension=benchmark.dimension,
        parameters=benchmark.parameters.model_dump(mode="json"),
        direction=benchmark.direction,
        objectives=aims,
    )
    return complete, Space(benchmark.lower, benchmark.upper, bounded=benchmark.bounded), benchmark


def _aims_of(benchmark: Instance) -> list[Aim] | None:
    if (trade_off := benchmark.trade_off) is None:
        return None
    pairs = zip(trade_off.names, trade_off.worst, strict=True)
    return [Aim(name=name, direction=benchmark.direction, worst=worst) for name, worst in pairs]


def _space_of(objective: Objective) -> Space:
    if objective.variables is None and not objective.rules:
        return Space(*np.array(objective.bounds, dtype=float).T)
    variables = objective.variables or [
        Variable.parse({"name": f"x{index}", "lower": lower, "upper": upper})
        for index, (lower, upper) in enumerate(objective.bounds or ())
    ]
    rules = parse_rules(objective.rules or (), variables)
    return Space.of_variables(variables, rules, named=objective.variables is not None)


def _with_defaults(objective: Objective) -> Objective:
    directions = objective.directions
    defaults: dict[str, Any] = {"constraints": objective.constraints or 0}
    if len(set(directions)) == 1:
        defaults["direction"] = directions[0]
    if isinstance(objective.objectives, list):
        aims = zip(objective.objectives, directions, strict=True)
        defaults["objectives"] = [aim.model_copy(update={"direction": direction}) for aim, direction in aims]
    return objective.model_copy(update=defaults)


def _describe_problem(spec: JobSpec, space: Space, judge: Judge) -> Problem:
    objective = spec.objective
    return Problem(
        dimension=len(space.free),
        budget=spec.max_evaluations,
        bounded=space.bounded,
        parallel=spec.parallel,
        levels=space.levels,
        categorical=tuple(space.categorical[space.free].tolist()),
        space=space,
        limits=judge.limits,
        rules=Region(space, objective.rules) if objective.rules else None,
        objectives=len(judge.signs),
        # A benchmark's are the reference point that it is judged by, which would be a hint.
        worst=(np.inf,) * len(judge.worst) if objective.benchmark else judge.worst,
        noisy=bool(objective.noisy),
        asynchronous=spec.schedule == "asynchronous",
        builtin=objective.benchmark is not None,
    )


def _parse_initial_points(spec: JobSpec, space: Space) -> Floats:
    if len(spec.initial_points) > spec.max_evaluations:
        count = len(spec.initial_points)
        raise InvalidInput("initial_points", f"there are {count}; raise max_evaluations to at least that")
    points = []
    for index, given in enumerate(spec.initial_points):
        try:
            points.append(read_point(space, given))
            check_inside(space, points[-1])
        except InvalidInput as error:
            raise error.under(f"initial_points[{index}]") from None
    return stack(space, points)
