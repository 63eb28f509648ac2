"""Where, and how widely, each CMA-ES of `cma-de` begins."""

import math

import numpy as np

from nioa.algorithms.base import Problem
from nioa.algorithms.evolution.cma import Cma, default_population_size
from nioa.algorithms.portfolio.elites import Elites, capacity, shaped_like
from nioa.common.arrays import Floats, Ints

_WIDE_STEP, _RESTART_RANGE = 0.4, 0.8
_HOP_STEPS, _HOPS_FROM_BEST = (0.01, 0.3), 0.5
_STEP_AFTER_SWEEP = 1e-4


def wide(problem: Problem, rng: np.random.Generator, size: int, *, again: bool) -> Cma:
    """Over the whole region: around its centre, or `again` around any point."""
    if problem.rules is not None:
        vectors = problem.rules.sample(rng, capacity(problem.dimension))
        return shaped_like(problem, vectors, vectors[0] if again else vectors.mean(axis=0), size)
    centre = _anywhere(problem, rng) if again else np.zeros(problem.dimension)
    return Cma.start(centre, _WIDE_STEP, size, bounded=problem.bounded)


def among(problem: Problem, elites: Elites, size: int) -> Cma:
    vectors = elites.vectors[: max(elites.offered // 4, 1)]
    return shaped_like(problem, vectors, vectors[0], size)


def near(problem: Problem, centre: Floats, step: float) -> Cma:
    return Cma.start(centre, step, default_population_size(problem.dimension), bounded=problem.bounded)


def hop(problem: Problem, rng: np.random.Generator, best: Floats | None) -> Cma:
    """Large populations all follow the same trend. Small searches find the basins that lie off it."""
    step = math.exp(rng.uniform(*np.log(_HOP_STEPS)))
    centre = best if best is not None and rng.random() < _HOPS_FROM_BEST else _anywhere(problem, rng)
    return near(problem, centre, step)


def after_sweep(problem: Problem, best: Floats, directions: Floats) -> Cma:
    cma = near(problem, best, _STEP_AFTER_SWEEP)
    cma.reshape(_STEP_AFTER_SWEEP**2 * directions.T @ directions)
    return cma


def within(cma: Cma, variables: Ints) -> Cma:
    """The same search, in some of its variables only."""
    part = Cma.start(np.zeros(len(variables)), cma.step, 2 * default_population_size(len(variables)))
    part.mean = cma.mean[variables]
    part.reshape(cma.step**2 * cma.covariance[np.ix_(variables, variables)])
    return part


def _anywhere(problem: Problem, rng: np.random.Generator) -> Floats:
    if problem.rules is not None:
        point: Floats = problem.rules.sample(rng, 1)[0]
        return point
    return _RESTART_RANGE * rng.uniform(-1.0, 1.0, problem.dimension)
