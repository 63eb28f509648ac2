"""The driver: one algorithm's run on one plan, with all that algorithms should not each get right."""

import dataclasses
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from nioa.algorithms.base import Algorithm, Problem, Suggester
from nioa.algorithms.portfolio.staged import StagedAuto
from nioa.common.arrays import Floats
from nioa.common.checkpoint import from_tree, pack, to_tree, unpack
from nioa.problem.judging import Results, Standing, StopReason
from nioa.problem.scoring import score_generation
from nioa.search.archive import Archive
from nioa.search.feeds import ScoredFeed, SuggestingFeed
from nioa.search.history import HistoryItem, next_mark
from nioa.search.plan import Plan
from nioa.search.screen import Screen
from nioa.search.seen import Seen, SeenInMemory

_UNCONSTRAINED, _NO_VIOLATIONS = np.empty((0, 0)), np.empty(0)


@dataclass
class Best:
    point: Floats
    value: float
    violation: float
    score: float


@dataclass
class Progress(Standing):
    best: Best | None = None
    suggested: int = 0
    """On the asynchronous schedule, the evaluations and the points still out."""
    history_mark: int = 0
    milestone_evaluations: int | None = None
    """The evaluation that first reached the milestone."""
    archive: Archive | None = None
    """For a benchmark with several objectives. Any other front follows from the record of trials."""


class Record(NamedTuple):
    """The trials that a run starts from."""

    pages: Iterable[Results] = ()
    results: int = 0
    """How many the pages hold."""
    spent: int = 0
    """The trials that cost budget, told or not."""


_NO_TRIALS = Record()


class Run:
    """Alternate `ask` and `tell`, or `suggest` and `observe` in any order, until `stop_reason` is set.

    It starts from a `checkpoint`, which `save` gives between any two calls, or else from a `record`.
    `seen` outlives a checkpoint, so that this stays small. `milestone` is an objective value whose first
    attainment is noted without stopping the run. Time is the caller's to keep.
    """

    def __init__(
        self,
        plan: Plan,
        checkpoint: bytes | None = None,
        milestone: float | None = None,
        *,
        record: Record = _NO_TRIALS,
        seen: Seen | None = None,
    ) -> None:
        tree = None if checkpoint is None else unpack(checkpoint)
        self.plan, self._judge = plan, plan.judge
        self._target, self._milestone = map(plan.judge.threshold, (plan.spec.target, milestone))
        self._start = (record.results, record.spent) if tree is None else tuple(tree.get("start", (0, 0)))
        earlier, spent = self._start
        # With the seed alone, a new start would begin with the points of the last.
        seeds = np.random.SeedSequence(
            plan.spec.seed, spawn_key=self._start if earlier or spent else ()
        ).spawn(2)
        self._search, self._noise = (np.random.Generator(np.random.PCG64(seed)) for seed in seeds)
        problem = dataclasses.replace(
            plan.problem, budget=max(plan.problem.budget - spent, 1), earlier=earlier
        )
        self._screen = Screen(problem, self._search, None if problem.builtin else seen or SeenInMemory())
        self._feed = self._make_feed(problem, plan.initial_points[spent:], tree)
        self._points: Floats | None = None
        self.progress = Progress(suggested=spent)
        if problem.builtin and problem.objectives > 1:
            self.progress.archive = Archive.of(plan)
        self.history: list[HistoryItem] = []
        """The items since this object was made, or since the caller last cleared the list."""
        if tree is None:
            self._replay(record.pages)
        else:
            self._restore(tree)
        self.stop_reason: StopReason | None = self.progress.stop_reason(self._judge)

    def _make_feed(self, problem: Problem, initial: Floats, tree: Any) -> ScoredFeed | SuggestingFeed:
        kind = self.plan.algorithm
        if issubclass(kind, Suggester) and tree is not None and not tree.get("suggests"):
            kind = StagedAuto
        algorithm = kind(problem, self.plan.parameters, self._search)
        if isinstance(algorithm, Suggester):
            return SuggestingFeed(algorithm, self._screen, initial, self._judge)
        assert isinstance(algorithm, Algorithm)
        return ScoredFeed(algorithm, self._screen, initial)

    @property
    def suggests(self) -> bool:
        """Whether it can `observe` results at any time, and not only start from them."""
        return isinstance(self._feed, SuggestingFeed)

    @property
    def strategy(self) -> str:
        return self.plan.algorithm.strategy(self._feed.algorithm.problem, self.plan.parameters)

    @property
    def exhausted(self) -> bool:
        return self._screen.exhausted

    @property
    def next_id(self) -> int:
        progress = self.progress
        return max(progress.suggested, progress.evaluations) + progress.known_results

    def ask(self) -> Floats:
        """The generation that awaits its results: the same points until `tell`."""
        if self._points is None:
            self._points = self._feed.generation(self.next_id, self._judge.budget - self.progress.evaluations)
        return self._points

    def tell(self, values: Floats, constraints: Floats = _UNCONSTRAINED) -> None:
        """Take a result for each asked point, as measured. What is not finite is a failed evaluation."""
        points, first = self.ask(), self.next_id
        count = len(points)
        if len(values) != count:
            raise ValueError(f"expected {count} values, one for each point, not shape {values.shape}")
        constraints = constraints.reshape(count, len(self._judge.limits))
        results = Results(np.arange(first, first + count), points, values.reshape(count, -1), constraints)
        scores, self._points = self._admit(results), None
        if self.stop_reason is None:
            self._feed.tell(results, scores)
        self._note_history()

    def cut_short(self, count: int) -> None:
        """The next `tell` is the last, and has only the first `count` asked points."""
        self._points = self.ask()[:count]
        self._judge = dataclasses.replace(self._judge, budget=self.progress.evaluations + count)

    def step(self) -> None:
        """One generation on the plan's benchmark."""
        assert self.plan.benchmark is not None
        points = self.ask()
        values = self.plan.benchmark.evaluate(points, self._noise)
        if not self._tell_if_uneventful(points, values):
            self.tell(values)

    def _tell_if_uneventful(self, points: Floats, values: Floats) -> bool:
        """Most generations end nothing and leave no history. Whole `Results` would cost them a tenth more."""
        progress, feed, judge = self.progress, self._feed, self._judge
        done = progress.evaluations + len(values)
        if done >= progress.history_mark or done >= judge.budget or len(judge.signs) > 1:
            return False
        scores, winner, failures = score_generation(values, _NO_VIOLATIONS, judge.signs[0])
        lowest = scores.item(winner)
        if (
            failures
            or lowest <= self._target
            or (lowest <= self._milestone and progress.milestone_evaluations is None)
        ):
            return False
        first = self.next_id
        if progress.offer(lowest, first + winner):
            progress.best = Best(points[winner].copy(), values.item(winner), 0.0, lowest)
        progress.evaluations, self._points = done, None
        if isinstance(feed, ScoredFeed):
            feed.tell_scores(scores)
        else:
            feed.tell_values(first, values, scores)
        return True

    def suggest(self, count: int, pending: Floats) -> Floats:
        """New points, with ids from `next_id` on, given those still out. The caller keeps the budget."""
        assert isinstance(self._feed, SuggestingFeed)
        ids = np.arange(self.next_id, self.next_id + count)
        self.progress.suggested += count
        return self._feed.suggest(ids, pending)

    def observe(self, results: Results) -> None:
        """Take results by ascending id: of suggested points, or known ones."""
        if results.known is not None:
            self._screen.remember(results.points[results.known])
        self._feed.observe(results, self._admit(results))
        self._note_history()

    def _replay(self, pages: Iterable[Results]) -> None:
        for page in pages:
            self.observe(page)
        self.history, self.progress.history_mark = [], 0
        if self.progress.evaluations:
            self._note_history()

    def _admit(self, results: Results) -> Floats:
        progress, judge = self.progress, self._judge
        before = progress.evaluations
        scores, row = progress.admit(judge, results)
        if row is not None:
            violation = float(judge.limits.violations(results.constraints[row])) if len(judge.limits) else 0.0
            point, value = results.points[row].copy(), float(results.values[row, 0])
            progress.best = Best(point, value, violation, progress.best_score)
            if progress.best_score <= self._milestone and progress.milestone_evaluations is None:
                progress.milestone_evaluations = before + int(np.argmax(scores <= self._milestone)) + 1
        if progress.archive is not None:
            progress.archive.admit(
                results if np.isfinite(scores).all() else results.take(np.isfinite(scores))
            )
        reason = progress.stop_reason(judge)
        self.stop_reason = (
            "max_seconds" if reason == "max_evaluations" and judge is not self.plan.judge else reason
        )
        return scores

    def _note_history(self) -> None:
        progress, best = self.progress, self.progress.best
        if not progress.evaluations or (
            progress.evaluations < progress.history_mark and not self.stop_reason
        ):
            return
        item: HistoryItem = {"evaluations": progress.evaluations, "best_value": best.value if best else None}
        if progress.archive is not None:
            item["hypervolume"] = progress.archive.measure()
        for name, figure in self._feed.algorithm.diagnostics().items():
            item[name] = float(figure) if math.isfinite(figure) else None
        self.history.append(item)
        progress.history_mark = next_mark(
            progress.evaluations, self.plan.spec.max_evaluations, costly=bool(progress.archive)
        )

    def save(self) -> bytes:
        tree = {
            "algorithm": self._feed.algorithm.save(),
            "search_generator": self._search.bit_generator.state,
            "noise_generator": self._noise.bit_generator.state,
            "progress": to_tree(self.progress),
            "start": self._start,
            "suggests": self.suggests,
            "exhausted": self.exhausted,
        }
        return pack(tree | self._feed.save())

    def _restore(self, tree: Any) -> None:
        self._feed.algorithm.load(tree["algorithm"])
        self._feed.load(tree)
        self._search.bit_generator.state = tree["search_generator"]
        self._noise.bit_generator.state = tree["noise_generator"]
        self._screen.exhausted = tree.get("exhausted", False)
        self.progress = from_tree(Progress, tree["progress"])
        if self.progress.best is not None:
            self.progress.best_score = self.progress.best.score  # Format 1 has only the latter.
