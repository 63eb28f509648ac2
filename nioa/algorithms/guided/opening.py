"""The first points, before there is enough to model."""

import numpy as np

from nioa.algorithms.guided.scene import Scene
from nioa.common.arrays import Floats

_FEWEST_RESULTS = 3
_NOISY_SHARE = 0.13
_MOST_A_VARIABLE = 12
_ROOM_TO_TURN = 6


def opening(scene: Scene, most: int) -> Floats | None:
    """The centre, a step along each axis from the best point so far, and the opposite of each that failed.

    None once models can take over. Where that would take a third of the budget, or would learn little, the
    points are spread out instead.
    """
    problem, variation, taken = scene.problem, scene.variation, scene.taken
    total = problem.budget + problem.earlier
    # Under noise there are no restarts, so the first look around must be wider.
    wider = problem.noisy * min(int(_NOISY_SHARE * total), _MOST_A_VARIABLE * problem.dimension)
    size = min(max(problem.dimension + 1, wider), total // 3)
    if total >= _ROOM_TO_TURN * problem.dimension and len(vectors := _opposite(scene)):
        return vectors
    if len(taken) > size:
        ready = (~scene.failed).sum() >= _FEWEST_RESULTS and np.isfinite(scene.standings).any()
        return None if ready else variation.spread(most, taken)
    lost = len(scene.failed) and scene.failed.all()
    if not len(taken):
        # Users put a sound design at the centre. Many benchmarks have their optimum there, and start aside.
        vectors = variation.snap(problem.builtin * scene.rng.uniform(-0.5, 0.5, (1, problem.dimension)))
    elif len(taken) <= problem.dimension <= size and not (lost or any(problem.categorical)):
        base = taken[scene.standings.argmin() if len(scene.standings) else 0]
        vectors = variation.along(base, len(taken) - 1)
    else:
        return variation.spread(min(most, size + 1 - len(taken)), taken)
    return vectors if variation.allowed(vectors)[0] else variation.spread(1, taken)


def _opposite(scene: Scene) -> Floats:
    """The other way along an axis whose one step failed. It gains, or else shows the curvature."""
    problem, variation, taken = scene.problem, scene.variation, scene.taken
    # At a corner of several limits slopes matter, and curvature does not.
    if len(problem.limits) or problem.noisy or problem.earlier or any(problem.categorical):
        return taken[:0]
    if scene.failed.all() or not problem.dimension < len(taken) <= 2 * problem.dimension:
        return taken[:0]
    best = taken[scene.standings.argmin()]
    offsets = taken - best
    axes = np.flatnonzero((offsets[0] == 0) & (np.count_nonzero(offsets, axis=0) == 1))
    vectors = np.tile(best, (len(axes), 1))
    vectors[np.arange(len(axes)), axes] -= offsets.sum(axis=0)[axes]
    vectors = variation.snap(vectors)
    return vectors[variation.allowed(vectors) & (variation.gaps(vectors, taken) > 0)][:1]
