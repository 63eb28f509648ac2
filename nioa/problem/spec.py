"""A job as the user asks for it. `nioa.search.plan` checks it against the catalogues."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from nioa.common.errors import InvalidInput, quote
from nioa.common.validation import Model, Number, Text, lower_case
from nioa.problem.variables import Variable, check_order

MAX_SEED = 2**53 - 1
"""The largest integer that every JSON reader keeps exactly."""

Seed = Annotated[int, Field(ge=0, le=MAX_SEED)]
Budget = Annotated[int, Field(ge=1, le=MAX_SEED)]
Name = Annotated[Text, Field(max_length=500)]
Tags = Annotated[
    list[Annotated[Text, Field(min_length=1, max_length=200)]], Field(max_length=100, fail_fast=True)
]
Direction = Literal["minimize", "maximize"]


def _normalise_direction(value: object) -> object:
    text = lower_case(value)
    return text.replace("mise", "mize") if isinstance(text, str) else text


class Objective(Model):
    """A built-in `benchmark`, or your own function over `bounds` or `variables`."""

    benchmark: str | None = Field(None, description="A name from the benchmark catalogue.")
    dimension: int | None = Field(None, ge=1, le=10**9, description="Optional where a benchmark's is fixed.")
    parameters: dict[str, Any] | None = Field(None, description="The benchmark's parameters.")
    bounds: list[Annotated[list[Number], Field(min_length=2, max_length=2)]] | None = Field(
        None, min_length=1, fail_fast=True, description="A [lower, upper] pair for each variable."
    )
    variables: list[Variable] | None = Field(None, min_length=1, fail_fast=True)
    direction: Annotated[Direction, BeforeValidator(_normalise_direction)] | None = None
    constraints: int | None = Field(None, ge=0, le=10_000, description="How many values must be at most 0.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        kinds = [kind for kind in ("benchmark", "bounds", "variables") if getattr(self, kind) is not None]
        if len(kinds) != 1:
            found = f", not {' and '.join(kinds)}" if kinds else ""
            raise InvalidInput("", f"give exactly one of benchmark, bounds and variables{found}")
        if self.benchmark is None:
            self._check_external()
        elif self.constraints:
            raise InvalidInput("constraints", "a benchmark has none; remove the field")
        return self

    def _check_external(self) -> None:
        if self.parameters:
            raise InvalidInput("parameters", "only a benchmark has these; the algorithm's go beside it")
        count = len(self.bounds or self.variables or ())
        if self.dimension not in (None, count):
            raise InvalidInput("dimension", f"is {self.dimension}, but {count} are declared; remove it")
        for index, (lower, upper) in enumerate(self.bounds or ()):
            check_order(lower, upper, f"bounds[{index}]")
        names = set()
        for index, variable in enumerate(self.variables or ()):
            if variable.name in names:
                raise InvalidInput(f"variables[{index}].name", f"{quote(variable.name)} is taken; rename one")
            names.add(variable.name)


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
    parallel: int = Field(1, ge=1, le=10_000, description="How many points you evaluate at once.")
    name: Name | None = None
    tags: Tags = Field([], description="For finding jobs again.")
