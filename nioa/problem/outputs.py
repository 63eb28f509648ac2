"""Objectives and constraints as the user declares them."""

import math
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from nioa.common.errors import InvalidInput
from nioa.common.validation import Model, Number, lower_case
from nioa.problem.variables import EXACT, Name, Unit, as_written, check_order


def _normalise_direction(value: object) -> object:
    text = lower_case(value)
    return text.replace("mise", "mize") if isinstance(text, str) else text


Direction = Annotated[Literal["minimize", "maximize"], BeforeValidator(_normalise_direction)]


class Aim(Model):
    """An output to make small or large."""

    name: Name
    direction: Direction | None = Field(None, description="By default the objective's, or else `minimize`.")
    worst: Number | None = Field(None, description="With several objectives, the worst value of interest.")
    unit: Unit = None


class Constraint(Model):
    """An output with limits, in the units that results give it in."""

    name: Name
    lower: Number | None = None
    upper: Number | None = None
    equals: Number | None = None
    tolerance: Number | None = Field(None, ge=0, description="How far from `equals` is near enough.")
    unit: Unit = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        bounded = self.lower is not None or self.upper is not None
        if bounded == (self.equals is not None):
            raise InvalidInput("", "give `lower`, `upper` or both, or else `equals` and `tolerance`")
        if (self.equals is None) != (self.tolerance is None):
            cure = "remove it" if bounded else "say how far from `equals` is near enough"
            raise InvalidInput("tolerance", f"goes with `equals`; {cure}")
        check_order(*self.limits)
        return self

    @property
    def limits(self) -> tuple[float, float]:
        if self.equals is not None and self.tolerance is not None:
            centre, room = as_written(self.equals), as_written(self.tolerance)
            return float(EXACT.subtract(centre, room)), float(EXACT.add(centre, room))
        return -math.inf if self.lower is None else self.lower, math.inf if self.upper is None else self.upper
