"""The expected gain in hypervolume, for independent normal predictions.

What the front does not dominate is cut into boxes. The gain within a box is a product over the objectives
(Emmerich et al., 2011), so the whole is exact, as long as the boxes are few enough to keep them all.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from nioa.common.arrays import Floats

MOST_BOXES = 600
_EXTRA_LEVELS = np.array([0.0, 0.5, 0.75, 0.88, 0.95, 0.99])
"""Between the lowest corner and the front, where the warp is followed in straight pieces."""


def open_boxes(front: Floats, lowest: Floats, reference: Floats) -> tuple[Floats, Floats]:
    """The lower and upper corners of boxes that fill what `front` leaves open between the two points."""
    lower, upper = lowest[np.newaxis], reference[np.newaxis]
    before = np.tri(len(lowest), k=-1, dtype=bool)
    for point in front[np.argsort(front[:, 0])]:
        hit = (point < upper).all(axis=1)
        starts, ends = lower[hit, np.newaxis], upper[hit, np.newaxis]
        # Piece k is behind the point in the objectives before k, and ahead of it in objective k.
        starts = np.where(before, np.maximum(starts, point), starts)
        ends = np.where(np.eye(len(point), dtype=bool), point, ends)
        solid = (starts < ends).all(axis=2)
        lower, upper = (
            np.concatenate((lower[~hit], starts[solid])),
            np.concatenate((upper[~hit], ends[solid])),
        )
        if len(lower) > MOST_BOXES:
            largest = np.argsort(-np.log(upper - lower).sum(axis=1))[:MOST_BOXES]
            lower, upper = lower[largest], upper[largest]
    return lower, upper


class Improvement:
    """`warp(k, levels)` gives levels of objective k in the scale of its predictions."""

    def __init__(
        self, front: Floats, lowest: Floats, reference: Floats, warp: Callable[[int, Floats], Floats]
    ) -> None:
        corners = np.stack(open_boxes(front, lowest, reference))
        self._axes = []
        for k, ends in enumerate(corners.transpose(2, 0, 1)):
            first = ends[1].min()
            levels = np.union1d(ends, lowest[k] + (first - lowest[k]) * _EXTRA_LEVELS)
            warped = warp(k, levels)
            slopes = np.diff(levels) / (reference[k] - lowest[k]) / np.maximum(np.diff(warped), 1e-12)
            self._axes.append((warped[:, np.newaxis], slopes[:, np.newaxis], np.searchsorted(levels, ends)))

    def expected(self, means: Floats, deviations: Floats) -> Floats:
        """As a share of the volume between the two corners."""
        gains = np.ones(1)
        for (warped, slopes, (starts, ends)), mean, deviation in zip(
            self._axes, means.T, deviations.T, strict=True
        ):
            z = ((warped - mean) / deviation).clip(-37.0, 1e100)
            below = deviation * (z * ndtr(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi))
            reach = np.zeros(z.shape)
            np.cumsum(slopes * np.maximum(np.diff(below, axis=0), 0.0), axis=0, out=reach[1:])
            gains = gains * (reach[ends] - reach[starts])
        return gains.sum(axis=0)
