"""Ways to bring a coordinate that a step took out of the box [-1, 1] back into it."""

import math
from typing import Literal, get_args

import numpy as np

from nioa.algorithms.draws import Stream, uniform
from nioa.common.arrays import Floats
from nioa.common.compiled import kernel

Repair = Literal["midpoint", "reflect", "redraw", "clip"]
_CODES: dict[Repair | None, int] = {name: code for code, name in enumerate((*get_args(Repair), None))}
_MIDPOINT, _REFLECT, _REDRAW, _CLIP, _NONE = _CODES.values()


def move(stream: Stream, parents: Floats, steps: Floats, repair: Repair | None) -> Floats:
    """`parents + steps`, repaired. An unbounded search passes None."""
    return _move(stream, parents, steps, _CODES[repair])


@kernel
def reflect(value: float) -> float:
    """Mirror at -1 and 1 as often as it takes."""
    return value if abs(value) <= 1.0 else abs((value - 1.0) % 4.0 - 2.0) - 1.0


@kernel
def _move(stream: Stream, parents: Floats, steps: Floats, repair: int) -> Floats:
    points: Floats = np.empty(parents.shape)
    for i in range(points.shape[0]):
        outside = False
        for j in range(points.shape[1]):
            points[i, j] = parents[i, j] + steps[i, j]
            outside |= abs(points[i, j]) > 1.0
        if not outside or repair == _NONE:
            continue
        for j in range(points.shape[1]):
            if abs(points[i, j]) <= 1.0:
                continue
            bound = math.copysign(1.0, points[i, j])
            if repair == _MIDPOINT:
                points[i, j] = (parents[i, j] + bound) / 2.0
            elif repair == _REFLECT:
                points[i, j] = reflect(points[i, j])
            elif repair == _REDRAW:
                points[i, j] = 2.0 * uniform(stream) - 1.0
            else:
                points[i, j] = bound
    return points
