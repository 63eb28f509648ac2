"""Ways to make children from a population that lies along a front. Each suits another kind of landscape."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nioa.algorithms.fronts.variation import crossed
from nioa.common.arrays import Floats


class Family(NamedTuple):
    """A row for each child to come."""

    parents: Floats
    neighbours: Floats
    """Of each parent, the members nearest in their objectives, in a random order."""
    strangers: Floats
    """Two members from anywhere."""
    elders: Floats
    """A former member, whose objectives were near the parent's."""


def _genetic(rng: np.random.Generator, family: Family) -> Floats:
    return crossed(rng, family.parents, family.strangers[:, 0], 15.0, 0.5)


def _nothing(rng: np.random.Generator, family: Family) -> Floats:
    """Leaves the child to mutation."""
    return family.parents


def _few_differences(rng: np.random.Generator, family: Family) -> Floats:
    """Separable landscapes: a difference of two members is the distance between two of their valleys."""
    count, dimension = family.parents.shape
    varied = rng.random((count, dimension)) < 0.1
    varied[np.arange(count), rng.integers(dimension, size=count)] = True
    factors = rng.choice((0.5, 1.0), (count, 1))
    return family.parents + varied * factors * (family.strangers[:, 0] - family.strangers[:, 1])


def _wide_difference(rng: np.random.Generator, family: Family) -> Floats:
    factors = rng.uniform(0.2, 0.9, (len(family.parents), 1))
    return family.parents + factors * (family.strangers[:, 0] - family.strangers[:, 1])


def _along(rng: np.random.Generator, family: Family) -> Floats:
    """Fills the gaps in the front, and extends its ends."""
    factors = rng.uniform(-0.7, 0.7, (len(family.parents), 1))
    return family.parents + factors * (family.neighbours[:, 0] - family.parents)


def _around(rng: np.random.Generator, family: Family) -> Floats:
    """A normal sample with the neighbours' covariance, about a point between the parent and their mean."""
    count, neighbours, _ = family.neighbours.shape
    centres = family.neighbours.mean(axis=1)
    weights = rng.standard_normal((count, 1, neighbours)) * rng.uniform(0.3, 1.2, (count, 1, 1))
    steps = (weights @ (family.neighbours - centres[:, np.newaxis]))[:, 0] / np.sqrt(neighbours)
    return family.parents + rng.random((count, 1)) * (centres - family.parents) + steps


def _onward(rng: np.random.Generator, family: Family) -> Floats:
    """Goes on in the direction in which the front has moved, as JADE does with its archive."""
    factors = rng.uniform(0.2, 1.0, (len(family.parents), 1))
    return family.parents + factors * (
        family.neighbours[:, 0] + family.neighbours[:, 1] - family.parents - family.elders
    )


def _small_step(rng: np.random.Generator, family: Family) -> Floats:
    """Leaves the subspace that the members span."""
    count, dimension = family.parents.shape
    gaps = np.linalg.norm(family.neighbours[:, 0] - family.parents, axis=1, keepdims=True) / np.sqrt(
        dimension
    )
    return family.parents + gaps * 10 ** rng.uniform(-1.5, 0, (count, 1)) * rng.standard_normal(
        (count, dimension)
    )


OPERATORS: tuple[Callable[[np.random.Generator, Family], Floats], ...] = (
    _genetic,
    _nothing,
    _few_differences,
    _wide_difference,
    _along,
    _around,
    _onward,
    _small_step,
)
