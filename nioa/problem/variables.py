"""A variable as the user declares it."""

import math
from decimal import Context, Decimal
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from nioa.common.errors import InvalidInput, quote, suggest
from nioa.common.text import check_storable
from nioa.common.validation import Model, Number, Text, lower_case

LARGEST_INTEGER = 2**52
EXACT = Context(prec=700)
"""Enough digits for the sum of any two doubles."""


def _check_choice(choice: object) -> object:
    if isinstance(choice, str) and len(choice) <= 1000:
        return check_storable(choice)
    if choice is None or (isinstance(choice, int | float) and abs(choice) <= 1e308):
        return choice
    raise ValueError(f"must be a short text, a finite number, a boolean or null, not {quote(choice)}")


def _as_list(values: object) -> object:
    return values if isinstance(values, list | tuple) else [values]


Choice = Annotated[str | bool | int | float | None, BeforeValidator(_check_choice)]
Choices = Annotated[list[Choice], Field(min_length=1, max_length=10_000)]
Name = Annotated[Text, Field(min_length=1, max_length=200)]
Unit = Annotated[Text | None, Field(max_length=50, description="Only for display.")]


def _identity(choice: object) -> tuple[bool, object]:
    """Python takes True for 1, and JSON does not."""
    return isinstance(choice, bool), choice


def as_written(number: float) -> Decimal:
    """The decimal that the user typed, not the double nearest to it."""
    return Decimal(repr(number))


class Variable(Model):
    """A real, integer, ordinal or categorical variable. Equal bounds, or a single choice, fix it."""

    name: Name
    type: Annotated[Literal["real", "integer", "ordinal", "categorical"], BeforeValidator(lower_case)] = (
        "real"
    )
    lower: Number | None = None
    upper: Number | None = None
    step: Number | None = Field(None, gt=0, description="Values are `lower` plus whole steps.")
    scale: Annotated[Literal["linear", "log"], BeforeValidator(lower_case)] = "linear"
    choices: Choices | None = None
    when: dict[Name, Annotated[Choices, BeforeValidator(_as_list)]] | None = Field(
        None, description="It exists only while each named variable has one of the listed values."
    )
    unit: Unit = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.type in ("ordinal", "categorical"):
            self._check_choices()
        else:
            self._check_range()
        return self

    def _check_choices(self) -> None:
        if self.choices is None:
            raise InvalidInput("choices", f"is required where the type is {self.type}; list them")
        if any(field is not None for field in (self.lower, self.upper, self.step)):
            raise InvalidInput(
                "", f"where the type is {self.type}, give only choices; remove lower, upper and step"
            )
        if len(set(map(_identity, self.choices))) < len(self.choices):
            raise InvalidInput("choices", "lists a choice twice; remove the repeat")
        sizes = self.sizes
        if self.scale == "log" and (sizes is None or min(sizes) <= 0):
            raise InvalidInput("scale", "needs an ordinal whose choices are numbers above 0; remove it")
        if sizes and not (all(a < b for a, b in pairwise(sizes)) or all(a > b for a, b in pairwise(sizes))):
            raise InvalidInput("choices", "are numbers out of order; sort them, or make the type categorical")

    def _check_range(self) -> None:
        if self.choices is not None:
            raise InvalidInput("choices", 'needs "type": "categorical", or "ordinal" if they are in order')
        if self.lower is None or self.upper is None:
            raise InvalidInput("lower" if self.lower is None else "upper", "is required; add it")
        check_order(self.lower, self.upper)
        if self.scale == "log" and self.lower <= 0:
            raise InvalidInput("lower", f"must be above 0 on a log scale, not {self.lower:g}")
        if self.type == "integer":
            for field, number in (("lower", self.lower), ("upper", self.upper), ("step", self.step or 1.0)):
                if not number.is_integer() or abs(number) > LARGEST_INTEGER:
                    raise InvalidInput(field, f"must be a whole number of at most 2^52, not {number:g}")
        if self.step is not None:
            if self.lower < self.upper and not self.last_step:
                raise InvalidInput("step", f"{self.step:g} is wider than the range; shorten it")
            if max(abs(self.lower), abs(self.upper)) / self.step > 1e14:
                raise InvalidInput(
                    "step", f"{self.step:g} is finer than a double is at these bounds; remove it"
                )

    @property
    def sizes(self) -> list[float] | None:
        """An ordinal's choices, if all are numbers."""
        if self.type != "ordinal" or self.choices is None:
            return None
        numbers = [choice for choice in self.choices if type(choice) in (int, float)]
        return [float(number or 0) for number in numbers] if len(numbers) == len(self.choices) else None

    @property
    def is_numeric(self) -> bool:
        return self.choices is None or self.sizes is not None

    @property
    def is_continuous(self) -> bool:
        return self.type == "real" and self.step is None

    @property
    def last_step(self) -> int:
        """How many whole steps fit the range. A computed bound may fall short of the last by its rounding."""
        assert self.lower is not None and self.upper is not None and self.step is not None
        width = EXACT.subtract(as_written(self.upper), as_written(self.lower))
        return int(EXACT.divide(width, as_written(self.step)) + Decimal("1e-9"))

    def at_step(self, index: int) -> float:
        assert self.lower is not None and self.upper is not None and self.step is not None
        return min(float(EXACT.fma(index, as_written(self.step), as_written(self.lower))), self.upper)

    def numeric_range(self) -> tuple[float, float]:
        """The lowest and the highest value; for a choice, those of its index."""
        if self.choices is not None:
            return 0.0, len(self.choices) - 1.0
        assert self.lower is not None and self.upper is not None
        return self.lower, self.upper if self.step is None else self.at_step(self.last_step)

    def number_of(self, value: object) -> float:
        """A value as points hold it, whether or not it is within the bounds."""
        if self.choices is None:
            number = as_number(value)
            if self.type == "integer" and not number.is_integer():
                raise InvalidInput("", f"must be a whole number, not {number}")
            return number
        for index, known in enumerate(self.choices):
            if known == value and _identity(known) == _identity(value):
                return index
        cure = suggest(str(value), map(str, self.choices))
        raise InvalidInput("", f"{quote(value)} is not a choice of {quote(self.name)}; {cure}")

    def present(self, number: float) -> Any:
        """A number as the user declared it: a float, an integer or a choice; None while it does not exist."""
        if math.isnan(number):
            return None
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
