"""The members of a population, and what every search for a front asks about them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nioa.algorithms.base import Observations, Problem
from nioa.common.arrays import Floats, Ints
from nioa.problem.spec import MAX_OBJECTIVES

SEVERAL = range(2, MAX_OBJECTIVES + 1)
_LARGEST = 1e150


@dataclass
class Members:
    vectors: Floats
    values: Floats
    excesses: Floats
    """By how much each constraint is missed, and each `worst` value passed; 0 where it is not."""

    @classmethod
    def none(cls, problem: Problem) -> Self:
        limits = len(problem.limits) + int(np.isfinite(problem.worst).sum())
        return cls(*(np.empty((0, width)) for width in (problem.dimension, problem.objectives, limits)))

    @classmethod
    def of(cls, problem: Problem, seen: Observations) -> Self:
        """`seen` must hold only `solutions`."""
        values, worst = seen.values.clip(-_LARGEST, _LARGEST), np.array(problem.worst)
        if not len(problem.limits) and min(problem.worst) == np.inf:
            return cls(seen.vectors, values, seen.constraints)
        limited = np.flatnonzero(np.isfinite(worst))
        excesses = np.hstack((problem.limits.excess(seen.constraints), values[:, limited] - worst[limited]))
        return cls(seen.vectors, values, excesses.clip(0.0, _LARGEST))

    def __len__(self) -> int:
        return len(self.vectors)

    def take(self, rows: Ints) -> Self:
        return type(self)(*(table.take(rows, axis=0) for table in (self.vectors, self.values, self.excesses)))

    def join(self, others: Self) -> Self:
        pairs = (self.vectors, others.vectors), (self.values, others.values), (self.excesses, others.excesses)
        return type(self)(*map(np.concatenate, pairs))

    def violations(self) -> Floats:
        """Each constraint counts in its own scale: the mean of the members' excesses over it."""
        if not (missed := self.excesses > 0).any():
            return np.zeros(len(self))
        scales = np.maximum(self.excesses.sum(axis=0) / np.maximum(missed.sum(axis=0), 1), 1 / _LARGEST)
        return np.maximum(self.excesses / scales, missed / _LARGEST).sum(axis=1)


def solutions(seen: Observations) -> Observations:
    """Without the failures, and the user's results from outside the space."""
    usable = np.isfinite(seen.scores) & ~seen.outside
    return seen if usable.all() else seen.take(usable)


def scattered(problem: Problem, rng: np.random.Generator, count: int) -> Floats:
    """A Latin hypercube, or with rules an even sample of where they hold."""
    if problem.rules is not None:
        return problem.rules.sample(rng, count)
    strata = rng.permuted(np.tile(np.arange(count), (problem.dimension, 1)), axis=1).T
    return 2 * (strata + rng.random(strata.shape)) / count - 1
