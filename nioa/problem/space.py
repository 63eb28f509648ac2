"""The map between the user's variables and the box [-1, 1]^D that algorithms search.

A *point* has one number for each declared variable: a choice's is its index, and an absent variable's
NaN. A *vector* has one for each variable that is neither fixed nor derived from an equality.
"""

import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from nioa.common.arrays import Bools, Floats, Ints
from nioa.common.compiled import kernel
from nioa.problem.conditions import clear_absent, conditions_of
from nioa.problem.ladders import ladder_of
from nioa.problem.rules import Rule, eliminate
from nioa.problem.variables import Variable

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


@kernel
def _shrink(sizes: Floats, table: Floats, free: Ints, limit: float) -> Floats:
    vectors = np.empty((sizes.shape[0], len(free)))
    for i in range(sizes.shape[0]):
        for column, j in enumerate(free):
            value = (sizes[i, j] - table[_CENTRE, j]) / table[_RADIUS, j]
            vectors[i, column] = 0.0 if value != value else min(max(value, -limit), limit)
    return vectors


class Space:
    def __init__(
        self,
        lower: Floats,
        upper: Floats,
        *,
        bounded: bool = True,
        variables: Sequence[Variable] = (),
        rules: Sequence[Rule] = (),
        named: bool = True,
    ) -> None:
        self.lower, self.upper, self.bounded, self.variables, self.rules = (
            lower,
            upper,
            bounded,
            variables,
            rules,
        )
        self.names = tuple(variable.name for variable in variables) if named else ()
        self.conditions = conditions_of(variables)
        self.elimination = eliminate(rules, variables)
        derived = () if self.elimination is None else self.elimination.derived
        self.free: Ints = np.setdiff1d(np.flatnonzero(lower < upper), derived).astype(np.int64)
        plain = [False] * len(lower)
        self._log = np.array([variable.scale == "log" for variable in variables] or plain)
        self.discrete = np.array([not variable.is_continuous for variable in variables] or plain)
        self.categorical = np.array([variable.type == "categorical" for variable in variables] or plain)
        self._ladders = {j: ladder for j, ladder in enumerate(map(ladder_of, variables)) if ladder}
        self._table = self._make_table()
        self._affine = len(self.free) == len(lower) and not (self._log | self.discrete).any()
        self._plain = not (self._ladders or self.conditions or self.elimination)

    @classmethod
    def of_variables(
        cls, variables: Sequence[Variable], rules: Sequence[Rule] = (), *, named: bool = True
    ) -> Self:
        lower, upper = np.array([variable.numeric_range() for variable in variables]).T
        return cls(lower, upper, variables=variables, rules=rules, named=named)

    def _make_table(self) -> Floats:
        whole, reach = self.discrete.copy(), 0.0 if self.bounded else np.inf
        # Half a step more at each end gives the first and last integer their full share of the box.
        start, end = self.lower - 0.5 * whole, self.upper + 0.5 * whole
        lower, upper = self.lower - reach, self.upper + reach
        for j, ladder in self._ladders.items():
            (start[j], end[j]) = (lower[j], upper[j]) = ladder.span
            whole[j] = False
        start, end = self._warp(start), self._warp(end)
        return np.array([start / 2 + end / 2, end / 2 - start / 2, lower, upper, self._log, whole])

    def _warp(self, sizes: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.log(np.maximum(sizes, 0.0), out=sizes.copy(), where=self._log)

    @property
    def levels(self) -> tuple[int, ...]:
        """How many values each dimension takes, or 0 for a continuous one."""
        counts = {j: ladder.count for j, ladder in self._ladders.items()}
        return tuple(
            counts.get(j) or int(self.upper[j] - self.lower[j]) + 1 if self.discrete[j] else 0
            for j in self.free.tolist()
        )

    def clip(self, vectors: Floats) -> Floats:
        return _clip(np.ascontiguousarray(vectors), 1.0 if self.bounded else _FARTHEST)

    def decode(self, vectors: Floats) -> Floats:
        points = _stretch(vectors, self._table) if self._affine else _decode(vectors, self._table, self.free)
        if self._plain:
            return points
        for j, ladder in self._ladders.items():
            points[:, j] = ladder.nearest(points[:, j])
        clear_absent(self.conditions, points)
        if self.elimination is not None:
            points[:, self.elimination.derived] = self.elimination.sizes_from(self.sizes(points))
            points[:, self.elimination.derived] = self.settle(points)[:, self.elimination.derived]
        return points

    def encode(self, points: Floats, limit: float = 1.0) -> Floats:
        """An absent variable lies at 0. A point out of bounds stays so, up to `limit`."""
        sizes = points if self._affine and self._plain else self._warp(self.sizes(points))
        limit = limit if self.bounded else _FARTHEST
        return _shrink(np.ascontiguousarray(sizes), self._table, self.free, limit)

    def snap(self, vectors: Floats) -> Floats:
        """Vectors with their discrete and absent coordinates where the values that they stand for lie."""
        points = self.decode(self.clip(vectors))
        return np.where((self.discrete | np.isnan(points))[:, self.free], self.encode(points), vectors)

    def active(self, vectors: Floats) -> Bools:
        """Which coordinates belong to variables that exist."""
        return ~np.isnan(self.decode(self.clip(vectors))[:, self.free])

    def shift(self, vectors: Floats, moves: Floats) -> Floats:
        """Vectors whose discrete coordinates are so many levels further, as far as there are any."""
        points = _decode(self.clip(vectors), self._table, self.free)
        levels = np.zeros(points.shape)
        levels[:, self.free] = moves
        shifted = (points + levels).clip(self.lower, self.upper)
        for j, ladder in self._ladders.items():
            shifted[:, j] = ladder.nearest(points[:, j], levels[:, j])
        return np.where(self.discrete[self.free], self.encode(shifted), vectors)

    def sizes(self, points: Floats) -> Floats:
        """Points with each numeric choice in place of its index."""
        sizes = points.copy()
        for j, ladder in self._ladders.items():
            sizes[:, j] = ladder.sizes(points[:, j])
        return sizes

    def relax(self, vectors: Floats) -> Floats:
        """The sizes as a smooth function of the vectors: neither rounded nor kept within bounds."""
        decoded = self.decode(self.clip(vectors))
        sizes, free = self.sizes(decoded), self.free
        warped = self._table[_CENTRE, free] + self._table[_RADIUS, free] * vectors
        sizes[:, free] = np.exp(warped, out=warped, where=self._log[free])
        sizes[np.isnan(decoded)] = np.nan
        if self.elimination is not None:
            sizes[:, self.elimination.derived] = self.elimination.sizes_from(sizes)
        return sizes

    def settle(self, points: Floats) -> Floats:
        """Points with each value moved to the nearest one that its variable takes."""
        settled = np.where(self.discrete, np.floor(points + 0.5), points).clip(self.lower, self.upper)
        for j, ladder in self._ladders.items():
            if self.variables[j].step is not None:
                settled[:, j] = ladder.nearest(points[:, j])
        return settled

    def keeps_rules(self, points: Floats) -> Bools:
        sizes, kept = self.sizes(points), np.ones(len(points), np.bool_)
        for rule in self.rules:
            kept &= rule.holds(sizes)
        return kept

    def contains(self, points: Floats) -> Bools:
        """Which points are within the bounds, on the steps, and keep the rules."""
        return ((self.settle(points) == points) | np.isnan(points)).all(axis=1) & self.keeps_rules(points)

    def present(self, point: Floats) -> list[Any]:
        """A point's values as the user declared them."""
        numbers: list[float] = point.tolist()
        if not self.variables:
            return numbers
        return [variable.present(number) for variable, number in zip(self.variables, numbers, strict=True)]

    def by_name(self, values: Sequence[Any]) -> dict[str, Any] | None:
        return dict(zip(self.names, values, strict=True)) if self.names else None
