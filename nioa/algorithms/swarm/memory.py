"""The best point that each member of a population has found, and the ways to choose among them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nioa.algorithms.draws import Stream, index_below
from nioa.common.arrays import Bools, Floats
from nioa.common.compiled import kernel


@kernel
def _keep_better(kept: Floats, kept_scores: Floats, points: Floats, scores: Floats) -> Bools:
    """Overwrite the rows that `points` beat, and say which those are."""
    improved = np.empty(len(scores), np.bool_)
    for i in range(len(scores)):
        improved[i] = scores[i] < kept_scores[i]
        if improved[i]:
            kept_scores[i] = scores[i]
            for d in range(points.shape[1]):
                kept[i, d] = points[i, d]
    return improved


@kernel
def other_member(stream: Stream, count: int, member: int) -> int:
    other = index_below(stream, count - 1)
    return other + (other >= member)


@kernel
def tournament(stream: Stream, scores: Floats, member: int) -> int:
    """The better of two random members other than `member`."""
    first, second = other_member(stream, len(scores), member), other_member(stream, len(scores), member)
    return first if scores[first] < scores[second] else second


@dataclass
class Memory:
    points: Floats
    scores: Floats

    @classmethod
    def of_unscored(cls, points: Floats) -> Self:
        return cls(points.copy(), np.full(len(points), np.inf))

    @property
    def best(self) -> Floats:
        return self.points[self.scores.argmin()]

    def update(self, points: Floats, scores: Floats) -> Bools:
        return _keep_better(self.points, self.scores, points, scores)
