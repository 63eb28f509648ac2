"""What the models expect of a point: its gain in hypervolume, if it is feasible and does not fail."""

import numpy as np

from nioa.algorithms.base import Problem
from nioa.algorithms.fronts.improvement import Improvement
from nioa.algorithms.models.acquisition import log_chance_within
from nioa.algorithms.models.descent import Descent, Ellipsoid
from nioa.algorithms.models.failures import Hazard
from nioa.algorithms.models.process import Process
from nioa.common.arrays import Bools, Floats
from nioa.problem.pareto import spread_out, to_unit, undominated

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


def limits_of(problem: Problem) -> tuple[Floats, Floats]:
    """For every output. An objective's is its worst value of interest."""
    none = np.full(problem.objectives, -np.inf)
    return np.concatenate((none, problem.limits.lower)), np.concatenate((problem.worst, problem.limits.upper))


def within_limits(problem: Problem, outputs: Floats) -> Bools:
    lower, upper = limits_of(problem)
    return ((outputs >= lower) & (outputs <= upper)).all(axis=1)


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


class Prospects:
    def __init__(
        self, problem: Problem, process: Process, hazard: Hazard | None, feasible: Floats, others: Floats
    ) -> None:
        """`feasible` and `others` are the objective values of the solutions so far, and of all results."""
        self._problem, self._process, self._hazard = problem, process, hazard
        self._count, self._front, self._others = problem.objectives, feasible, others
        self._lower, self._upper = map(process.warp, limits_of(problem))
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
        return merits if self._hazard is None else merits + self._hazard.log_safety(vectors)

    def descend(self, vector: Floats, radius: float) -> Floats:
        """A point nearby that the means say is better in every objective, and just feasible."""
        process, count = self._process, self._count
        columns = process.encoding.numeric
        means, deviations = (row[0] for row in process.predict(vector[np.newaxis]))
        weights = 1 / np.maximum(np.linalg.norm(process.slopes(vector)[1][:count], axis=1), 1e-6)

        def slopes(at: Floats) -> tuple[Floats, Floats]:
            values, gradients = process.slopes(at)
            return np.append(weights @ values[:count], values), np.vstack(
                (weights @ gradients[:count], gradients)
            )

        margins = np.minimum(deviations, (self._upper - self._lower) / 2)
        lower, upper = self._lower + margins, self._upper - margins
        if self._improvement is not None:
            upper[:count] = means[:count]
        region = Ellipsoid(vector, columns, radius * np.eye(len(columns)))
        return Descent(slopes, region, 1.0, 1e-9).solve(np.append(-np.inf, lower), np.append(np.inf, upper))
