"""Random points of every type of variable: spread out, or near given ones."""

import numpy as np
from scipy.spatial.distance import cdist

from nioa.algorithms.base import Problem
from nioa.algorithms.models.encoding import Encoding
from nioa.common.arrays import Bools, Floats

_FEW = 3
"""About how many variables a sparse variation changes at most, beyond the one that it must."""
_OPENING_STEP = 0.5
_SPREAD_TRIES = 8
_INSET = 0.8
_FARTHEST = 1e30


class Variation:
    def __init__(self, problem: Problem, encoding: Encoding, rng: np.random.Generator) -> None:
        self._problem, self._encoding, self._rng = problem, encoding, rng
        self.discrete, self._categorical = np.array(problem.levels) > 0, np.array(problem.categorical)
        self._plain = not self.discrete.any() and not problem.space.conditions

    def snap(self, vectors: Floats) -> Floats:
        bound = 1.0 if self._problem.bounded else _FARTHEST
        vectors = vectors.clip(-bound, bound)
        return vectors if self._plain else self._problem.space.snap(vectors)

    def allowed(self, vectors: Floats) -> Bools:
        rules = self._problem.rules
        return np.ones(len(vectors), np.bool_) if rules is None else rules.holds(vectors)

    def gaps(self, vectors: Floats, others: Floats) -> Floats:
        """The distance of each from the nearest of the others."""
        features = self._encoding.features
        return cdist(features(vectors), features(others)).min(axis=1, initial=np.inf)

    def anywhere(self, count: int) -> Floats:
        return self.snap(self._rng.uniform(-1.0, 1.0, (count, self._problem.dimension)))

    def spread(self, count: int, taken: Floats) -> Floats:
        """Each the farthest of a few tries from all before it."""
        rules, size = self._problem.rules, count * _SPREAD_TRIES
        if rules is None:
            tries = self._rng.uniform(-1.0, 1.0, (size, self._problem.dimension))
            tries = self.snap(tries * np.where(self.discrete, 1.0, _INSET))
        else:
            tries = self.snap(rules.sample(self._rng, size))
        for group in np.split(tries, count):
            taken = np.vstack((taken[-300:], group[self.gaps(group, taken).argmax()]))
            group[0] = taken[-1]
        return tries[::_SPREAD_TRIES]

    def probe(self, base: Floats, axis: int) -> Floats:
        """A long step along one axis."""
        step = np.zeros((1, len(base)))
        step[0, axis] = _OPENING_STEP * self._rng.uniform(0.8, 1.2) * self._rng.choice((-1, 1))
        step[np.abs(base + step) > 1] *= -1
        moved = self.snap(base + step)
        if self.discrete[axis] and moved[0, axis] == base[axis]:
            moved = self._problem.space.shift(moved, np.sign(step))
        return self.snap(moved)[0]

    def near(self, parents: Floats, lengths: Floats, axes: Floats) -> Floats:
        """A step of about its length from each: half of them along `axes`, and half in a few variables.

        In the latter, a discrete variable moves by a level at least, and a category is redrawn.
        """
        rng, (count, dimension), numeric = self._rng, parents.shape, self._encoding.numeric
        varied = rng.random(parents.shape) < min(1.0, _FEW / dimension) * rng.random((count, 1))
        varied[np.arange(count), rng.integers(dimension, size=count)] = True
        steps = rng.standard_normal(parents.shape)
        steps[:, numeric] *= np.linalg.norm(axes, axis=0) ** 0.5
        dense = np.flatnonzero(rng.random(count) < 0.5 * bool(len(numeric)))
        varied[dense] = False
        steps *= varied / np.sqrt(np.maximum(varied.sum(axis=1, keepdims=True), 1))
        directions = rng.standard_normal((len(dense), len(numeric)))
        steps[np.ix_(dense, numeric)] = directions / np.linalg.norm(directions, axis=1, keepdims=True) @ axes
        moved = self.snap(parents + lengths[:, np.newaxis] * steps)
        if not self.discrete.any():
            return moved
        moved = self._problem.space.shift(moved, np.sign(steps) * (varied & (moved == parents)))
        return self.snap(np.where(varied & self._categorical, rng.uniform(-1.0, 1.0, moved.shape), moved))
