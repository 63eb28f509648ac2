"""The driver: one algorithm's run on one plan, with all that algorithms should not each get right."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from nioa.common.arrays import Floats
from nioa.common.checkpoint import from_tree, pack, to_tree, unpack
from nioa.problem.scoring import score, score_generation
from nioa.search.history import HistoryItem, next_mark
from nioa.search.plan import Plan

StopReason = Literal["max_evaluations", "target", "max_seconds"]
_UNCONSTRAINED = np.empty(0)


@dataclass
class Best:
    point: Floats
    value: float
    violation: float
    score: float


@dataclass
class Progress:
    evaluations: int = 0
    failed_evaluations: int = 0
    best: Best | None = None
    history_mark: int = 0
    milestone_evaluations: int | None = None
    """The evaluation that first reached the milestone."""


def threshold(plan: Plan, value: float | None) -> float:
    """The score that results at least as good as `value` reach."""
    return -math.inf if value is None else score(value, 0.0, plan.sign)


class Run:
    """Alternate `ask` and `tell` until `stop_reason` is set. `save` works between any two calls.

    `milestone` is an objective value whose first attainment is noted without stopping the run.
    Time is the caller's to keep.
    """

    def __init__(self, plan: Plan, checkpoint: bytes | None = None, milestone: float | None = None) -> None:
        self.plan = plan
        seeds = np.random.SeedSequence(plan.spec.seed).spawn(2)
        self._search, self._noise = (np.random.Generator(np.random.PCG64(seed)) for seed in seeds)
        self._algorithm = plan.algorithm(plan.problem, plan.parameters, self._search)
        self._sign = plan.sign
        self._target = threshold(plan, plan.spec.target)
        self._milestone = threshold(plan, milestone)
        self._budget = plan.spec.max_evaluations
        self._vectors: Floats | None = None
        self._points: Floats | None = None
        self.progress = Progress()
        self.history: list[HistoryItem] = []
        """The items since this object was made, or since the caller last cleared the list."""
        if checkpoint is not None:
            self._restore(checkpoint)

    @property
    def stop_reason(self) -> StopReason | None:
        progress = self.progress
        if progress.best is not None and progress.best.score <= self._target:
            return "target"
        if progress.evaluations < self._budget:
            return None
        return "max_evaluations" if self._budget == self.plan.spec.max_evaluations else "max_seconds"

    def ask(self) -> Floats:
        """The points that await their results: the same ones until `tell`."""
        if self._points is None:
            space, initial, done = self.plan.space, self.plan.initial_points, self.progress.evaluations
            if self._vectors is None:
                self._vectors = space.clip(self._algorithm.ask())
            points = space.decode(self._vectors)
            if not done and len(initial):
                points = np.concatenate([initial, points[len(initial) :]])
            self._points = points[: self._budget - done]
        return self._points

    def tell(self, values: Floats, violations: Floats = _UNCONSTRAINED) -> None:
        """Take a result for each asked point. What is not finite is a failed evaluation."""
        points, vectors, progress = self.ask(), self._vectors, self.progress
        assert vectors is not None
        if values.shape != (len(points),):
            raise ValueError(f"expected {len(points)} values, one for each point, not shape {values.shape}")
        scores, winner, failures = score_generation(values, violations, self._sign)
        if scores[winner] < (math.inf if progress.best is None else progress.best.score):
            violation = float(violations[winner]) if len(violations) else 0.0
            best = Best(points[winner].copy(), float(values[winner]), violation, float(scores[winner]))
            progress.best = best
            if best.score <= self._milestone and progress.milestone_evaluations is None:
                first = int(np.argmax(scores <= self._milestone))
                progress.milestone_evaluations = progress.evaluations + first + 1
        first_generation = not progress.evaluations
        progress.evaluations += len(points)
        progress.failed_evaluations += failures
        self._vectors = self._points = None
        finished = self.stop_reason is not None
        if not finished:
            if first_generation and len(self.plan.initial_points):
                vectors, scores = self._with_initial_points(vectors, scores)
            self._algorithm.tell(vectors, scores)
        if finished or progress.evaluations >= progress.history_mark:
            self._record()

    def cut_short(self, count: int) -> None:
        """Time is up: the next `tell` is the last, and has only the first `count` asked points."""
        self._points = self.ask()[:count]
        self._budget = self.progress.evaluations + count

    def step(self) -> None:
        """One generation on the plan's benchmark."""
        assert self.plan.benchmark is not None
        self.tell(self.plan.benchmark.evaluate(self.ask(), self._noise))

    def _with_initial_points(self, vectors: Floats, scores: Floats) -> tuple[Floats, Floats]:
        """The first generation as evaluated; of more initial points than it has rows, the best."""
        initial = self.plan.space.encode(self.plan.initial_points)
        kept = np.sort(np.argsort(scores, kind="stable")[: len(vectors)])
        return np.concatenate([initial, vectors[len(initial) :]])[kept], scores[kept]

    def _record(self) -> None:
        progress, best = self.progress, self.progress.best
        item: HistoryItem = {"evaluations": progress.evaluations, "best_value": best.value if best else None}
        for name, figure in self._algorithm.diagnostics().items():
            item[name] = float(figure) if math.isfinite(figure) else None
        self.history.append(item)
        progress.history_mark = next_mark(progress.evaluations, self.plan.spec.max_evaluations)

    def save(self) -> bytes:
        return pack(
            {
                "algorithm": self._algorithm.save(),
                "search_generator": self._search.bit_generator.state,
                "noise_generator": self._noise.bit_generator.state,
                "asked": self._vectors,
                "progress": to_tree(self.progress),
            }
        )

    def _restore(self, checkpoint: bytes) -> None:
        tree = unpack(checkpoint)
        self._algorithm.load(tree["algorithm"])
        self._search.bit_generator.state = tree["search_generator"]
        self._noise.bit_generator.state = tree["noise_generator"]
        self._vectors = tree["asked"]
        self.progress = from_tree(Progress, tree["progress"])
