"""The ways to choose points from an outlook."""

from collections.abc import Callable

import numpy as np

from nioa.algorithms.guided.scene import MOST_PENDING, Scene
from nioa.common.arrays import Floats

_CANDIDATES = 80
_FAR_CANDIDATES = 30
_PARENTS = 5
_AT_ONCE = 5
"""Points taken from one set of candidates, before the models are told to expect them."""
_CROWDING = 0.6
_CAUTION = 1.0
_BOLDNESS = 2.5
_NOISY_BOLDNESS = 2.0
_SAME = 1e-9
_PROBE = (0.4, 1.2)
_NEAREST_PROBE = 0.1
_WIDE = (0.03, 0.6)
_LEARN = (0.1, 2.0)
_KG = 0.5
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
            outlook.descend(outlook.origin, self._every, radius, caution, rough=not real.all())
        )
        if real.all():
            return vector

        def worth(vectors: Floats) -> Floats:
            return _RISK * outlook.log_safety(vectors) - outlook.merit.of_warped(
                outlook.process.predict(vectors)[0]
            )

        def with_reals(tries: Floats) -> Floats:
            return self._variation.snap(np.where(real, vector, tries)) if real.any() else tries

        prices, vector = outlook.merit.prices, self._snap(outlook.descend(vector, real, radius, caution))
        prices = outlook.merit.prices = np.maximum(prices, outlook.merit.prices)
        tries = with_reals(self._near(np.array([vector, outlook.origin]), radius / 10, radius / 2))
        ranked = self._rank(np.vstack((vector, tries)), worth, _SAME)
        found = self._refine(ranked, worth, radius / 6, _SAME, with_reals)[0]
        if len(found) and not np.array_equal(found[0], vector):
            vector = self._snap(outlook.descend(found[0], real, radius, caution))
            outlook.merit.prices = np.maximum(prices, outlook.merit.prices)
        return vector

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

        found = self._rank(self._near(parents, _PROBE[0] * radius, _PROBE[1] * radius), worth, _SAME)
        return self._distinct(self._refine(found, worth, radius / 6, _SAME)[0], count)

    def wide(self, count: int) -> Floats:
        """The greatest expected improvements anywhere."""
        outlook, scene, size = self.outlook, self._scene, self._scene.size
        values, start, movable = outlook.process.fitted, outlook.origin, self._every
        if len(scene.pending):
            values = np.vstack((values, outlook.process.predict(scene.pending[-MOST_PENDING:])[0]))
        met = ((values >= outlook.lower) & (values <= outlook.upper)).all(axis=1)
        best = float(values[met, 0].min(initial=np.inf))

        def worth(vectors: Floats) -> Floats:
            return outlook.hope(vectors, best)

        if self._real.any() and not self._real.all() and scene.rng.random() < 0.5:
            # Other levels often look bad only until the real variables are fitted to them.
            start, movable = self._variation.other_level(start), self._real
        parents = np.array(
            [outlook.origin, self._snap(outlook.descend(start, movable, size, 1.0, rough=True))]
        )
        near = self._near(parents, _WIDE[0] * size, _WIDE[1] * size)
        found = self._rank(
            np.vstack((parents, near, self._variation.anywhere(_FAR_CANDIDATES))), worth, scene.apart
        )
        for reach in (size / 10, size / 20):
            found = self._refine(found, worth, reach, scene.apart)
        return self._distinct(found[0], count)

    def learn(self, reach: float, count: int) -> Floats:
        """Under noise, points at any distance that are likely to change which is believed best."""
        outlook, origin = self.outlook, self.outlook.origin[np.newaxis]
        near = self._near(origin, _LEARN[0] * reach, _LEARN[1] * reach)
        far = self._near(origin, reach / 2, self._scene.size)[:_FAR_CANDIDATES]
        tries = np.vstack((near, far, self._variation.anywhere(_FAR_CANDIDATES)))
        if len(outlook.lower) == 1 and self._scene.rng.random() < _KG:
            return self._distinct(self._rank(tries, outlook.knowledge, -1.0)[0], count)
        best = float(outlook.merit.of_warped(outlook.process.predict(origin)[0])[0])

        def worth(vectors: Floats) -> Floats:
            return outlook.hope_of_merit(vectors, best, _NOISY_BOLDNESS)

        return self._distinct(self._refine(self._rank(tries, worth, -1.0), worth, reach / 4, -1.0)[0], count)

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
            for _ in range(min(count, _AT_ONCE) - 1):
                if (clear := self._variation.gaps(ranked, chosen) > room).any():
                    chosen = np.vstack((chosen, ranked[clear.argmax()]))
        return chosen


def _best_first(vectors: Floats, worths: Floats) -> tuple[Floats, Floats]:
    order = np.argsort(-worths, kind="stable")
    return vectors[order], worths[order]
