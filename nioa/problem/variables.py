"""A variable as the user declares it."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from nioa.common.errors import InvalidInput, quote, suggest
from nioa.common.text import check_storable
from nioa.common.validation import Model, Number, Text, lower_case

LARGEST_INTEGER = 2**52


def _check_choice(choice: object) -> object:
    if isinstance(choice, str) and len(choice) <= 1000:
        return check_storable(choice)
    if isinstance(choice, int | float) and abs(choice) <= 1e308:
        return choice
    raise ValueError(f"must be a short text, a finite number or a boolean, not {quote(choice)}")


Choice = Annotated[str | bool | int | float, BeforeValidator(_check_choice)]


def _identity(choice: object) -> tuple[bool, object]:
    """Python takes True for 1, and JSON does not."""
    return isinstance(choice, bool), choice


class Variable(Model):
    """A real, integer or categorical variable. Equal bounds, or a single choice, fix it."""

    name: Text = Field(min_length=1, max_length=200)
    type: Annotated[Literal["real", "integer", "categorical"], BeforeValidator(lower_case)] = "real"
    lower: Number | None = None
    upper: Number | None = None
    scale: Annotated[Literal["linear", "log"], BeforeValidator(lower_case)] = "linear"
    choices: list[Choice] | None = Field(None, min_length=1, max_length=10_000)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.type == "categorical":
            self._check_choices()
        else:
            self._check_range()
        return self

    def _check_choices(self) -> None:
        if self.choices is None:
            raise InvalidInput("choices", "is required for a categorical variable; list them")
        if self.lower is not None or self.upper is not None or self.scale != "linear":
            raise InvalidInput("", "a categorical variable has only choices; remove lower, upper and scale")
        if len(set(map(_identity, self.choices))) < len(self.choices):
            raise InvalidInput("choices", "lists a choice twice; remove the repeat")

    def _check_range(self) -> None:
        if self.choices is not None:
            raise InvalidInput("choices", 'needs "type": "categorical"')
        if self.lower is None or self.upper is None:
            raise InvalidInput("lower" if self.lower is None else "upper", "is required; add it")
        check_order(self.lower, self.upper)
        if self.scale == "log" and self.lower <= 0:
            raise InvalidInput("lower", f"must be above 0 on a log scale, not {self.lower:g}")
        if self.type == "integer":
            for field, bound in (("lower", self.lower), ("upper", self.upper)):
                if not bound.is_integer() or abs(bound) > LARGEST_INTEGER:
                    raise InvalidInput(field, f"must be a whole number of at most 2^52, not {bound:g}")

    def numeric_range(self) -> tuple[float, float]:
        """The bounds; for a categorical variable, those of the choice's index."""
        if self.choices is not None:
            return 0.0, len(self.choices) - 1.0
        assert self.lower is not None and self.upper is not None
        return self.lower, self.upper

    def index_of(self, choice: object) -> int:
        assert self.choices is not None
        for index, known in enumerate(self.choices):
            if _identity(known) == _identity(choice):
                return index
        cure = suggest(str(choice), map(str, self.choices))
        raise InvalidInput("", f"{quote(choice)} is not a choice of {quote(self.name)}; {cure}")

    def present(self, number: float) -> Any:
        """A number as the user declared it: a float, an integer or a choice."""
        if self.choices is not None:
            return self.choices[int(number)]
        return int(number) if self.type == "integer" else number


def check_order(lower: float, upper: float, field: str = "") -> None:
    if lower > upper:
        raise InvalidInput(field, f"the lower bound {lower:g} is above the upper bound {upper:g}; swap them")


def as_number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < math.inf:
        raise InvalidInput("", f"must be a finite number, not {quote(value)}")
    try:
        return float(value)
    except OverflowError:
        raise InvalidInput("", f"{quote(value)} is too large for a double") from None
