"""The best of the results that a search did not ask for, and how a search starts from them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nioa.algorithms.base import Observations, Problem
from nioa.algorithms.evolution.cma import Cma
from nioa.algorithms.evolution.folding import unfold
from nioa.common.arrays import Floats

_MOST_NUMBERS = 500_000
_LONE_STEP = 0.2
_SMALLEST_VARIANCE = 1e-28


def capacity(dimension: int) -> int:
    """Enough to tell the shape of a basin."""
    return min(20 + 10 * dimension, _MOST_NUMBERS // dimension)


@dataclass
class Elites:
    """Best first."""

    vectors: Floats
    scores: Floats
    outputs: Floats
    offered: int = 0

    @classmethod
    def none(cls, problem: Problem) -> Self:
        return cls(np.empty((0, problem.dimension)), np.empty(0), np.empty((0, 1 + len(problem.limits))))

    def admit(self, seen: Observations) -> None:
        """Results off the steps or the rules still say where to look, unlike those beyond the box."""
        usable = np.isfinite(seen.scores) & ~(seen.outside & (np.abs(seen.vectors) > 1).any(axis=1))
        seen, most = seen.take(usable), capacity(self.vectors.shape[1])
        self.offered += len(seen.scores)
        seen = seen.take(seen.scores.argsort(kind="stable")[:most])
        scores = np.concatenate((self.scores, seen.scores))
        kept = scores.argsort(kind="stable")[:most]
        self.vectors, self.scores = np.concatenate((self.vectors, seen.vectors))[kept], scores[kept]
        self.outputs = np.concatenate((self.outputs, np.hstack((seen.values, seen.constraints))))[kept]

    def best(self, count: int) -> Observations:
        outputs = self.outputs[:count]
        ids, outside = np.full(len(outputs), -1), np.zeros(len(outputs), np.bool_)
        return Observations(
            ids, self.vectors[:count], outputs[:, :1], outputs[:, 1:], self.scores[:count], outside
        )


def shaped_like(problem: Problem, vectors: Floats, centre: Floats, size: int) -> Cma:
    """A search around the centre that is spread as the vectors are, and rounder the fewer they are."""
    n, count = problem.dimension, len(vectors)
    cma = Cma.start(centre, _LONE_STEP, size, bounded=problem.bounded)
    samples = unfold(vectors) if problem.bounded else vectors
    offsets = samples - samples.mean(axis=0)
    covariance = offsets.T @ offsets / max(count - 1, 1)
    if (variance := covariance.trace() / n) > _SMALLEST_VARIANCE or count > n:
        roundness = max(1 - count / (3 * n), 0.0)
        cma.reshape((1 - roundness) * covariance + (roundness * variance + _SMALLEST_VARIANCE) * np.eye(n))
    return cma
