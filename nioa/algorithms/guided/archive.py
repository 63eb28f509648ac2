"""The results that a search keeps: a bounded number, whatever the size of the record."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from nioa.algorithms.base import Observations, Problem
from nioa.common.arrays import Bools, Floats, Ints

CAPACITY = 480
_GOLDEN = (np.sqrt(5.0) - 1) / 2


@dataclass
class Archive:
    ids: Ints
    vectors: Floats
    outputs: Floats
    """The objective, then the constraints."""
    scores: Floats
    outside: Bools
    explored: Bools
    """A local search has been here."""

    @classmethod
    def empty(cls, problem: Problem) -> Self:
        vectors, outputs = np.empty((0, problem.dimension)), np.empty((0, 1 + len(problem.limits)))
        return cls(np.empty(0, np.int64), vectors, outputs, np.empty(0), *np.empty((2, 0), np.bool_))

    def __len__(self) -> int:
        return len(self.ids)

    def add(self, seen: Observations) -> None:
        outputs = np.column_stack((seen.values, seen.constraints))
        columns = seen.ids, seen.vectors, outputs, seen.scores, seen.outside, np.zeros_like(seen.outside)
        for field, column in zip(fields(self), columns, strict=True):
            setattr(self, field.name, np.concatenate((getattr(self, field.name), column)))

    def row(self, trial: int) -> int:
        return int((self.ids == trial).argmax())

    def standings(self) -> Floats:
        """The scores, but infinite for what is no solution."""
        return np.where(self.outside, np.inf, self.scores)

    def prune(self, spared: list[int]) -> None:
        """Keep as many of the best, of those nearest the best, of the latest, and of an even sample."""
        if len(self) <= CAPACITY:
            return
        offsets = self.vectors - self.vectors[self.standings().argmin()]
        orders = self.scores, np.vecdot(offsets, offsets), -np.arange(len(self)), self.ids * _GOLDEN % 1
        places = np.min([order.argsort(kind="stable").argsort() for order in orders], axis=0)
        places[np.isin(self.ids, spared)] = places[self.standings().argmin()] = -1
        kept = np.sort(places.argsort(kind="stable")[: CAPACITY - CAPACITY // 16])
        for field in fields(self):
            setattr(self, field.name, getattr(self, field.name)[kept])
