"""The one place where results are judged: whether they are feasible, which is best, and when to stop."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

import numpy as np

from nioa.common.arrays import Bools, Floats, Ints
from nioa.problem.results import Outcome
from nioa.problem.scoring import score, score_generation, score_plainly
from nioa.problem.spec import JobSpec

StopReason = Literal["max_evaluations", "target", "max_seconds"]
_UNCONSTRAINED = np.empty(0)
_AS_GOOD_AS_0 = 1e-300
_LARGEST = np.finfo(float).max


class Results(NamedTuple):
    """Trials that have their result, as rows, in the user's units. A failed one has a NaN."""

    ids: Ints
    points: Floats
    values: Floats
    """A column for each objective."""
    constraints: Floats
    known: Bools | None = None
    """Which were measured before and cost no budget; None if none was."""
    outside: Bools | None = None
    """Which are out of bounds or break a rule, and so are never best; None if none is."""

    def take(self, rows: Ints | Bools | slice) -> "Results":
        return Results._make(None if column is None else column[rows] for column in self)


@dataclass(frozen=True)
class Limits:
    """The range in which each constraint is met. One that was only counted is met at or below 0."""

    lower: Floats
    upper: Floats

    def __len__(self) -> int:
        return len(self.lower)

    def excess(self, constraints: Floats) -> Floats:
        """How far each is beyond its nearer limit, in its own units; at most 0 where it is met."""
        with np.errstate(over="ignore", invalid="ignore"):
            return np.maximum(self.lower - constraints, constraints - self.upper)

    def violations(self, constraints: Floats) -> Floats:
        """The sum of each excess as a share of its limit, or as it is where that is 0; NaN for a failure."""
        sizes = np.abs(np.where(constraints > self.upper, self.upper, self.lower))
        excess = self.excess(constraints)
        with np.errstate(all="ignore"):
            shares = np.maximum(excess / np.where(sizes > _AS_GOOD_AS_0, sizes, 1.0), math.ulp(0.0))
            total = np.minimum(np.where(excess > 0, shares, 0.0).sum(axis=-1), _LARGEST)
        return np.where(np.isfinite(constraints).all(axis=-1), total, np.nan)

    def are_met(self, constraints: Sequence[float]) -> bool:
        limits = zip(self.lower.tolist(), constraints, self.upper.tolist(), strict=True)
        return all(lower <= measured <= upper for lower, measured, upper in limits)


@dataclass(frozen=True)
class Judge:
    signs: tuple[float, ...]
    """What makes each objective one to minimise."""
    limits: Limits
    budget: int
    target: float | None
    worst: tuple[float, ...]
    """Each objective's worst value of interest, times its sign; infinite where none is given."""
    compiled: bool = True

    @classmethod
    def of(cls, spec: JobSpec) -> Self:
        objective = spec.objective
        signs = tuple(-1.0 if direction == "maximize" else 1.0 for direction in objective.directions)
        lower, upper = np.array(objective.limits).reshape(-1, 2).T.copy()
        pairs = zip(signs, objective.worst, strict=True)
        worst = tuple(math.inf if value is None else sign * value for sign, value in pairs)
        return cls(signs, Limits(lower, upper), spec.max_evaluations, spec.target, worst)

    def measured(self, outcomes: Sequence[Outcome]) -> tuple[Floats, Floats]:
        """The values and the constraints, as `Results` holds them."""
        objectives, width = len(self.signs), len(self.signs) + len(self.limits)
        rows = [outcome.values + outcome.constraints or [math.nan] * width for outcome in outcomes]
        table = np.array(rows, dtype=float).reshape(len(rows), width)
        return table[:, :objectives].copy(), table[:, objectives:].copy()

    def rank(self, results: Results) -> tuple[Floats, int, int]:
        """The scores by the first objective, the row of the first best one, and the number of failures."""
        values, constraints = results.values, results.constraints
        violations = self.limits.violations(constraints) if constraints.size else _UNCONSTRAINED
        if len(self.signs) > 1:
            values = np.where(np.isfinite(values).all(axis=1), values[:, 0], np.nan)
        return (score_generation if self.compiled else score_plainly)(
            values.ravel(), violations, self.signs[0]
        )

    def threshold(self, value: float | None) -> float:
        """The score that feasible results at least as good as `value` reach."""
        return -math.inf if value is None else score(value, 0.0, self.signs[0])


@dataclass
class Standing:
    """What the results so far add up to."""

    evaluations: int = 0
    failed_evaluations: int = 0
    known_results: int = 0
    best_score: float = math.inf
    best_trial: int = -1

    def admit(self, judge: Judge, results: Results) -> tuple[Floats, int | None]:
        """Count results, given by ascending id. Return their scores, and the row of any new best.

        Several objectives have no best.
        """
        scores, winner, failures = judge.rank(results)
        known = 0
        if results.known is not None:
            known, failures = int(results.known.sum()), int(np.isinf(scores[~results.known]).sum())
        self.evaluations += len(scores) - known
        self.failed_evaluations += failures
        self.known_results += known
        candidates = scores
        if results.outside is not None:
            candidates = np.where(results.outside, math.inf, scores)
            winner = int(candidates.argmin())
        best = len(judge.signs) == 1 and self.offer(candidates.item(winner), results.ids.item(winner))
        return scores, winner if best else None

    def offer(self, score: float, trial: int) -> bool:
        """Whether it becomes the best. Ties go to the lowest id, so the order of telling does not matter."""
        if best := score < self.best_score or (score == self.best_score and trial < self.best_trial):
            self.best_score, self.best_trial = score, trial
        return best

    def stop_reason(self, judge: Judge) -> StopReason | None:
        if judge.target is not None and self.best_score <= judge.threshold(judge.target):
            return "target"
        return "max_evaluations" if self.evaluations >= judge.budget else None
