"""A job as the user asks for it. `nioa.search.plan` checks it against the catalogues."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError, model_validator

from nioa.common.errors import InvalidInput, quote
from nioa.common.validation import Model, Number, Text, lower_case, refuse_boolean
from nioa.problem.outputs import Aim, Constraint, Direction
from nioa.problem.variables import Variable, check_order

MAX_SEED = 2**53 - 1
"""The largest integer that every JSON reader keeps exactly."""

_COUNT = TypeAdapter(int)

Seed = Annotated[int, Field(ge=0, le=MAX_SEED)]
Budget = Annotated[int, Field(ge=1, le=MAX_SEED)]
Name = Annotated[Text, Field(max_length=500)]
Tags = Annotated[
    list[Annotated[Text, Field(min_length=1, max_length=200)]], Field(max_length=100, fail_fast=True)
]
Schedule = Literal["generations", "asynchronous"]
MAX_OBJECTIVES = 10
MAX_CONSTRAINTS = 10_000


def _count_or_list(model: type[Model], least: int, most: int) -> BeforeValidator:
    """Checks the one form that was meant, where a union would report the faults of both."""

    def read(given: object) -> object:
        if isinstance(given, list | tuple):
            if not least <= len(given) <= most:
                raise ValueError(f"has {len(given):,} entries; give {least} to {most:,}")
            return [model.parse(entry, f"[{index}]") for index, entry in enumerate(given)]
        try:
            if given is None or least <= _COUNT.validate_python(refuse_boolean(given)) <= most:
                return given
        except ValidationError:
            pass
        raise ValueError(f"must be a list, or a count from {least} to {most:,}, not {quote(given)}")

    return BeforeValidator(read)


def _check_names(entries: Sequence[Variable | Aim | Constraint] | int | None, field: str) -> None:
    names = set()
    for index, entry in enumerate(() if isinstance(entries, int) else entries or ()):
        if entry.name in names:
            raise InvalidInput(f"{field}[{index}].name", f"{quote(entry.name)} is taken; rename one")
        names.add(entry.name)


class Objective(Model):
    """A built-in `benchmark`, or your own function over `bounds` or `variables`."""

    benchmark: str | None = Field(None, description="A name from the benchmark catalogue.")
    dimension: int | None = Field(None, ge=1, le=10**9, description="Optional where a benchmark's is fixed.")
    parameters: dict[str, Any] | None = Field(None, description="The benchmark's parameters.")
    bounds: list[Annotated[list[Number], Field(min_length=2, max_length=2)]] | None = Field(
        None, min_length=1, fail_fast=True, description="A [lower, upper] pair for each variable."
    )
    variables: list[Variable] | None = Field(None, min_length=1, fail_fast=True)
    direction: Direction | None = None
    objectives: Annotated[int | list[Aim] | None, _count_or_list(Aim, 1, MAX_OBJECTIVES)] = Field(
        None, description="A list, or a count. One entry only names the value."
    )
    constraints: Annotated[int | list[Constraint] | None, _count_or_list(Constraint, 0, MAX_CONSTRAINTS)] = (
        Field(None, description="A list with limits, or a count of values that must be at most 0.")
    )
    rules: list[Text] | None = Field(
        None, max_length=100, description="Relations among numeric variables, which every point keeps."
    )
    noisy: bool | None = Field(None, description="Whether the same point may give another result.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        kinds = [kind for kind in ("benchmark", "bounds", "variables") if getattr(self, kind) is not None]
        if len(kinds) != 1:
            found = f", not {' and '.join(kinds)}" if kinds else ""
            raise InvalidInput("", f"give exactly one of benchmark, bounds and variables{found}")
        if self.benchmark is None:
            self._check_external()
        else:
            for field in ("constraints", "rules", "noisy"):
                if getattr(self, field):
                    raise InvalidInput(field, "is for your own objective, not a benchmark; remove the field")
        return self

    def _check_external(self) -> None:
        if self.parameters:
            raise InvalidInput("parameters", "only a benchmark has these; the algorithm's go beside it")
        count = len(self.bounds or self.variables or ())
        if self.dimension not in (None, count):
            raise InvalidInput("dimension", f"is {self.dimension}, but {count} are declared; remove it")
        for index, (lower, upper) in enumerate(self.bounds or ()):
            check_order(lower, upper, f"bounds[{index}]")
        for field in ("variables", "objectives", "constraints"):
            _check_names(getattr(self, field), field)
        if len(self.worst) == 1 and self.worst[0] is not None:
            raise InvalidInput(
                "objectives[0].worst", "is for several objectives; remove it, or use a constraint"
            )
        if self.direction and set(self.directions) != {self.direction}:
            raise InvalidInput("direction", "contradicts a direction in `objectives`; remove it")

    @property
    def directions(self) -> list[Direction]:
        usual = self.direction or "minimize"
        if isinstance(self.objectives, list):
            return [aim.direction or usual for aim in self.objectives]
        return [usual] * (self.objectives or 1)

    @property
    def worst(self) -> list[float | None]:
        if isinstance(self.objectives, list):
            return [aim.worst for aim in self.objectives]
        return [None] * (self.objectives or 1)

    @property
    def limits(self) -> list[tuple[float, float]]:
        if isinstance(self.constraints, list):
            return [constraint.limits for constraint in self.constraints]
        return [(-math.inf, 0.0)] * (self.constraints or 0)


class JobSpec(Model):
    """What to optimize, with which algorithm, and when to stop."""

    algorithm: str = Field("auto", description="A name from the algorithm catalogue.")
    parameters: dict[str, Any] = Field({}, description="The algorithm's parameters.")
    objective: Objective
    max_evaluations: Budget = Field(description="Never exceeded: the last generation is cut short.")
    target: Number | None = Field(None, description="Stop at a feasible value at least this good.")
    max_seconds: float | None = Field(None, gt=0, le=1e9, description="Stop this long after the start.")
    seed: Seed | None = Field(None, description="Drawn and reported when absent.")
    initial_points: list[Any] = Field([], description="Lists of values, or values by name; evaluated first.")
    known_results: list[Any] = Field([], description="Results measured before, each with `x` or `variables`.")
    from_job: Text | None = Field(None, description="The id of a job whose results this one starts from.")
    parallel: int = Field(1, ge=1, le=10_000, description="How many points you evaluate at once.")
    schedule: Annotated[Schedule, BeforeValidator(lower_case)] = Field(
        "generations", description="`asynchronous` gives new points however many are still out."
    )
    name: Name | None = None
    tags: Tags = Field([], description="For finding jobs again.")
