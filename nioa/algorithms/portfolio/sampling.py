"""Space-filling samples, and ways to vary a point whatever the types of its variables."""

import math

import numpy as np

from nioa.algorithms.base import Problem
from nioa.common.arrays import Bools, Floats

_SPARE_TRIES = 100


def latin_hypercube(rng: np.random.Generator, count: int, dimension: int) -> Floats:
    """Points that fall once into each of `count` equal slices of every variable."""
    slices = rng.random((count, dimension)).argsort(axis=0)
    return 2 * (slices + rng.random(slices.shape)) / count - 1


def neighbours(
    rng: np.random.Generator, problem: Problem, centres: Floats, radius: float, share: float | Floats
) -> Floats:
    """A variation of each centre, in one variable and in about `share` (a number or a column) of the others.

    A number takes a normal step of about `radius`, or of one level if that is more. A category is redrawn.
    """
    count, dimension = centres.shape
    varied = rng.random(centres.shape) < share
    varied[np.arange(count), rng.integers(dimension, size=count)] = True
    levels = np.array(problem.levels, dtype=float)
    level_widths = np.divide(2, levels, out=np.zeros(dimension), where=levels > 0)
    steps = np.maximum(radius, level_widths) * rng.standard_normal(centres.shape)
    steps = np.where(problem.categorical, rng.uniform(-1, 1, centres.shape) - centres, steps)
    points = centres + steps * varied
    return problem.space.snap(points.clip(-1.0, 1.0) if problem.bounded else points)


def fingerprints(points: Floats) -> Floats:
    """A number for each snapped point. Different points all but never share one."""
    # No rational combination of cos 1, cos 2, ... is zero, so points of a grid cannot cancel.
    return (points * np.cos(np.arange(1, points.shape[1] + 1))).sum(axis=1)


def are_new(points: Floats, seen: Floats) -> Bools:
    """Which snapped points are neither among the fingerprints `seen` nor repeats of an earlier row."""
    firsts = np.unique(np.concatenate((seen, fingerprints(points))), return_index=True)[1] - len(seen)
    new = np.zeros(len(points), dtype=np.bool_)
    new[firsts[firsts >= 0]] = True
    return new


def without_repeats(rng: np.random.Generator, problem: Problem, points: Floats, seen: Floats) -> Floats:
    """Discrete points with each repeat moved to a new point, nearby if one is found there."""
    if len(seen) >= math.prod(problem.levels):
        return points
    points = points.copy()
    for reach in (0.0, 0.3, None):
        repeats = np.flatnonzero(~are_new(snapped := problem.space.snap(points), seen))
        if not len(repeats):
            break
        centres = snapped[np.resize(repeats, len(repeats) + _SPARE_TRIES)]
        if reach is None:
            tries = problem.space.snap(rng.uniform(-1.0, 1.0, centres.shape))
        else:
            tries = neighbours(rng, problem, centres, reach, reach)
        new = tries[are_new(tries, np.append(seen, fingerprints(snapped)))][: len(repeats)]
        points[repeats[: len(new)]] = new
    return points
