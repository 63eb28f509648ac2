"""The values of a variable that has steps, or numbers for choices.

Each has a *size*, which is the quantity itself, and a *number*, which points hold: for a choice, its index.
"""

import math
from typing import TypeAlias

import numpy as np

from nioa.common.arrays import Floats
from nioa.problem.variables import Variable, as_written

_EXACT_POWERS_OF_TEN = 22


class Steps:
    def __init__(self, variable: Variable) -> None:
        assert variable.step is not None
        self._variable, self._step, self.count = variable, variable.step, variable.last_step + 1
        self._lower, self._upper = variable.numeric_range()
        start = self._lower - self._step / 2
        self.span = (
            max(start, self._lower / 2) if variable.scale == "log" else start,
            self._upper + self._step / 2,
        )
        """The sizes that the box reaches, which give the first and last value their full share of it."""
        self._decimals = max(0, *(-int(as_written(n).as_tuple().exponent) for n in (self._lower, self._step)))
        largest = max(abs(self._lower), abs(self._upper))
        self._rounds_exactly = self._decimals <= _EXACT_POWERS_OF_TEN and largest * 10**self._decimals < 1e14

    def nearest(self, sizes: Floats, moves: Floats | int = 0) -> Floats:
        """The numbers that are so many levels from those nearest to the sizes."""
        levels = (np.floor((sizes - self._lower) / self._step + 0.5) + moves).clip(0, self.count - 1)
        if self._rounds_exactly:
            return np.minimum((self._lower + levels * self._step).round(self._decimals), self._upper) + 0.0
        return np.array(
            [level if math.isnan(level) else self._variable.at_step(int(level)) for level in levels]
        )

    def sizes(self, numbers: Floats) -> Floats:
        return numbers


class Sizes:
    def __init__(self, sizes: list[float], *, log: bool) -> None:
        self._sizes, self._indices, self.count = np.array(sizes), np.argsort(sizes).astype(float), len(sizes)
        places = np.log(np.sort(sizes)) if log else np.sort(sizes)
        between = places[:-1] / 2 + places[1:] / 2
        inner = between if len(between) else places
        edges = np.array(
            [places[0] - (inner[0] - places[0]), *between, places[-1] + (places[-1] - inner[-1])]
        )
        edges = np.exp(edges) if log else edges
        self._between, self.span = edges[1:-1], (float(edges[0]), float(edges[-1]))

    def nearest(self, sizes: Floats, moves: Floats | int = 0) -> Floats:
        levels = (np.searchsorted(self._between, sizes) + moves).clip(0, self.count - 1)
        return self._indices[levels.astype(np.int64)]

    def sizes(self, numbers: Floats) -> Floats:
        return np.where(np.isnan(numbers), np.nan, self._sizes[np.nan_to_num(numbers).astype(np.int64)])


Ladder: TypeAlias = Steps | Sizes


def ladder_of(variable: Variable) -> Ladder | None:
    if variable.step is not None:
        return Steps(variable)
    sizes = variable.sizes
    return None if sizes is None else Sizes(sizes, log=variable.scale == "log")
