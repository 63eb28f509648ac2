"""Deb's crossover and mutation on the box [-1, 1]^D, and their meaning for discrete variables."""

import numpy as np

from nioa.algorithms.base import Problem
from nioa.common.arrays import Bools, Floats


def crossed(
    rng: np.random.Generator, parents: Floats, mates: Floats, index: float, share: Floats | float
) -> Floats:
    """Simulated binary crossover of `share` of each parent's variables, which land near either parent's."""
    where = rng.random(parents.shape) < share
    own, other = parents[where], mates[where]
    middle = (own + other) / 2
    half = np.where(rng.random(len(own)) < 0.5, own, other) - middle
    # The spread's distribution is cut off at the bound that the child heads for.
    reach = np.abs(half) / np.maximum(1 - np.sign(half) * middle, 1e-300)
    draws = rng.random(len(own)) * (2 - np.minimum(reach, 1.0) ** (index + 1))
    children = parents.copy()
    children[where] = middle + half * np.where(draws <= 1, draws, 1 / (2 - draws)) ** (1 / (index + 1))
    return children


def mutated(
    problem: Problem, rng: np.random.Generator, vectors: Floats, where: Bools, index: Floats | float
) -> Floats:
    """Polynomial mutation. A discrete variable moves by a level at least, and a category is drawn anew."""
    genes = vectors[where].clip(-1.0, 1.0)
    sides, draws = rng.choice((-1.0, 1.0), len(genes)), rng.random(len(genes))
    at_bound = ((1 + sides * genes) / 2) ** (index + 1)
    children = vectors.copy()
    children[where] = genes + 2 * sides * (1 - (draws + (1 - draws) * at_bound) ** (1 / (index + 1)))
    if any(problem.levels):
        moves = np.zeros(vectors.shape)
        moves[where] = sides
        stuck = where & (problem.space.snap(children) == problem.space.snap(vectors))
        children = np.where(stuck, problem.space.shift(vectors, moves), children)
        children = np.where(where & problem.categorical, rng.uniform(-1.0, 1.0, vectors.shape), children)
    return children


def with_inherited_categories(problem: Problem, children: Floats, parents: Floats, mates: Floats) -> Floats:
    """A category between two others means nothing, so each child has the nearer of its parents'."""
    if not any(problem.categorical):
        return children
    nearer = np.where(np.abs(children - parents) <= np.abs(children - mates), parents, mates)
    return np.where(problem.categorical, nearer, children)
