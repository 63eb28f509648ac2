"""The results that models are fitted to."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial.distance import cdist

from nioa.algorithms.base import Observations, Problem
from nioa.algorithms.models.failures import are_failures
from nioa.common.arrays import Bools, Floats, Ints
from nioa.problem.pareto import spread_out, undominated

_LARGEST = 1e100
_INFEASIBLE_LEADERS = 3


def limits_of(problem: Problem) -> tuple[Floats, Floats]:
    """For every output. An objective's is its worst value of interest."""
    none = np.full(problem.objectives, -np.inf)
    return np.concatenate((none, problem.limits.lower)), np.concatenate((problem.worst, problem.limits.upper))


@dataclass
class Record:
    vectors: Floats
    outputs: Floats
    """The objectives, then the constraints."""
    outside: Bools
    failed: Bools
    """Also where a penalty stands in place of a result."""

    @classmethod
    def empty(cls, problem: Problem) -> Self:
        outputs, none = problem.objectives + len(problem.limits), np.empty(0, bool)
        return cls(np.empty((0, problem.dimension)), np.empty((0, outputs)), none, none)

    def with_results(self, seen: Observations) -> Self:
        new = np.hstack((seen.values, seen.constraints)).clip(-_LARGEST, _LARGEST)
        outputs = np.concatenate((self.outputs, new))
        turns = (np.roll(outputs, -objective, axis=1) for objective in range(seen.values.shape[1]))
        failed = np.logical_or.reduce([are_failures(turn) for turn in turns])
        vectors, outside = np.concatenate((self.vectors, seen.vectors)), np.append(self.outside, seen.outside)
        return type(self)(vectors, outputs, outside, np.isnan(outputs[:, 0]) if failed.all() else failed)

    def take(self, rows: Ints) -> Self:
        return type(self)(self.vectors[rows], self.outputs[rows], self.outside[rows], self.failed[rows])

    def solutions(self, problem: Problem) -> Ints:
        lower, upper = limits_of(problem)
        met = ((self.outputs >= lower) & (self.outputs <= upper)).all(axis=1)
        return np.flatnonzero(met & ~self.outside & ~self.failed)

    def leaders(self, problem: Problem) -> Ints:
        """The front, or until there is one, the results nearest to being feasible."""
        if len(rows := self.solutions(problem)):
            return rows[undominated(self.outputs[rows, : problem.objectives])]
        if not len(rows := np.flatnonzero(~self.failed)):
            return rows
        (lower, upper), outputs = limits_of(problem), self.outputs[rows]
        excesses = np.maximum(lower - outputs, outputs - upper).clip(0.0, _LARGEST)
        violations = (excesses / (excesses.mean(axis=0) + 1 / _LARGEST)).sum(axis=1)
        return rows[violations.argsort()[:_INFEASIBLE_LEADERS]]

    def nearest(self, problem: Problem, count: int, *, failures: bool) -> Ints:
        """An even sample of the leaders, and the results nearest to it."""
        rows = np.flatnonzero(failures | ~self.failed)
        if len(rows) <= count or not len(leaders := self.leaders(problem)):
            return rows[-count:]
        sample = leaders[spread_out(self.outputs[leaders, : problem.objectives], 2 * count // 3)]
        distances = cdist(self.vectors[rows], self.vectors[sample]).min(axis=1)
        return np.sort(rows[distances.argsort(kind="stable")[:count]])
