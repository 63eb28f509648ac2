"""Deb's crossover and mutation on the box [-1, 1]^D, and their meaning for discrete variables."""

import numpy as np

from nioa.algorithms.base import Problem
from nioa.common.arrays import Floats
from nioa.common.compiled import kernel

_SAME = 1e-12
"""Coordinates differ by this much from rounding alone."""


def crossed(
    rng: np.random.Generator, parents: Floats, mates: Floats, index: float, share: Floats | float
) -> Floats:
    """Simulated binary crossover of `share` of each parent's variables, which land near either parent's."""
    return _cross(parents, mates, index, np.full(len(parents), share), rng.random(parents.shape))


@kernel
def _cross(parents: Floats, mates: Floats, index: float, shares: Floats, draws: Floats) -> Floats:
    """One draw decides whether a variable is crossed, towards which parent, and how far."""
    children = parents.copy()
    for i in range(len(parents)):
        for j in range(parents.shape[1]):
            if draws[i, j] >= shares[i] or parents[i, j] == mates[i, j]:
                continue
            draw, middle = 2 * draws[i, j] / shares[i], (parents[i, j] + mates[i, j]) / 2
            half = (parents[i, j] if draw < 1 else mates[i, j]) - middle
            # The spread's distribution is cut off at the bound that the child heads for.
            reach = min(abs(half) / max(1 - np.sign(half) * middle, 1e-300), 1.0)
            draw = draw % 1 * (2 - reach ** (index + 1))
            children[i, j] = middle + half * (draw if draw <= 1 else 1 / (2 - draw)) ** (1 / (index + 1))
    return children


def mutated(
    problem: Problem,
    rng: np.random.Generator,
    children: Floats,
    parents: Floats,
    chance: Floats | float,
    index: Floats | float,
) -> Floats:
    """Polynomial mutation of each variable with a `chance`, and of one in a child that copies its parent.

    A discrete variable moves by a level at least, and a category is drawn anew.
    """
    count, discrete = len(children), any(problem.levels)
    if discrete:
        children = problem.space.snap(children)
    draws = rng.random((count, problem.dimension + 1))
    moved = _mutate(children, parents, np.full(count, chance), np.full(count, index), draws)
    if discrete:
        where, sides = moved != children, np.sign(moved - children)
        stuck = where & (problem.space.snap(moved) == children)
        moved = np.where(stuck, problem.space.shift(children, sides), moved)
        moved = np.where(where & problem.categorical, rng.uniform(-1.0, 1.0, moved.shape), moved)
    return moved


@kernel
def _mutate(children: Floats, parents: Floats, chances: Floats, indices: Floats, draws: Floats) -> Floats:
    moved, dimension = children.copy(), children.shape[1]
    for i in range(len(moved)):
        copy = True
        for j in range(dimension):
            copy &= abs(children[i, j] - parents[i, j]) < _SAME and draws[i, j] >= chances[i]
        forced = dimension * draws[i, dimension] if copy else -1.0
        for j in range(dimension):
            if draws[i, j] < chances[i] or j <= forced < j + 1:
                draw = 2 * (forced % 1 if copy else draws[i, j] / chances[i])
                side, power = (1.0 if draw < 1 else -1.0), indices[i] + 1
                at_bound = ((1 + side * min(max(moved[i, j], -1.0), 1.0)) / 2) ** power
                moved[i, j] += 2 * side * (1 - (draw % 1 + (1 - draw % 1) * at_bound) ** (1 / power))
    return moved


def with_inherited_categories(problem: Problem, children: Floats, parents: Floats, mates: Floats) -> Floats:
    """A category between two others means nothing, so each child has the nearer of its parents'."""
    if not any(problem.categorical):
        return children
    nearer = np.where(np.abs(children - parents) <= np.abs(children - mates), parents, mates)
    return np.where(problem.categorical, nearer, children)
