"""What the models expect of a point: its gain in hypervolume, if it is feasible and does not fail."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from nioa.algorithms.base import Problem
from nioa.algorithms.fronts.improvement import Improvement
from nioa.algorithms.fronts.record import Record, limits_of
from nioa.algorithms.models.acquisition import log_chance_within
from nioa.algorithms.models.descent import Descent, Ellipsoid
from nioa.algorithms.models.encoding import Encoding
from nioa.algorithms.models.failures import Hazard
from nioa.algorithms.models.kernel import Hyperparameters
from nioa.algorithms.models.process import Process
from nioa.common.arrays import Floats
from nioa.problem.pareto import spread_out, to_unit, undominated

MOST_MODELLED = 150
_QUICK_FIT = 300_000
"""Numbers in the covariances, below which a fit takes a second step."""
_STEEPNESS = 6
_MOST_CORNERS = 80
_NEGLIGIBLE_LEAD = 0.03
_LEAST_EXTENT = 0.25
_DEPTH = 2.0
"""In extents of the front, how far beyond its best values a gain still counts."""
_CAUTION = 0.7
"""The share of an objective's deviation that counts. So few evaluations cannot repay much exploring."""
_LEAST_DEVIATION = 1e-9
_CURIOSITY = 1e-12
"""What a standard deviation is worth by itself, so that points without any hope still rank."""


def region_of_interest(front: Floats, others: Floats, worst: Floats, margin: float) -> tuple[Floats, Floats]:
    """Its lowest corner, and its reference point: `margin` times the front's extent beyond its ends.

    An end that gives up much for a negligible lead does not count. A short front may be a part of a long one,
    so the spread of the other values sets a least extent.
    """
    unit = to_unit(front)
    ends = front[undominated(unit + _NEGLIGIBLE_LEAD * unit.sum(axis=1, keepdims=True))].max(axis=0)
    ideal = front.min(axis=0)
    extents = np.maximum(ends - ideal, _LEAST_EXTENT * np.median(np.abs(others - ideal), axis=0))
    extents = np.maximum(np.where(extents > 0, extents, np.ptp(others, axis=0)), 1e-9 * np.abs(ends) + 1e-140)
    return ideal - _DEPTH * extents, np.where(np.isfinite(worst), worst, ideal + (1 + margin) * extents)


@dataclass
class Learnt:
    outputs: Hyperparameters
    failures: Hyperparameters


class Prospects:
    def __init__(self, problem: Problem, encoding: Encoding, record: Record, learnt: Learnt) -> None:
        self._problem, self._count = problem, problem.objectives
        self.leaders = leaders = record.vectors[record.leaders(problem)]
        origin = leaders[((leaders - leaders.mean(axis=0)) ** 2).sum(axis=1).argmin()]
        self._hazard, self._near = None, record.take(record.nearest(problem, MOST_MODELLED, failures=True))
        if self._near.failed.any():
            self._hazard = Hazard(encoding, self._near.vectors, self._near.failed, origin, learnt.failures)
        lower, upper = limits_of(problem)
        levels = np.where(np.isfinite(upper), upper, np.where(np.isfinite(lower), lower, np.nan))
        levels[: self._count] = np.nan
        rows = record.nearest(problem, MOST_MODELLED, failures=False)
        steps = 1 + (len(levels) * len(rows) ** 2 < _QUICK_FIT)
        vectors, outputs = record.vectors[rows], record.outputs[rows]
        self._process = process = Process(
            encoding, vectors, outputs, origin, learnt.outputs, steps=steps, levels=levels
        )
        if problem.noisy:
            record = replace(record.take(rows), outputs=process.warp.undo(process.fitted))
        self._front, self._others = (
            record.outputs[record.solutions(problem), : self._count],
            outputs[:, : self._count],
        )
        self._lower, self._upper = process.warp(lower), process.warp(upper)
        self._improvement: Improvement | None = None

    def expect(self, vectors: Floats, margin: float) -> None:
        """Take it that these are being evaluated, and will turn out as predicted."""
        if len(vectors):
            means = self._process.predict(vectors)[0]
            met = ((means >= self._lower) & (means <= self._upper)).all(axis=1)
            self._front = np.concatenate((self._front, self._process.warp.undo(means[met])[:, : self._count]))
            self._process.expect(vectors)
        if len(self._front):
            self._front = front = self._front[undominated(self._front)]
            corners = region_of_interest(front, self._others, np.array(self._problem.worst), margin)
            if len(front) > _MOST_CORNERS:
                front = front[spread_out(front, _MOST_CORNERS)]
            self._improvement = Improvement(front, *corners, self._warp)

    def _warp(self, objective: int, levels: Floats) -> Floats:
        return self._process.warp(levels[:, np.newaxis])[:, objective]

    def merits(self, vectors: Floats) -> Floats:
        """In logarithms. Until a point is feasible, only the chance of that counts."""
        means, deviations = self._process.predict(vectors)
        # What the model takes for noise is the landscape's roughness, and may be to our gain.
        deviations = np.maximum(np.hypot(deviations, self._process.noise), _LEAST_DEVIATION)
        first = 0 if self._improvement is None else self._count
        merits = log_chance_within(
            means[:, first:], deviations[:, first:], self._lower[first:], self._upper[first:]
        )
        if self._improvement is not None:
            gains = self._improvement.expected(means[:, :first], _CAUTION * deviations[:, :first])
            merits += np.log(gains + _CURIOSITY * deviations[:, :first].mean(axis=1))
        return merits + self._log_safety(vectors)

    def _log_safety(self, vectors: Floats) -> Floats | float:
        """A failure teaches the outputs' models nothing, so they promise as much beside it as before."""
        if self._hazard is None:
            return 0.0
        distances, failed = cdist(vectors, self._near.vectors) + 1e-12, self._near.failed
        to_failure, to_success = distances[:, failed].min(axis=1), distances[:, ~failed].min(axis=1)
        return self._hazard.log_safety(vectors) - np.log1p((to_success / to_failure) ** _STEEPNESS)

    def descend(self, vector: Floats, radius: float, shares: Floats | None = None) -> Floats:
        """A point nearby that the means say is just feasible, and better in every objective.

        With `shares` it may give up one objective for another, and so move along the limits.
        """
        process, count = self._process, self._count
        columns = process.encoding.numeric
        means, deviations = (row[0] for row in process.predict(vector[np.newaxis]))
        weights = 1 / np.maximum(np.linalg.norm(process.slopes(vector)[1][:count], axis=1), 1e-6)
        weights *= 1.0 if shares is None else shares

        def slopes(at: Floats) -> tuple[Floats, Floats]:
            values, gradients = process.slopes(at)
            return np.append(weights @ values[:count], values), np.vstack(
                (weights @ gradients[:count], gradients)
            )

        margins = np.minimum(deviations, (self._upper - self._lower) / 2)
        lower, upper = self._lower + margins, self._upper - margins
        if self._improvement is not None and shares is None:
            upper[:count] = means[:count]
        region = Ellipsoid(vector, columns, radius * np.eye(len(columns)))
        return Descent(slopes, region, 1.0, 1e-9).solve(np.append(-np.inf, lower), np.append(np.inf, upper))
