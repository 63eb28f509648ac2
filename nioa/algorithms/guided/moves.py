"""The ways to choose points from an outlook."""

from collections.abc import Callable
from functools import partial

import numpy as np

from nioa.algorithms.guided.scene import MOST_PENDING, Scene
from nioa.algorithms.guided.stepping import descend
from nioa.common.arrays import Floats

_CANDIDATES = 100
_FAR_CANDIDATES = 30
_PARENTS = 5
_LEVEL_ROUNDS = 3
_AT_ONCE, _BUILTIN_AT_ONCE = 5, 7
"""Points taken from one set of candidates, before the models are told to expect them."""
_CROWDING = 0.6
_CAUTION = 0.6
_BOLDNESS = 3.0
"""Probes take the deviations for so much larger: a local model is too sure of itself."""
_NOISY_BOLDNESS = 3.0
_SAME = 1e-9
# Least and greatest lengths, as shares of the radius, of the box and of the reach.
_PROBE = (0.4, 1.2)
_NEAREST_PROBE = 0.15
_WIDE = (0.02, 0.45)
_HOP = (0.04, 0.5)
"""Along one axis, on which the box is 2 long."""
_LEARN = (0.5, 5.0)
_KNOWLEDGE_SHARE = 0.5
_RISK = 0.1

Worth = Callable[[Floats], Floats]


class Moves:
    """Around a trial, or else over the whole box. Those that take a count give at most so many rows."""

    def __init__(self, scene: Scene, centre: int | None) -> None:
        self.outlook, self._scene, self._variation = scene.outlook(centre), scene, scene.variation
        self._real = ~scene.variation.discrete
        self._every = np.ones_like(self._real)

    def greedy(self, radius: float, caution: float) -> Floats:
        """The best point of the trust region by the means. Levels are rounded, and then varied."""
        outlook, real, caution = self.outlook, self._real, _CAUTION * caution
        vector = self._snap(
            descend(outlook, outlook.origin, self._every, radius, caution, rough=not real.all())
        )
        if real.all():
            return vector

        if not real.any():
            return self._best_levels(vector, radius)

        def worth(vectors: Floats) -> Floats:
            return _RISK * outlook.log_safety(vectors) - outlook.merit.of_warped(
                outlook.process.predict(vectors)[0]
            )

        def with_reals(tries: Floats) -> Floats:
            return self._variation.snap(np.where(real, vector, tries))

        prices, vector = outlook.merit.prices, self._snap(descend(outlook, vector, real, radius, caution))
        prices = outlook.merit.prices = np.maximum(prices, outlook.merit.prices)
        tries = with_reals(self._near(np.array([vector, outlook.origin]), radius / 10, radius / 2))
        ranked = self._rank(np.vstack((vector, tries)), worth, _SAME)
        found = self._refine(ranked, worth, radius / 6, _SAME, with_reals)[0]
        if len(found) and not np.array_equal(found[0], vector):
            vector = self._snap(descend(outlook, found[0], real, radius, caution))
            outlook.merit.prices = np.maximum(prices, outlook.merit.prices)
        return vector

    def _best_levels(self, rounded: Floats, radius: float) -> Floats:
        """Rounding spoils a solution at a limit, so look among its neighbours for one that should hold."""
        outlook = self.outlook
        worth = partial(outlook.hope, best=outlook.best_feasible(self._scene.pending[:0]))
        tries = self._near(np.array([rounded, outlook.origin]), radius / 5, radius)
        found = self._rank(np.vstack((rounded, tries)), worth, _SAME)
        for _ in range(_LEVEL_ROUNDS):
            found = self._refine(found, worth, radius / 4, _SAME)
        return found[0][0] if len(found[0]) else rounded

    def probe(self, radius: float, count: int) -> Floats:
        """Points of the trust region that may be better, or else teach the models."""
        outlook, pending = self.outlook, self._scene.pending[-MOST_PENDING:]
        best, parents = float(outlook.merit.of_warped(outlook.process.fitted[0])), outlook.origin[np.newaxis]
        if (
            len(pending)
            and (believed := outlook.merit.of_warped(outlook.process.predict(pending)[0])).min() < best
        ):
            best, parents = float(believed.min()), np.vstack((parents, pending[believed.argmin()]))

        def worth(vectors: Floats) -> Floats:
            too_near = outlook.distances(vectors) < _NEAREST_PROBE * radius
            return outlook.hope_of_merit(vectors, best, _BOLDNESS) - np.where(
                too_near & self._real.all(), np.inf, 0
            )

        shortest = np.linalg.norm(outlook.axes, axis=1).min(initial=1.0)
        apart = max(_SAME, self._real.all() * _NEAREST_PROBE * radius * shortest / 2)
        found = self._rank(self._near(parents, _PROBE[0] * radius, _PROBE[1] * radius), worth, apart)
        return self._distinct(self._refine(found, worth, radius / 6, apart)[0], count)

    def wide(self, count: int) -> Floats:
        """The greatest expected improvements anywhere."""
        outlook, scene, size = self.outlook, self._scene, self._scene.size
        start, movable = outlook.origin, self._every
        worth = partial(outlook.hope, best=outlook.best_feasible(scene.pending[-MOST_PENDING:]))
        if self._real.any() and not self._real.all() and scene.rng.random() < 0.5:
            # Other levels often look bad only until the real variables are fitted to them.
            start, movable = self._variation.other_level(start), self._real
        parents = np.array(
            [outlook.origin, self._snap(descend(outlook, start, movable, size, 1.0, rough=True))]
        )
        near = self._near(parents, _WIDE[0] * size, _WIDE[1] * size)
        found = self._rank(
            np.vstack((parents, near, self._variation.anywhere(_FAR_CANDIDATES))), worth, scene.apart
        )
        for reach in (size / 10, size / 20):
            found = self._refine(found, worth, reach, scene.apart)
        return self._distinct(found[0], count)

    def hop(self) -> Floats:
        """A jump of random length in one real variable, for a next peak that is too fine for the models."""
        outlook, rng = self.outlook, self._scene.rng
        tries, length = np.tile(outlook.origin, (2, 1)), _HOP[0] * (_HOP[1] / _HOP[0]) ** rng.random()
        tries[:, rng.choice(np.flatnonzero(self._real))] += (-length, length)
        worth = partial(outlook.hope, best=outlook.best_feasible(tries[:0]))
        return self._rank(self._variation.snap(tries), worth, self._scene.apart)[0][:1]

    def learn(self, reach: float, count: int) -> Floats:
        """Under noise, points that are likely to change which is believed best."""
        outlook, origin = self.outlook, self.outlook.origin[np.newaxis]
        if len(outlook.lower) == 1 and self._scene.rng.random() < _KNOWLEDGE_SHARE:
            longest = min(_LEARN[1] * reach, max(outlook.horizon, reach))
            tries = np.vstack(
                (self._near(origin, reach / 20, reach / 2), self._near(origin, reach / 2, longest))
            )
            return self._distinct(self._rank(tries, outlook.knowledge, -1.0)[0], count)
        best = float(outlook.merit.of_warped(outlook.process.predict(origin)[0])[0])
        worth = partial(outlook.hope_of_merit, best=best, boldness=_NOISY_BOLDNESS)
        tries = self._near(origin, _LEARN[0] * reach, 2 * reach)
        tries = tries[(distances := outlook.distances(tries)) >= min(_LEARN[0] * reach, np.median(distances))]
        return self._distinct(self._rank(tries, worth, -1.0)[0], count)

    def _snap(self, vector: Floats) -> Floats:
        return self._variation.snap(vector[np.newaxis])[0]

    def _near(self, parents: Floats, shortest: float, longest: float) -> Floats:
        lengths = shortest * (longest / shortest) ** self._scene.rng.random(_CANDIDATES)
        return self._variation.near(
            parents[np.arange(_CANDIDATES) % len(parents)], lengths, self.outlook.axes
        )

    def _rank(self, tries: Floats, worth: Worth, apart: float) -> tuple[Floats, Floats]:
        """Those that keep the rules and are new, the worthiest first; and their worths."""
        tries = tries[self._variation.allowed(tries)]
        if apart > 0:
            tries = tries[self._variation.gaps(tries, self._scene.taken) > apart]
        return _best_first(tries, worth(tries) if len(tries) else np.empty(0))

    def _refine(
        self,
        found: tuple[Floats, Floats],
        worth: Worth,
        reach: float,
        apart: float,
        adjust: Callable[[Floats], Floats] = lambda tries: tries,
    ) -> tuple[Floats, Floats]:
        """With variations of the worthiest among them."""
        if not len(parents := found[0][:_PARENTS]):
            return found
        vectors, worths = self._rank(adjust(self._near(parents, reach / 2, 2 * reach)), worth, apart)
        return _best_first(np.concatenate((found[0], vectors)), np.concatenate((found[1], worths)))

    def _distinct(self, ranked: Floats, count: int) -> Floats:
        """The first few that are not much nearer to each other than to what is known."""
        chosen = ranked[:1]
        if count > 1 and len(ranked):
            room = _CROWDING * self._variation.gaps(ranked, self._scene.taken)
            most = _BUILTIN_AT_ONCE if self._scene.problem.builtin else _AT_ONCE
            for _ in range(min(count, most) - 1):
                if (clear := self._variation.gaps(ranked, chosen) > room).any():
                    chosen = np.vstack((chosen, ranked[clear.argmax()]))
        return chosen


def _best_first(vectors: Floats, worths: Floats) -> tuple[Floats, Floats]:
    order = np.argsort(-worths, kind="stable")
    return vectors[order], worths[order]
