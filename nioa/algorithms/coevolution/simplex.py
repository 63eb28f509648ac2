"""One step of the simplex search of Nelder and Mead (1965), with its candidates evaluated together."""

import numpy as np

from nioa.common.arrays import Floats
from nioa.common.compiled import kernel

# Reflection, expansion, outside and inside contraction, in lengths from the worst vertex to the centroid.
_REACHES = (1.0, 2.0, 0.5, -0.5)
CANDIDATES = len(_REACHES)
_REFLECTED, _EXPANDED, _OUTSIDE, _INSIDE = range(CANDIDATES)
_SHRINK = -1


@kernel
def propose(vertices: Floats) -> Floats:
    """What may replace the last vertex, which is the worst."""
    candidates = np.empty((CANDIDATES, vertices.shape[1]))
    for j in range(vertices.shape[1]):
        centroid = 0.0
        for i in range(len(vertices) - 1):
            centroid += vertices[i, j]
        centroid /= len(vertices) - 1
        for k in range(CANDIDATES):
            candidates[k, j] = centroid + _REACHES[k] * (centroid - vertices[-1, j])
    return candidates


@kernel
def _choose(scores: Floats, tried: Floats) -> int:
    best = second_worst = scores[0]
    for i in range(len(scores) - 1):
        best, second_worst = min(best, scores[i]), max(second_worst, scores[i])
    # This comes first because a change of collaborators may have made the last vertex a good one.
    if tried[_REFLECTED] >= scores[-1]:
        return _INSIDE if tried[_INSIDE] < scores[-1] else _SHRINK
    if tried[_REFLECTED] < best:
        return _EXPANDED if tried[_EXPANDED] < tried[_REFLECTED] else _REFLECTED
    if tried[_REFLECTED] < second_worst:
        return _REFLECTED
    return _OUTSIDE if tried[_OUTSIDE] <= tried[_REFLECTED] else _SHRINK


def advance(vertices: Floats, scores: Floats, candidates: Floats, candidate_scores: Floats) -> None:
    """In place. Vertices that shrink towards the best keep their old scores until the next evaluation."""
    choice = _choose(scores, candidate_scores)
    if choice == _SHRINK:
        vertices += (vertices[scores.argmin()] - vertices) / 2
    else:
        vertices[-1], scores[-1] = candidates[choice], candidate_scores[choice]
