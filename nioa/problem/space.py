"""The map between the user's variables and the box [-1, 1]^D that algorithms search.

A *point* has one number for each declared variable (a category's is its index). A *vector* has one
for each variable that is not fixed.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np

from nioa.common.arrays import Floats, Ints
from nioa.common.compiled import kernel
from nioa.common.errors import InvalidInput, quote, suggest
from nioa.problem.variables import Variable, as_number

# An unbounded search that diverges stops here, where squares and products still fit a double.
_FARTHEST = 1e30
_CENTRE, _RADIUS, _LOWER, _UPPER, _LOG, _DISCRETE = range(6)


@kernel
def _clip(vectors: Floats, limit: float) -> Floats:
    clipped = np.empty(vectors.shape)
    for i in range(vectors.shape[0]):
        for j in range(vectors.shape[1]):
            value = vectors[i, j]
            clipped[i, j] = 0.0 if value != value else min(max(value, -limit), limit)
    return clipped


@kernel
def _stretch(vectors: Floats, table: Floats) -> Floats:
    centre, radius, lower, upper = table[_CENTRE], table[_RADIUS], table[_LOWER], table[_UPPER]
    points = np.empty(vectors.shape)
    for i in range(vectors.shape[0]):
        for j in range(vectors.shape[1]):
            points[i, j] = min(max(centre[j] + radius[j] * vectors[i, j], lower[j]), upper[j])
    return points


@kernel
def _decode(vectors: Floats, table: Floats, free: Ints) -> Floats:
    points = np.empty((vectors.shape[0], table.shape[1]))
    for i in range(vectors.shape[0]):
        for j in range(table.shape[1]):
            points[i, j] = table[_LOWER, j]
        for column, j in enumerate(free):
            value = table[_CENTRE, j] + table[_RADIUS, j] * vectors[i, column]
            if table[_LOG, j]:
                value = math.exp(value)
            if table[_DISCRETE, j]:
                value = np.floor(value + 0.5)
            points[i, j] = min(max(value, table[_LOWER, j]), table[_UPPER, j])
    return points


class Space:
    def __init__(
        self, lower: Floats, upper: Floats, *, bounded: bool = True, variables: Sequence[Variable] = ()
    ) -> None:
        self.lower, self.upper, self.bounded, self.variables = lower, upper, bounded, variables
        self.names = tuple(variable.name for variable in variables)
        self.free: Ints = np.flatnonzero(lower < upper)
        plain = [False] * len(lower)
        self._log = np.array([variable.scale == "log" for variable in variables] or plain)
        self.discrete = np.array([variable.type != "real" for variable in variables] or plain)
        self.categorical = np.array([variable.type == "categorical" for variable in variables] or plain)
        # Half a step more at each end gives the first and last integer their full share of the box.
        start, end = self._warp(lower - 0.5 * self.discrete), self._warp(upper + 0.5 * self.discrete)
        reach = 0.0 if bounded else np.inf
        centre, radius = start / 2 + end / 2, end / 2 - start / 2
        self._table = np.array([centre, radius, lower - reach, upper + reach, self._log, self.discrete])
        self._affine = len(self.free) == len(lower) and not (self._log | self.discrete).any()

    @classmethod
    def of_variables(cls, variables: Sequence[Variable]) -> Self:
        lower, upper = np.array([variable.numeric_range() for variable in variables]).T
        return cls(lower, upper, variables=variables)

    def _warp(self, points: Floats) -> Floats:
        return np.log(points, out=points.copy(), where=self._log)

    def clip(self, vectors: Floats) -> Floats:
        return _clip(np.ascontiguousarray(vectors), 1.0 if self.bounded else _FARTHEST)

    def decode(self, vectors: Floats) -> Floats:
        return _stretch(vectors, self._table) if self._affine else _decode(vectors, self._table, self.free)

    def encode(self, points: Floats) -> Floats:
        offsets = (self._warp(points) - self._table[_CENTRE])[:, self.free]
        with np.errstate(all="ignore"):
            return self.clip(offsets / self._table[_RADIUS, self.free])

    def snap(self, vectors: Floats) -> Floats:
        return np.where(self.discrete[self.free], self.encode(self.decode(self.clip(vectors))), vectors)

    def present(self, point: Floats) -> list[Any]:
        """A point's values as the user declared them."""
        numbers: list[float] = point.tolist()
        if not self.variables:
            return numbers
        return [variable.present(number) for variable, number in zip(self.variables, numbers, strict=True)]

    def by_name(self, values: Sequence[Any]) -> dict[str, Any] | None:
        return dict(zip(self.names, values, strict=True)) if self.names else None

    def parse(self, given: Sequence[Any] | Mapping[str, Any]) -> Floats:
        """The point that a user's list of values, or values by name, stands for."""
        values = self._in_order(given) if isinstance(given, Mapping) else given
        if len(values) != len(self.lower):
            raise InvalidInput("", f"has {len(values)} values; give {len(self.lower)}, one for each variable")
        point = np.empty(len(values))
        for index, value in enumerate(values):
            try:
                point[index] = self._parse_value(index, value)
            except InvalidInput as error:
                raise error.under(f"[{index}]") from None
        return point

    def _in_order(self, given: Mapping[str, Any]) -> list[Any]:
        if not self.names:
            raise InvalidInput("", "the variables have no names; give a list of values")
        known = set(self.names)
        for name in given:
            if name not in known:
                raise InvalidInput("", f"unknown variable {quote(name)}; {suggest(name, self.names)}")
        for name in self.names:
            if name not in given:
                raise InvalidInput("", f"lacks the variable {quote(name)}; add it")
        return [given[name] for name in self.names]

    def _parse_value(self, index: int, value: object) -> float:
        if self.categorical[index]:
            return self.variables[index].index_of(value)
        number = as_number(value)
        if self.discrete[index] and not number.is_integer():
            raise InvalidInput("", f"must be a whole number, not {number}")
        lower, upper = self.lower[index], self.upper[index]
        if self.bounded and not lower <= number <= upper:
            raise InvalidInput("", f"{number} is out of bounds; give a value from {lower} to {upper}")
        return number
