"""Vectors as the features that a model sees."""

import numpy as np

from nioa.algorithms.base import Problem
from nioa.common.arrays import Floats

_CODE_LENGTH = 16
_LEAST_SHARE = 1e-9
"""Of the middle of its range, for a known result at or below zero."""


class Encoding:
    """Numbers as they are, then each category as a code that is equally far from the others'.

    It takes snapped vectors, so an absent variable lies at 0, and its parent tells the cases apart.
    """

    def __init__(self, problem: Problem) -> None:
        categorical = np.array(problem.categorical)
        self.numeric = np.flatnonzero(~categorical)
        self._categories = [(j, problem.levels[j]) for j in np.flatnonzero(categorical)]
        self.width = len(self.numeric) + sum(min(levels, _CODE_LENGTH) for _, levels in self._categories)
        ratios = _half_widths(problem)[self.numeric]
        self.positive = np.flatnonzero(ratios)
        """The features whose variables are above zero and on a linear scale, and so have a logarithm."""
        self._ratios = ratios[self.positive]
        self._spans = np.arctanh(self._ratios)

    def features(self, vectors: Floats) -> Floats:
        if not self._categories:
            return vectors
        columns = [vectors[:, self.numeric]]
        for j, levels in self._categories:
            index = ((vectors[:, j, np.newaxis] + 1) / 2 * levels).astype(np.int64).clip(0, levels - 1)
            if levels <= _CODE_LENGTH:
                columns.append(0.7 * (index == np.arange(levels)))
            else:
                # One feature for each of very many levels would be too slow; scattered codes come close.
                columns.append(0.25 * np.sin((index + 1) ** 2 * np.arange(1, _CODE_LENGTH + 1) ** 1.5))
        return np.concatenate(columns, axis=1)

    def bends(self, features: Floats) -> Floats:
        """What to add to features to put them on a log scale, where the laws of physics are often planes."""
        bends, plain = np.zeros(features.shape), features[..., self.positive]
        logarithms = np.log(np.maximum(1 + self._ratios * plain, _LEAST_SHARE))
        bends[..., self.positive] = logarithms / self._spans - plain
        return bends

    def bend_slopes(self, features: Floats) -> Floats:
        slopes, shares = np.zeros(self.width), 1 + self._ratios * features[self.positive]
        slopes[self.positive] = self._ratios / self._spans / np.maximum(shares, _LEAST_SHARE) - 1
        return slopes


def _half_widths(problem: Problem) -> Floats:
    """Half of each range as a share of its middle; 0 unless it is positive and on a linear scale."""
    space = problem.space
    with np.errstate(all="ignore"):
        low, middle, high = space.relax(np.outer([-1.0, 0.0, 1.0], np.ones(problem.dimension)))[:, space.free]
        ratios = (high - middle) / middle
        linear = np.abs((middle - low) / (high - middle) - 1) < 1e-6
        return np.where(problem.bounded & linear & (ratios > 1e-3) & (ratios < 1 - 1e-7), ratios, 0.0)
