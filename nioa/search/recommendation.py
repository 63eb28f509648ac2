"""Under noise, the point believed truly best, and an estimate of its value that its luck has not biased.

It follows from the record alone, so it serves every algorithm.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtr, stdtrit

from nioa.algorithms.models.encoding import Encoding
from nioa.algorithms.models.failures import are_failures
from nioa.algorithms.models.kernel import Hyperparameters
from nioa.algorithms.models.process import Process
from nioa.common.arrays import Bools, Floats, Ints
from nioa.problem.judging import Results
from nioa.search.plan import Plan

_MOST_NUMBERS = 4_000_000
_MOST_MODELLED = 200
_MOST_CONSTRAINTS = 12
_FEWEST_MODELLED = 5
_FEWEST_REPEATS = 3
_ENOUGH_REPEATS = 8
_STEPS = 25
_STARTS = 24
_NEIGHBOURS = 16
_MODEL_FREEDOM = 3
"""The model's estimate of the noise counts as so many further repeats."""
_MODEL_DOUBT = 1.5
"""The model's deviations take its hyperparameters for known, and so are too small."""
_FARTHEST = 10.0


class Recommendation(NamedTuple):
    trial: int
    """One that evaluated `point`."""
    point: Floats
    value: float
    standard_error: float | None
    """None while there is only one result."""
    constraints: Floats
    """Estimated, as `value` is."""
    feasible: bool
    """By those estimates."""


def results_wanted(plan: Plan) -> int:
    """How many results `recommend` reads. Of a longer record it takes the latest."""
    return max(
        _MOST_NUMBERS // (len(plan.space.lower) + len(plan.judge.limits) + 2 * _STARTS), _MOST_MODELLED
    )


def recommend(plan: Plan, results: Results) -> Recommendation | None:
    """Takes results by ascending id. None if none could be a solution, or with several objectives."""
    if plan.problem.objectives > 1:
        return None
    results = results.take(slice(-results_wanted(plan), None))
    outputs = np.column_stack((results.values * plan.judge.signs[0], results.constraints))
    outputs[~np.isfinite(outputs)] = np.nan
    sound = ~are_failures(outputs)
    results, outputs = results.take(sound), outputs[sound]
    inside = np.ones(len(outputs), np.bool_) if results.outside is None else ~results.outside
    if not inside.any():
        return None
    vectors = plan.space.encode(results.points, _FARTHEST)
    standings = _standings(plan, outputs).astype(float)
    if len(outputs) < _FEWEST_MODELLED:
        row = int(np.where(inside, standings, np.inf).argmin())
        estimates, error = outputs[row], _spread(outputs[:, 0])
    else:
        repeated = _last_repeats(results, vectors)
        row, estimates, error = _Model(plan, vectors, outputs, inside, standings, repeated).recommend()
    feasible = plan.judge.limits.are_met(estimates[1:].tolist())
    value = float(estimates[0] * plan.judge.signs[0])
    return Recommendation(int(results.ids[row]), results.points[row], value, error, estimates[1:], feasible)


def _standings(plan: Plan, outputs: Floats) -> Ints:
    """Each row's rank: the feasible by value, then the others by violation."""
    return np.lexsort((outputs[:, 0], plan.judge.limits.violations(outputs[:, 1:]))).argsort()


def _spread(values: Floats) -> float | None:
    return float(np.ptp(values.clip(-1e300, 1e300))) if len(values) > 1 else None


def _last_repeats(results: Results, vectors: Floats) -> Ints:
    """The rows that end the record with one point, which was chosen before any of them was seen."""
    same = (vectors == vectors[-1]).all(axis=1)
    if results.known is not None:
        same &= ~results.known
    count = len(same) if same.all() else int(same[::-1].argmin())
    return np.arange(len(same) - count * (count >= _FEWEST_REPEATS), len(same))


class _Model:
    """Of the results around the most promising place. Choosing them by value would bring the bias back."""

    def __init__(
        self, plan: Plan, vectors: Floats, outputs: Floats, inside: Bools, standings: Floats, repeated: Ints
    ) -> None:
        encoding, limits = Encoding(plan.problem), plan.judge.limits
        features = encoding.features(vectors)
        start = int(repeated[0]) if len(repeated) else _most_promising(features, standings, inside)
        distances = cdist(features[[start]], features)[0]
        distances[repeated] = distances[start] = -1.0
        rows = distances.argsort(kind="stable")[:_MOST_MODELLED]
        nearness = np.abs(np.mean(limits.excess(outputs[rows, 1:]) > 0, axis=0) - 0.5)
        self._columns = np.append(0, 1 + nearness.argsort(kind="stable")[:_MOST_CONSTRAINTS])
        self._plan, self._rows, self._inside = plan, rows, inside[rows]
        self._outputs, self._repeated = outputs, repeated
        learnt = Hyperparameters.start(len(self._columns), encoding.width, noisy=True)
        modelled = outputs[np.ix_(rows, self._columns)]
        self._process = Process(encoding, vectors[rows], modelled, vectors[start], learnt, steps=_STEPS)
        self._deviations = self._process.predict(vectors[rows])[1][:, 0]

    def recommend(self) -> tuple[int, Floats, float]:
        process, estimates = self._process, self._outputs[self._rows]
        means, deviations = process.fitted[:, 0], self._deviations
        estimates[:, self._columns] = process.warp.undo(process.fitted)
        cautious = np.column_stack((means + deviations, estimates[:, 1:]))
        best = int(np.where(self._inside, _standings(self._plan, cautious), np.inf).argmin())
        if len(self._repeated):
            violations = self._plan.judge.limits.violations(estimates[[0, best], 1:])
            doubt = 2 * _MODEL_DOUBT * math.hypot(deviations[0], deviations[best])
            if (violations[1] > 0 or not violations[0]) and means[0] <= means[best] + doubt:
                estimates[0, 0], error = self._from_repeats()
                return int(self._repeated[-1]), estimates[0], error
        left_out, doubts = (part[best, 0] for part in process.leave_out())
        error = math.hypot(_MODEL_DOUBT * doubts, left_out - means[best])
        return int(self._rows[best]), estimates[best], self._in_units(means[best], error)

    def _from_repeats(self) -> tuple[float, float]:
        """Their mean, unless they are few and the model is surer."""
        value, error = self._mean_of_repeats()
        mean = self._process.fitted[0, 0]
        modelled = float(self._process.warp.undo(self._process.fitted[0])[0])
        doubt = math.hypot(self._in_units(mean, _MODEL_DOUBT * self._deviations[0]), (value - modelled) / 2)
        return (
            (modelled, doubt) if len(self._repeated) < _ENOUGH_REPEATS and doubt < error else (value, error)
        )

    def _mean_of_repeats(self) -> tuple[float, float]:
        """The error is widened by Student's t, so that two of it cover as much as two known deviations."""
        values = self._outputs[self._repeated, 0].clip(-1e150, 1e150)
        modelled = self._in_units(self._process.fitted[0, 0], self._process.noise[0])
        freedom = len(values) - 1 + _MODEL_FREEDOM
        variance = (len(values) * values.var() + _MODEL_FREEDOM * modelled**2) / freedom
        return float(values.mean()), math.sqrt(variance / len(values)) * stdtrit(
            len(values) - 1, ndtr(2.0)
        ) / 2

    def _in_units(self, mean: float, deviation: float) -> float:
        ends = np.zeros((3, len(self._columns)))
        ends[:, 0] = mean + deviation * np.array([-2, 0, 2])
        return float(np.diff(self._process.warp.undo(ends)[:, 0]).max() / 2)


def _most_promising(features: Floats, standings: Floats, inside: Bools) -> int:
    """Of the best results and some all along the record, the one whose neighbours are best."""
    rows = np.flatnonzero(inside)
    starts = np.union1d(rows[standings[rows].argsort()[:_STARTS]], rows[:: -(len(rows) // _STARTS + 1)])
    count = min(_NEIGHBOURS, len(features) // 10 + 1)
    neighbours = cdist(features[starts], features).argpartition(count, axis=1)[:, :count]
    return int(starts[standings[neighbours].mean(axis=1).argmin()])
