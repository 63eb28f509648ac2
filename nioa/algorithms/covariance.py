"""Covariance matrices and their principal axes. Equations are those of the ACoS paper (see `acos`)."""

import functools
import math
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from nioa.algorithms import small_matrices
from nioa.algorithms.base import Problem
from nioa.algorithms.small_matrices import MAX_DIMENSION, add_scatter, find_axes, padded_zeros
from nioa.common.arrays import Floats, Ints
from nioa.common.compiled import kernel
from nioa.common.validation import Model

DecompositionInterval = Annotated[int, Field(ge=1, le=1_000_000)]


class EigenParameters(Model):
    decomposition_interval: DecompositionInterval | None = Field(
        None,
        description="Generations between eigendecompositions. By default a seventh of the dimension, "
        "which keeps their cost in proportion to the rest of a generation.",
    )

    def with_interval(self, problem: Problem) -> Self:
        interval = self.decomposition_interval or max(1, problem.dimension // 7)
        return self.model_copy(update={"decomposition_interval": interval})


def covariance_memory(dimension: int) -> int:
    """Bytes for a matrix, its axes, and the temporaries of an update and a decomposition."""
    return 8 * 8 * dimension**2


def decompose(matrix: Floats) -> tuple[Floats, Floats]:
    """Eq. (16): ascending eigenvalues, and the axes as columns."""
    try:
        return np.linalg.eigh(matrix)
    except np.linalg.LinAlgError:
        # LAPACK can fail to converge; the original axes serve until the next decomposition.
        order = np.argsort(matrix.diagonal(), kind="stable")
        return matrix.diagonal()[order], np.eye(len(matrix))[:, order]


def scale_along(axes: Floats, weights: Floats, vectors: Floats, rows: Ints) -> Floats:
    """Eq. (17): `B W B^T z` in the given rows, and `W z` in the others."""
    if len(axes) <= MAX_DIMENSION and weights.shape == vectors.shape:
        return small_matrices.scale_along(axes, weights, vectors, rows)
    scaled = weights * vectors
    if len(rows):
        rotated = vectors.take(rows, axis=0) @ axes
        rotated *= weights.take(rows, axis=0)
        scaled[rows] = rotated @ axes.T
    return scaled


@functools.lru_cache(maxsize=32)
def _rank_weights(count: int) -> tuple[Floats, float]:
    """Eq. (33), and the effective number of points."""
    weights = np.log(count + 0.5) - np.log(np.arange(1, count + 1))
    weights /= weights.sum()
    return weights, 1 / float(weights @ weights)


@dataclass
class EigenSystem:
    """Principal axes learnt over the generations by the rank-mu update."""

    mean: Floats
    covariance: Floats
    axes: Floats
    updates: int = 0

    @classmethod
    def around(cls, mean: Floats) -> Self:
        return cls(mean, np.eye(len(mean)), np.eye(len(mean)))

    def learn(self, points: Floats, scores: Floats, rate_factor: float, interval: int | None) -> None:
        """Learn from the better half of the points, and renew the axes every `interval` calls."""
        weights, effective = _rank_weights(max(1, len(scores) // 2))
        dimension = len(self.mean)
        rate = min(1.0, rate_factor * effective / dimension**2)
        offsets = _recentre(self.mean, points, scores.argsort(), weights, rate)
        if small := dimension <= MAX_DIMENSION:  # Eqs. (34), (35)
            add_scatter(self.covariance, 1 - rate, offsets)
        else:
            self.covariance *= 1 - rate
            self.covariance += offsets[:, :dimension].T @ offsets[:, :dimension]
        self.updates += 1
        if self.updates % (interval or 1) == 0 and not (small and find_axes(self.covariance, self.axes)):
            self.axes = decompose(self.covariance)[1]


@kernel
def _recentre(mean: Floats, points: Floats, order: Ints, weights: Floats, rate: float) -> Floats:
    """Move the mean by Eq. (32), and return the weighted offsets of the best points from the previous one."""
    offsets, shift = padded_zeros(len(weights), len(mean)), np.zeros(len(mean))
    for rank in range(len(weights)):
        i, weight, root = order[rank], weights[rank], math.sqrt(rate * weights[rank])
        for j in range(len(mean)):
            offset = points[i, j] - mean[j]
            shift[j] += weight * offset
            offsets[rank, j] = root * offset
    for j in range(len(mean)):
        mean[j] += shift[j]
    return offsets
