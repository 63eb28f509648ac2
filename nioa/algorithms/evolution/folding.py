"""A smooth map from all of space onto the box, which lets an unbounded search obey bounds.

It is the identity but for a margin at each bound, where a parabola turns it back into a mirror
image. An optimum on a bound thereby becomes an ordinary smooth one. The idea is that of pycma's
`BoundTransform`.
"""

import math

import numpy as np

from nioa.algorithms.repair import reflect
from nioa.common.arrays import Floats
from nioa.common.compiled import kernel

_MARGIN = 0.05
_STRAIGHT, _TURN = 1 - _MARGIN, 1 + _MARGIN


@kernel
def fold(samples: Floats) -> Floats:
    points = np.empty(samples.shape)
    for i in range(samples.shape[0]):
        for j in range(samples.shape[1]):
            value = samples[i, j]
            if abs(value) > _TURN:
                value = _TURN * reflect(value / _TURN)
            if abs(value) > _STRAIGHT:
                value = math.copysign(1.0 - (_TURN - abs(value)) ** 2 / (4.0 * _MARGIN), value)
            points[i, j] = value
    return points


def unfold(points: Floats) -> Floats:
    """The samples nearest the box that fold onto the points."""
    size = np.minimum(np.abs(points), 1.0)
    return np.where(size > _STRAIGHT, np.copysign(_TURN - np.sqrt(4 * _MARGIN * (1 - size)), points), points)
