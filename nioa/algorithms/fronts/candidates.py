"""The search for the most promising point, on the models alone."""

import numpy as np
from scipy.spatial.distance import cdist

from nioa.algorithms.base import Problem
from nioa.algorithms.fronts.prospects import Prospects
from nioa.algorithms.fronts.variation import mutated, with_inherited_categories
from nioa.common.arrays import Floats

_FROM_ANYWHERE, _FROM_LEADERS, _A_ROUND = 80, 240, 100
_ROUNDS = ((12, 1.0), (6, 0.5), (3, 0.25))
"""How many of the best candidates are varied, and by steps of what size."""
_SHARES_OF_A_DESCENT = np.array([1.0, 0.97, 0.9, 0.7, 0.4])[:, np.newaxis]
_HALVINGS = 6


class Shortlist:
    """The best candidates within `reach` of a leader, best first."""

    def __init__(
        self, problem: Problem, rng: np.random.Generator, prospects: Prospects, reach: float
    ) -> None:
        self._problem, self._rng, self._prospects = problem, rng, prospects
        self._leaders = leaders = prospects.leaders
        self._reach = reach
        self.vectors, self._merits = leaders[:0], np.empty(0)
        # Beyond the box, so that its faces are tried too.
        anywhere = rng.uniform(-1.2, 1.2, (_FROM_ANYWHERE, problem.dimension))
        self._consider(np.concatenate((anywhere, self._varied(leaders, _FROM_LEADERS, 1.5))))
        if problem.rules is not None and len(self.vectors) < _ROUNDS[0][0]:
            self._rank(problem.space.snap(problem.rules.sample(rng, _FROM_ANYWHERE)))
        for number, (count, scale) in enumerate(_ROUNDS):
            self._consider(self._varied(self.vectors[:count], _A_ROUND, scale))
            if number == 0 and not all(problem.categorical):
                self._descend(self.vectors[0], None)
                if len(problem.limits):
                    self._descend(
                        rng.choice(leaders).clip(-1.0, 1.0), rng.dirichlet([0.3] * problem.objectives)
                    )

    def _descend(self, start: Floats, shares: Floats | None) -> None:
        end = self._prospects.descend(start, min(self._reach, 10 ** self._rng.uniform(-0.7, 0.3)), shares)
        self._consider(start + _SHARES_OF_A_DESCENT * (end - start))

    def _varied(self, parents: Floats, count: int, scale: float) -> Floats:
        """Steps of every length in any share of the variables, some along the line to another parent."""
        problem, rng = self._problem, self._rng
        own, other = parents[rng.integers(len(parents), size=(2, count))]
        along = rng.uniform(-0.5, 0.7, (count, 1)) * (rng.random((count, 1)) < 0.5)
        moved = rng.random(own.shape) < np.maximum(rng.random((count, 1)) ** 2, 1 / problem.dimension)
        steps = moved * scale * 10 ** rng.uniform(-2, 0, (count, 1)) * rng.standard_normal(own.shape)
        children = with_inherited_categories(problem, own + along * (other - own) + steps, own, other)
        return mutated(problem, rng, children.clip(-1.0, 1.0), own, 0.3 / problem.dimension, 5.0)

    def _consider(self, vectors: Floats) -> None:
        problem, vectors = self._problem, vectors.clip(-1.0, 1.0)
        distances = cdist(vectors, self._leaders)
        nearest = np.where(
            problem.categorical, vectors, self._leaders[distances.argmin(axis=1)].clip(-1.0, 1.0)
        )
        if np.isfinite(self._reach):
            lengths = np.linalg.norm(vectors - nearest, axis=1, keepdims=True)
            vectors = nearest + (vectors - nearest) * self._reach / np.maximum(lengths, self._reach)
        if problem.rules is not None:
            vectors = self._keeping_rules(vectors, nearest)
        self._rank(problem.space.snap(vectors))

    def _keeping_rules(self, vectors: Floats, nearest: Floats) -> Floats:
        """Those that break a rule fall back towards a leader. Repairing so many would take too long."""
        rules = self._problem.rules
        assert rules is not None
        broken = ~rules.holds(vectors)
        inside, outside, found = nearest[broken], vectors[broken], np.zeros(broken.sum(), bool)
        for _ in range(_HALVINGS if broken.any() else 0):
            middle = (inside + outside) / 2
            kept = rules.holds(middle)
            inside[kept], outside[~kept], found = middle[kept], middle[~kept], found | kept
        return np.concatenate((vectors[~broken], inside[found]))

    def _rank(self, vectors: Floats) -> None:
        if len(vectors):
            merits = np.concatenate((self._merits, self._prospects.merits(vectors)))
            best = np.argsort(-merits, kind="stable")[: _ROUNDS[0][0]]
            self.vectors, self._merits = np.concatenate((self.vectors, vectors))[best], merits[best]
