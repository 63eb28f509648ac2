"""What the models of some results say about a problem: the outputs, their limits, failures and the rules."""

from dataclasses import dataclass

import numpy as np

from nioa.algorithms.base import Problem
from nioa.algorithms.guided.archive import Archive
from nioa.algorithms.guided.learning import Learning
from nioa.algorithms.models.acquisition import log_chance_within, log_improvement
from nioa.algorithms.models.encoding import Encoding
from nioa.algorithms.models.failures import Hazard
from nioa.algorithms.models.process import Process
from nioa.algorithms.models.warping import Warp
from nioa.common.arrays import Bools, Floats, Ints
from nioa.problem.scoring import INFEASIBLE

_LEARNING_NUMBERS = 6000
"""A fit takes as many steps as matrices of this many numbers allow, since small ones are cheap."""
_MOST_STEPS = 4
_FIRST_PRICE = 10.0
_RIVALS = 80
_LEAST_HOPE = 2e-3
_SURE = 1.5
_DOUBT = 30.0


@dataclass
class Merit:
    """An exact penalty function, by which a point just outside the limits can beat one far inside."""

    warp: Warp
    lower: Floats
    upper: Floats
    prices: Floats

    def of_warped(self, values: Floats) -> Floats:
        excess = np.maximum(np.maximum(self.lower - values, values - self.upper), 0.0)
        return values[..., 0] + excess @ self.prices

    def __call__(self, outputs: Floats) -> Floats:
        return self.of_warped(self.warp(outputs))


def _doubts(outputs: Floats) -> Floats:
    """A model's error grows with the objective's height, so that high results would swamp the rest."""
    doubts, heights = np.zeros(outputs.shape), outputs[:, 0].clip(-INFEASIBLE, INFEASIBLE)
    heights -= heights.min()
    doubts[:, 0] = _DOUBT * (heights / (heights.std() or 1.0)) ** 3
    return doubts


class Outlook:
    """`order` has the archive's rows, the most relevant first. The models take `size` that did not fail."""

    def __init__(
        self,
        problem: Problem,
        encoding: Encoding,
        archive: Archive,
        failed: Bools,
        order: Ints,
        size: int,
        learning: Learning,
    ) -> None:
        self.problem, self.learning = problem, learning
        self.rows = rows = order[~failed[order]][:size]
        self.origin = origin = archive.vectors[order[0]]
        lower, upper = np.append(-np.inf, problem.limits.lower), np.append(np.inf, problem.limits.upper)
        self.process = Process(
            encoding,
            archive.vectors[rows],
            archive.outputs[rows],
            origin,
            learning.outputs,
            steps=min(max(_LEARNING_NUMBERS // len(rows) ** 2, 1), _MOST_STEPS),
            levels=np.where(np.isfinite(upper), upper, lower),
            doubts=None if problem.noisy else _doubts(archive.outputs[rows]),
        )
        self.lower, self.upper = self.process.warp(np.array([lower, upper]))
        self.hazard, self._pending = None, archive.vectors[:0]
        if failed[near := order[:size]].any():
            self.hazard = Hazard(encoding, archive.vectors[near], failed[near], origin, learning.failures)
        self._learn_metric()
        self.axes = learning.axes(np.arange(len(encoding.numeric)))
        distances = self.distances(archive.vectors[rows])
        self.extent = float(np.sqrt((distances**2).mean())) or 1.0
        self.horizon = float(distances.max()) if len(rows) == size else np.inf
        """A result farther off would not be among those that the models take."""
        self.merit = Merit(self.process.warp, self.lower, self.upper, np.full(len(lower), _FIRST_PRICE))

    def _learn_metric(self) -> None:
        """The objective's, evenly mixed with those of the constraints that some result breaks."""
        values = self.process.values
        broken = ((values < self.lower) | (values > self.upper)).any(axis=0)
        shares = broken / max(broken.sum(), 1)
        shares[0] = 1.0
        self.learning.adopt(self.process.metric(shares))

    def distances(self, vectors: Floats) -> Floats:
        """From the origin."""
        features = self.process.encoding.features
        offsets = self.learning.whiten(features(vectors) - features(self.origin[np.newaxis]))
        return np.sqrt(np.vecdot(offsets, offsets))

    def expect(self, pending: Floats, most: int) -> None:
        """The models heed only the nearest of all the points that are out."""
        pending = np.concatenate((self._pending, pending))
        self._pending = pending[self.distances(pending).argsort(kind="stable")[:most]]
        self.process.expect(self._pending, anew=True)

    def log_safety(self, vectors: Floats) -> Floats | float:
        return 0.0 if self.hazard is None else self.hazard.log_safety(vectors)

    def best_feasible(self, pending: Floats) -> float:
        """The least warped value within the limits, of the results and as expected of points still out."""
        values = self.process.fitted
        if len(pending):
            values = np.vstack((values, self.process.predict(pending)[0]))
        met = ((values >= self.lower) & (values <= self.upper)).all(axis=1)
        return float(values[met, 0].min(initial=np.inf))

    def hope(self, vectors: Floats, best: float) -> Floats:
        """The log of the expected feasible improvement on `best`, which is infinite if none is known."""
        means, deviations = self.process.predict(vectors)
        hopes = log_improvement(best - means[:, 0], deviations[:, 0]) if best < np.inf else 0.0
        chances = log_chance_within(means[:, 1:], deviations[:, 1:], self.lower[1:], self.upper[1:])
        return hopes + chances + self.log_safety(vectors)

    def is_hopeless(self, vectors: Floats) -> bool:
        best = self.best_feasible(vectors[:0])
        return bool(best < np.inf and self.hope(vectors, best).max() < np.log(_LEAST_HOPE))

    def hope_of_merit(self, vectors: Floats, best: float, boldness: float) -> Floats:
        means, deviations = self.process.predict(vectors)
        doubtful = np.maximum(self.lower - means, means - self.upper) > -deviations
        spread = np.hypot(deviations[:, 0], np.linalg.norm(deviations * doubtful * self.merit.prices, axis=1))
        gains = best - self.merit.of_warped(means)
        return log_improvement(gains, boldness * spread) + self.log_safety(vectors)

    def knowledge(self, vectors: Floats) -> Floats:
        """The log of what one noisy result at each is expected to gain, by showing another to beat the best.

        It is a lower bound on the knowledge gradient (Frazier, Powell and Dayanik, 2009).
        """
        means, covariance = self.process.jointly(np.vstack((vectors, self.origin)))
        merits = self.merit.of_warped(means)
        rivals = merits.argsort(kind="stable")[:_RIVALS]
        spreads = np.sqrt(covariance.diagonal().clip(0.0) + self.process.noise[0] ** 2)
        swings = np.abs(covariance[rivals[1:]] - covariance[rivals[0]]) / spreads + 1e-30
        gains = log_improvement((merits[rivals[0]] - merits[rivals[1:]])[:, np.newaxis], swings)
        return gains.max(axis=0)[:-1] + self.log_safety(vectors)

    def is_sure_of(self, vector: Floats) -> bool:
        """Whether the gain in merit from the origin to this point is more than the model's doubt."""
        means, covariance = self.process.jointly(np.array([self.origin, vector]))
        doubt = covariance[0, 0] + covariance[1, 1] - 2 * covariance[0, 1] + self.process.noise[0] ** 2
        before, after = self.merit.of_warped(means)
        return bool(self.process.lawful[0] or before - after > _SURE * np.sqrt(max(doubt, 0.0)))
