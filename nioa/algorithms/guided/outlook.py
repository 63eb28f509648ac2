"""What the models of some results say about a problem: the outputs, their limits, failures and the rules."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nioa.algorithms.base import Problem
from nioa.algorithms.guided.archive import Archive
from nioa.algorithms.models.acquisition import log_chance_within, log_improvement
from nioa.algorithms.models.descent import Descent, Ellipsoid
from nioa.algorithms.models.encoding import Encoding
from nioa.algorithms.models.failures import Hazard
from nioa.algorithms.models.kernel import Hyperparameters
from nioa.algorithms.models.process import Process
from nioa.algorithms.models.warping import Warp
from nioa.common.arrays import Bools, Floats, Ints

_MOST_MOVED = 100
_LEARNING_NUMBERS = 6000
"""A fit takes as many steps as matrices of this many numbers allow, since small ones are cheap."""
_MOST_STEPS = 2
_DIFFERENCE = 1e-7
_LEAST_MARGIN = 1e-9
_LEAST_PRICE = 0.5
_LEAST_DISCRETE_PRICE = 4.0
"""Without a real variable, a point just outside a limit cannot be nudged inside."""
_RIVALS = 80
_ROUGH, _FINE = 1e-3, 1e-7
_LEAST_HOPE = 2e-3
_SURE = 1.5


@dataclass
class Learning:
    """What one fit leaves to the next."""

    outputs: Hyperparameters
    failures: Hyperparameters
    metric: Floats | None = None
    """A root of the matrix of squared distances between features, or that root's diagonal."""

    @classmethod
    def start(cls, problem: Problem, encoding: Encoding) -> Self:
        outputs = Hyperparameters.start(1 + len(problem.limits), encoding.width, noisy=problem.noisy)
        return cls(outputs, Hyperparameters.start(1, encoding.width))

    def whiten(self, offsets: Floats) -> Floats:
        if self.metric is None:
            return offsets
        return offsets @ self.metric if self.metric.ndim > 1 else offsets * self.metric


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
        self._problem, self._numeric, self._learning = problem, encoding.numeric, learning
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
        )
        self.lower, self.upper = self.process.warp(np.array([lower, upper]))
        self.hazard, self._pending = None, archive.vectors[:0]
        if failed[near := order[:size]].any():
            self.hazard = Hazard(encoding, archive.vectors[near], failed[near], origin, learning.failures)
        self._learn_metric()
        distances = self.distances(archive.vectors[rows])
        self._extent = float(np.sqrt((distances**2).mean())) or 1.0
        self.horizon = float(distances.max()) if len(rows) == size else np.inf
        """A result farther off would not be among those that the models take."""
        self.merit = Merit(self.process.warp, self.lower, self.upper, np.full(len(lower), 10.0))

    def _learn_metric(self) -> None:
        """The objective's, evenly mixed with those of the constraints that some result breaks."""
        values, count = self.process.values, len(self._numeric)
        broken = ((values < self.lower) | (values > self.upper)).any(axis=0)
        shares = broken / max(broken.sum(), 1)
        shares[0] = 1.0
        matrix = self.process.metric(shares)
        if self._learning.outputs.shapes is None:
            roots = np.sqrt(matrix.diagonal())
            self._learning.metric = roots = roots / np.exp(np.log(roots).mean())
            self._squares = np.diag(roots[:count] ** 2)
            self.axes = np.diag(1 / roots[:count])
            return
        squares, axes = np.linalg.eigh(matrix)
        roots = np.sqrt(np.maximum(squares, 1e-12 * squares[-1]))
        self._learning.metric = root = axes * (roots / np.exp(np.log(roots).mean()))
        self._squares = root[:count] @ root[:count].T
        self.axes = _unit_axes(self._squares)
        """Steps of length 1 in the numeric coordinates, as rows."""

    def distances(self, vectors: Floats) -> Floats:
        """From the origin."""
        features = self.process.encoding.features
        offsets = self._learning.whiten(features(vectors) - features(self.origin[np.newaxis]))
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
        """The log of the expected feasible improvement on a warped value, infinite if none is known."""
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
        return log_improvement(best - self.merit.of_warped(means), boldness * spread) + self.log_safety(
            vectors
        )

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

    def descend(
        self, start: Floats, movable: Bools, radius: float, caution: float, *, rough: bool = False
    ) -> Floats:
        """The best point by the means, `caution` deviations inside the limits. It also sets the prices."""
        places = np.flatnonzero((movable & self._problem.space.active(start[np.newaxis])[0])[self._numeric])
        if not len(places):
            return start
        if len(places) > _MOST_MOVED:
            steepness = np.abs(self.process.slopes(start)[1][:, places]).sum(axis=0)
            places = np.sort(places[np.argsort(-steepness, kind="stable")[:_MOST_MOVED]])
        axes = (
            self.axes if len(places) == len(self.axes) else _unit_axes(self._squares[np.ix_(places, places)])
        )
        descent = Descent(
            lambda vector: self._slopes(vector, places),
            Ellipsoid(start, self._numeric[places], radius * axes),
            1.0 if self._problem.bounded else np.inf,
            0.1 * min(radius / self._extent, 1.0) ** 2,
        )
        count, further = len(self.lower), len(descent.units) - len(self.lower)

        def solve(margins: Floats) -> Floats:
            margins = np.minimum(
                margins + _LEAST_MARGIN * descent.units[:count], (self.upper - self.lower) / 2
            )
            lower = np.append(self.lower + margins, np.full(further, -np.inf))
            return descent.solve(
                lower,
                np.append(self.upper - margins, -1e-6 * descent.units[count:]),
                _ROUGH if rough else _FINE,
            )

        vector = solve(np.zeros(count))
        if count > 1:
            least = _LEAST_DISCRETE_PRICE if all(self._problem.levels) else _LEAST_PRICE
            prices = np.maximum(2 * descent.prices, least * descent.units[0] / descent.units)
            self.merit.prices = prices[:count]
        if caution and descent.prices[:count].any():
            deviations = self.process.predict(vector[np.newaxis])[1][0]
            vector = solve(np.minimum(caution * deviations, 0.3 * descent.units[:count]))
        return vector

    def _slopes(self, vector: Floats, places: Ints) -> tuple[Floats, Floats]:
        """The outputs, then all else that must stay at or below 0."""
        values, gradients = self.process.slopes(vector)
        gradients = gradients[:, places]
        if self.hazard is not None:
            risk, slope = self.hazard.process.slopes(vector)
            values, gradients = (
                np.append(values, risk - self.hazard.limit),
                np.vstack((gradients, slope[:, places])),
            )
        if (rules := self._problem.rules) is not None:
            probes = np.tile(vector, (len(places) + 1, 1))
            probes[np.arange(len(places)), self._numeric[places]] += _DIFFERENCE
            excess = rules.excess(probes)
            values = np.append(values, excess[-1])
            gradients = np.vstack((gradients, (excess[:-1] - excess[-1]).T / _DIFFERENCE))
        return values, gradients


def _unit_axes(matrix: Floats) -> Floats:
    squares, axes = np.linalg.eigh(matrix)
    return (axes / np.sqrt(np.maximum(squares, 1e-14 * squares.max(initial=0.0)))).T
