"""Random points of every type of variable: spread out, or near given ones."""

import numpy as np
from scipy.spatial.distance import cdist

from nioa.algorithms.base import Problem
from nioa.algorithms.models.encoding import Encoding
from nioa.common.arrays import Bools, Floats

_FEW = 3
"""About how many variables a sparse variation changes at most, beyond the one that it must."""
_OPENING_STEP = 0.48
_SPREAD_TRIES = 8
_TOGETHER = 0.4
_WIDEST_LEVEL = 0.2
_INSET = 0.8
_FARTHEST = 1e30


class Variation:
    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.encoding, self.rng = problem, Encoding(problem), rng
        self.discrete, self._categorical = np.array(problem.levels) > 0, np.array(problem.categorical)
        widths = np.minimum(2 / np.maximum(problem.levels, 1), _WIDEST_LEVEL) * ~self._categorical
        self.resolution = float(np.linalg.norm(widths)) * self.discrete.all()
        """The length of a step of one level in every variable; 0 if any is real."""
        self._plain = not self.discrete.any() and not problem.space.conditions

    def snap(self, vectors: Floats) -> Floats:
        bound = 1.0 if self.problem.bounded else _FARTHEST
        vectors = vectors.clip(-bound, bound)
        return vectors if self._plain else self.problem.space.snap(vectors)

    def allowed(self, vectors: Floats) -> Bools:
        rules = self.problem.rules
        return np.ones(len(vectors), np.bool_) if rules is None else rules.holds(vectors)

    def gaps(self, vectors: Floats, others: Floats) -> Floats:
        """The distance of each from the nearest of the others."""
        features = self.encoding.features
        return cdist(features(vectors), features(others)).min(axis=1, initial=np.inf)

    def anywhere(self, count: int) -> Floats:
        return self.snap(self.rng.uniform(-1.0, 1.0, (count, self.problem.dimension)))

    def spread(self, count: int, taken: Floats) -> Floats:
        """Each the farthest of a few tries from all before it."""
        rules, size = self.problem.rules, count * _SPREAD_TRIES
        if rules is None:
            tries = self.rng.uniform(-1.0, 1.0, (size, self.problem.dimension))
            tries = self.snap(tries * np.where(self.discrete, 1.0, _INSET))
        else:
            tries = self.snap(rules.sample(self.rng, size))
        for group in np.split(tries, count):
            taken = np.vstack((taken[-300:], group[self.gaps(group, taken).argmax()]))
            group[0] = taken[-1]
        return tries[::_SPREAD_TRIES]

    def along(self, base: Floats, axis: int) -> Floats:
        """A long step along one axis."""
        step = np.zeros((1, len(base)))
        step[0, axis] = _OPENING_STEP * self.rng.uniform(0.8, 1.2) * self.rng.choice((-1, 1))
        step[np.abs(base + step) > 1] *= -1
        moved = self.snap(base + step)
        if self.discrete[axis] and moved[0, axis] == base[axis]:
            moved = self.problem.space.shift(moved, np.sign(step))
        return self.snap(moved)

    def other_level(self, base: Floats) -> Floats:
        """One discrete variable a level further, or in any other category."""
        axis, moves = self.rng.choice(np.flatnonzero(self.discrete)), np.zeros((1, len(base)))
        moves[0, axis] = self.rng.choice((-1, 1))
        moved = self.problem.space.shift(base[np.newaxis], moves)
        if self._categorical[axis]:
            moved[0, axis] = self.rng.uniform(-1.0, 1.0)
        return self.snap(moved)[0]

    def near(self, parents: Floats, lengths: Floats, axes: Floats) -> Floats:
        """A step of about its length from each: half of them along `axes`, and half in a few variables.

        In the latter, a discrete variable moves by a level at least, and a category is redrawn.
        """
        rng, (count, dimension), numeric = self.rng, parents.shape, self.encoding.numeric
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
        # A valley across several discrete variables can be followed only by moving them together.
        together = dense[: len(dense) // 2]
        varied[together] = (rng.random((len(together), dimension)) < _TOGETHER) & ~self._categorical
        moved = self.problem.space.shift(moved, np.sign(steps) * (varied & (moved == parents)))
        if not (self._categorical.any() or self.problem.space.conditions):
            return moved
        return self.snap(np.where(varied & self._categorical, rng.uniform(-1.0, 1.0, moved.shape), moved))
