"""The ways to choose a point from an outlook."""

from collections.abc import Callable

import numpy as np

from nioa.algorithms.guided.outlook import Outlook
from nioa.algorithms.guided.variation import Variation
from nioa.common.arrays import Floats

CANDIDATES = 80
_PARENTS = 5
_ROUNDS = 2
_CAUTION = 1.0
_BOLDNESS = 1.0
_SAME = 1e-9
_PROBE = (0.4, 1.2)
_WIDE = (0.03, 0.6)
_WIDE_ROUNDS = 3
_ANYWHERE = 0.5
_LEARN = (0.1, 2.0)
_FAR = 25
_KG = 0.5
_NOISY_BOLDNESS = 2.0
APART = 0.01
"""For each variable, the distance within which the wide model takes points for one."""


class Moves:
    """`taken` has every point that is known or still out."""

    def __init__(
        self, outlook: Outlook, variation: Variation, rng: np.random.Generator, taken: Floats
    ) -> None:
        self._outlook, self._variation, self._rng, self._taken = outlook, variation, rng, taken
        self._real, self._size = ~variation.discrete, np.sqrt(taken.shape[1])

    def greedy(self, radius: float, caution: float) -> Floats:
        """The best point of the trust region by the means."""
        outlook, variation, caution = self._outlook, self._variation, _CAUTION * caution
        relaxed = outlook.descend(outlook.origin, np.ones_like(self._real), radius, caution)
        vector = variation.snap(relaxed[np.newaxis])[0]
        if self._real.all():
            return vector

        def worth(vectors: Floats) -> Floats:
            means, deviations = outlook.process.predict(vectors)
            return -outlook.merit.of_warped(means) - deviations[:, 0] * 0 + 0.1 * outlook.log_safety(vectors)

        if self._real.any():
            prices = outlook.merit.prices
            vector = variation.snap(outlook.descend(vector, self._real, radius, caution)[np.newaxis])[0]
            outlook.merit.prices = np.maximum(prices, outlook.merit.prices)
        tries = self._near(np.array([vector, outlook.origin]), radius * 0.1, radius * 0.5)
        tries = np.vstack((vector, np.where(self._real, vector, tries)))
        best = self._climb(tries, worth, radius * 0.3, _ROUNDS, _SAME, levels_only=True)
        if best is None or np.array_equal(best, vector):
            return vector
        return variation.snap(outlook.descend(best, self._real, radius, caution)[np.newaxis])[0]

    def probe(self, radius: float, pending: Floats) -> Floats | None:
        """A point of the trust region that may be better, or else teaches the model."""
        outlook = self._outlook
        merits = outlook.merit.of_warped(outlook.process.fitted[:1])
        parents = outlook.origin[np.newaxis]
        if len(pending):
            believed = outlook.merit.of_warped(outlook.process.predict(pending)[0])
            if believed.min() < merits[0]:
                merits, parents = believed, np.vstack((parents, pending[believed.argmin()]))
        best = float(merits.min())
        tries = self._near(parents, _PROBE[0] * radius, _PROBE[1] * radius)
        return self._climb(
            tries, lambda v: outlook.hope_of_merit(v, best, _BOLDNESS), radius / 3, _ROUNDS, _SAME
        )

    def learn(self, reach: float) -> Floats | None:
        """Under noise, a point at any distance that is likely to change which is believed best."""
        outlook, variation, origin = self._outlook, self._variation, self._outlook.origin[np.newaxis]
        tries = np.vstack(
            (
                self._near(origin, _LEARN[0] * reach, _LEARN[1] * reach),
                self._near(origin, reach / 2, self._size)[:_FAR],
                variation.anywhere(_FAR),
            )
        )
        if not len(tries := tries[variation.allowed(tries)]):
            return None
        if len(outlook.lower) == 1 and self._rng.random() < _KG:
            return tries[outlook.knowledge(tries).argmax()]
        best = float(outlook.merit.of_warped(outlook.process.predict(origin)[0])[0])
        return self._climb(
            tries, lambda v: outlook.hope_of_merit(v, best, _NOISY_BOLDNESS), reach / 2, _ROUNDS, -1.0
        )

    def wide(self, pending: Floats) -> Floats | None:
        """The greatest expected improvement anywhere."""
        outlook, size = self._outlook, self._size
        values = outlook.process.fitted
        if len(pending):
            values = np.vstack((values, outlook.process.predict(pending)[0]))
        met = ((values >= outlook.lower) & (values <= outlook.upper)).all(axis=1)
        best = float(values[met, 0].min(initial=np.inf))
        lowest = outlook.descend(outlook.origin, np.ones_like(self._real), size, 0.0)
        parents = self._variation.snap(np.array([outlook.origin, lowest]))
        tries = self._near(parents, _WIDE[0] * size, _WIDE[1] * size)
        tries = np.vstack((parents[1], tries, self._variation.anywhere(int(_ANYWHERE * CANDIDATES))))
        return self._climb(tries, lambda v: outlook.hope(v, best), 0.2 * size, _WIDE_ROUNDS, APART * size)

    def _near(self, parents: Floats, shortest: float, longest: float) -> Floats:
        lengths = shortest * (longest / shortest) ** self._rng.random(CANDIDATES)
        return self._variation.near(
            parents[np.arange(CANDIDATES) % len(parents)], lengths, self._outlook.axes
        )

    def _climb(
        self,
        tries: Floats,
        worth: Callable[[Floats], Floats],
        reach: float,
        rounds: int,
        apart: float,
        *,
        levels_only: bool = False,
    ) -> Floats | None:
        """The worthiest new point among the tries, and among ever finer variations of the best of them."""
        variation, kept, worths = self._variation, tries[:0], np.empty(0)
        for finer in range(rounds):
            if finer and len(kept):
                tries = self._near(kept, reach / 2**finer / 2, 2 * reach / 2**finer)
                if levels_only:
                    tries = variation.snap(np.where(self._real, kept[0], tries))
            tries = tries[variation.allowed(tries) & (variation.gaps(tries, self._taken) > apart)]
            if len(tries):
                kept, worths = np.vstack((kept, tries)), np.append(worths, worth(tries))
                order = np.argsort(-worths, kind="stable")[:_PARENTS]
                kept, worths = kept[order], worths[order]
        return kept[0] if len(kept) else None
