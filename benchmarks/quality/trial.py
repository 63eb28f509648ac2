"""One run of one solver on one problem, counted and judged in the same way for all."""

import math
import time
from typing import NamedTuple

import numpy as np

SOLVED = 1e-8
"""Smaller errors are equal, as in COCO and the CEC competitions."""
SLACK = 1e-6
"""With constraints, the excess that still passes and the error that counts as none, both relative."""
REFERENCE = 1.1
"""The hypervolume's reference point, where the ideal point is 0 and the nadir 1."""


class Finished(Exception):
    """Stops a solver that asks for more after the budget is spent or the problem solved."""


class Outcome(NamedTuple):
    violation: float
    score: float
    """The error; the value where no optimum is known; minus the hypervolume."""
    evaluations: int
    seconds: float
    """The solver's own CPU time, without the problem's."""
    deviations: float = math.nan
    """Under noise, how many of its standard errors the estimate is from the truth."""


def _sides(constraint):
    if "equals" in constraint:
        return {
            1: constraint["equals"] + constraint["tolerance"],
            -1: constraint["equals"] - constraint["tolerance"],
        }
    return {sign: constraint[key] for sign, key in ((1, "upper"), (-1, "lower")) if key in constraint}


class Trial:
    def __init__(self, problem, budget, seed, repeat=1):
        self.problem, self.budget, self.seed, self.repeat = problem, budget, seed, repeat
        self.estimate = math.inf
        self.rng, self._noise = np.random.default_rng(seed).spawn(2)
        self.evaluations, self._best, self._deviations = 0, (math.inf, math.inf), math.nan
        self._feasible, self._last = [], (None, None)
        sides = [
            (i, sign, limit, abs(constraint.get("equals", limit)) or 1)
            for i, constraint in enumerate(problem.constraints)
            for sign, limit in _sides(constraint).items()
        ]
        columns, signs, self._limits, scales = np.reshape(sides, (-1, 4)).T
        self._columns, self._factors, self.inequalities = columns.astype(int), signs / scales, len(sides)
        self._floor = SLACK * (abs(problem.optimum or 0) or 1) if sides else SOLVED
        self._start = time.process_time()

    @property
    def finished(self):
        solved = self.problem.optimum is not None and self._best <= (0, self._floor)
        return solved or self.evaluations >= self.budget

    def measure(self, points):
        """Rows of objectives and of constraints as measured. Points beyond the budget do not count."""
        if self.finished:
            raise Finished
        entered, problem = time.process_time(), self.problem
        values, measured = self._outputs(points)
        counted = min(len(values), self.budget - self.evaluations)
        self.evaluations += counted
        if problem.noise:
            values = values + problem.noise(values) * self._noise.standard_normal(values.shape)
        else:
            self._record(values[:counted], measured[:counted])
        self._start += time.process_time() - entered
        return values, measured

    def excesses(self, measured):
        """Each limit as g <= 0, divided by the limit, as a careful user would hand it to a solver."""
        return (measured[:, self._columns] - self._limits) * self._factors

    def values(self, points):
        return self.measure(points)[0][:, 0].tolist()

    def value(self, point):
        return self.values([point])[0]

    def outcome_at(self, point):
        """The objectives and excesses. A solver that asks for the two apart pays once."""
        if not np.array_equal(point, self._last[0]):
            values, measured = self.measure([point])
            self._last = np.array(point), (values[0], self.excesses(measured)[0])
        return self._last[1]

    def recommend(self, point, estimate=math.nan, standard_error=math.nan):
        """Under noise, a run is judged by the true value of the last point recommended."""
        truth = self._outputs([point])[0].item()
        self.estimate = estimate
        self._best = 0, max(truth - self.problem.optimum, 2 * self._floor)
        self._deviations = abs(estimate - truth) / standard_error if standard_error else math.inf

    def outcome(self):
        seconds = time.process_time() - self._start
        violation, score = self._best
        if self.problem.corners and not violation:
            score = _front_score(np.vstack(self._feasible), *map(np.array, self.problem.corners))
        return Outcome(violation, score, self.evaluations, seconds, self._deviations)

    def _outputs(self, points):
        problem = self.problem
        points = np.clip(points, problem.lower, problem.upper)
        points[:, problem.whole] = points[:, problem.whole].round()
        with np.errstate(all="ignore"):
            outputs = problem.outputs(points)
        return outputs[:, : problem.objectives], outputs[:, problem.objectives :]

    def _record(self, values, measured):
        excesses = self.excesses(measured)
        violations = np.where(excesses <= SLACK, 0, excesses).sum(axis=1)
        violations[~np.isfinite(violations + values.sum(axis=1))] = math.inf
        if self.problem.corners:
            self._feasible.append(values[violations == 0])
        scores = values[:, 0]
        if self.problem.optimum is not None:
            scores = np.maximum(scores - self.problem.optimum, self._floor)
        first = np.lexsort((scores, violations))[0]
        self._best = min(self._best, (float(violations[first]), float(scores[first])))


def _front_score(values, ideal, nadir):
    """Minus the hypervolume; when there is none, the distance to where it begins, as in COCO."""
    import moocore

    scaled = (values - ideal) / (nadir - ideal)
    volume = moocore.hypervolume(scaled, ref=REFERENCE)
    return -volume or float(np.linalg.norm(np.maximum(scaled - REFERENCE, 0), axis=1).min())
