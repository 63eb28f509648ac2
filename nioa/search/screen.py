"""What stands between any algorithm and the user: its points keep the rules, and are new."""

import math

import numpy as np

from nioa.algorithms.base import Problem
from nioa.common.arrays import Bools, Floats, Ints
from nioa.problem.points import fingerprints
from nioa.search.seen import Seen

EXHAUSTED = "the space is exhausted: every point of it has been handed out, so the rest are repeats"
_REACHES = (0.01, 0.1, 0.5, math.inf)
_TRIES = 64
_LARGEST_LISTED_NUMBERS = 2_000_000


class Screen:
    def __init__(self, problem: Problem, rng: np.random.Generator, seen: Seen | None) -> None:
        self._problem, self._space, self._rng, self._seen = problem, problem.space, rng, seen
        self.exhausted = False
        """Every point of the space has been handed out, so repeats are let through."""

    def remember(self, points: Floats) -> None:
        if self._seen is not None:
            self._seen.add(fingerprints(points))

    def unseen(self, points: Floats) -> Floats:
        return points if self._seen is None else points[~self._seen.holds(fingerprints(points))]

    def keep_rules(self, vectors: Floats) -> Floats:
        vectors, rules = self._space.clip(vectors), self._problem.rules
        return vectors if rules is None else rules.repair(self._rng, vectors)

    def renew(self, vectors: Floats, beside: Floats | None) -> Floats:
        """Each repeat moved to a new point, nearby if there is one.

        With `beside`, the points that go out with these, a repeat of those or of an earlier row counts too.
        """
        if self._seen is None or self.exhausted:
            return vectors
        marks = self._marks(vectors)
        taken = marks[:0] if beside is None else fingerprints(beside)
        new = ~self._seen.holds(marks) if beside is None else self._are_new(marks, taken)
        if new.all():
            return vectors
        vectors, repeats, taken = vectors.copy(), np.flatnonzero(~new), np.concatenate((taken, marks))
        for reach in _REACHES:
            rows = np.tile(repeats, max(2, _TRIES // len(repeats)))
            tries = self.keep_rules(self._vary(vectors[rows], reach))
            usable = np.flatnonzero(self._are_new(marks := self._marks(tries), taken))
            mended, firsts = np.unique(rows[usable], return_index=True)
            vectors[mended], taken = tries[usable[firsts]], np.concatenate((taken, marks[usable[firsts]]))
            if not len(repeats := np.setdiff1d(repeats, mended)):
                return vectors
        if (every := self._every_vector()) is not None:
            marks = self._marks(every)
            left = every[~self._seen.holds(marks) if beside is None else self._are_new(marks, taken)]
            left = self._rng.permutation(left)[: len(repeats)]
            if beside is None and len(left):
                left = np.resize(left, (len(repeats), left.shape[1]))
            vectors[repeats[: len(left)]] = left
            self.exhausted = len(left) < len(repeats)
        return vectors

    def _marks(self, vectors: Floats) -> Ints:
        return fingerprints(self._space.decode(vectors))

    def _are_new(self, marks: Ints, taken: Ints) -> Bools:
        assert self._seen is not None
        new = ~self._seen.holds(marks)
        if len(marks) + len(taken) == 1:
            return new
        firsts = np.zeros(len(taken) + len(marks), np.bool_)
        firsts[np.unique(np.concatenate((taken, marks)), return_index=True)[1]] = True
        return new & firsts[len(taken) :]

    def _vary(self, vectors: Floats, reach: float) -> Floats:
        """A step of about `reach`, or of a level, in one present variable and that share of the rest."""
        rng, problem, anywhere = self._rng, self._problem, self._rng.uniform(-1.0, 1.0, vectors.shape)
        if math.isinf(reach):
            return anywhere
        lots = rng.random(vectors.shape) + ~self._space.active(vectors)
        varied = (lots < reach) | (lots == lots.min(axis=1, keepdims=True))
        steps = varied * reach * rng.standard_normal(vectors.shape)
        steps[np.abs(vectors + steps) > 1.0] *= -1
        moved = self._space.shift(vectors + steps, np.sign(steps))
        return np.where(varied & problem.categorical, anywhere, moved)

    def _every_vector(self) -> Floats | None:
        levels, rules = self._problem.levels, self._problem.rules
        if not 0 < math.prod(levels) * len(self._space.lower) <= _LARGEST_LISTED_NUMBERS:
            return None
        moves = np.indices(levels, dtype=float).reshape(len(levels), -1).T
        every = self._space.shift(np.full(moves.shape, -1.0), moves)
        return every if rules is None else every[rules.holds(every)]
