"""`auto` as format 1 stored it: a sequence of methods on scores. Only its checkpoints still run this."""

import dataclasses
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nioa.algorithms.base import Algorithm, AnyAlgorithm, Problem
from nioa.algorithms.evolution.cma import Cma
from nioa.algorithms.evolution.cma_es import CmaEs
from nioa.algorithms.portfolio.gp_cma import GpCmaEs
from nioa.algorithms.portfolio.gp_search import GpSearch
from nioa.algorithms.portfolio.modelled import Modelled
from nioa.algorithms.portfolio.sampling import fingerprints, without_repeats
from nioa.algorithms.portfolio.shade import LShade
from nioa.common.arrays import Floats
from nioa.common.validation import Model

_REMEMBERED_POINTS = 5000
_LEVEL_SCORES = 1e-13
_HOPELESS_SPREAD = 1e-2
_CRAWLING_GAIN = 3
_FEWEST_GENERATIONS = 10


_METHODS: dict[str, type[AnyAlgorithm]] = {
    method.name: method for method in (GpSearch, GpCmaEs, CmaEs, LShade)
}


@dataclass
class Stage:
    method: str
    parameters: dict[str, Any]
    share: float = 1.0
    """Of the evaluations left when it begins. A stage that converges ends sooner."""
    continues: bool = False
    """Whether it starts from what was found before, and not from a sample of its own."""


@dataclass
class StagedState:
    stages: list[Stage]
    """After the last, they begin again."""
    stage: int = 0
    """How many stages have ended."""
    stage_start: int = 0
    stage_budget: int = 0
    evaluations: int = 0
    best_point: Floats | None = None
    best_score: float = math.inf
    noted_score: float = math.inf
    """The best of a CMA-ES stage when its progress was last checked."""
    seen: Floats = field(default_factory=lambda: np.empty(0))
    """Fingerprints of the points so far, where repeats are to be avoided."""
    method: Any = None
    """The running method's state, as last saved."""


class StagedAuto(Algorithm[Model, StagedState]):
    State = StagedState

    def __init__(self, problem: Problem, parameters: Model, rng: np.random.Generator) -> None:
        super().__init__(problem, parameters, rng)
        self._avoids_repeats = all(problem.levels) and problem.budget <= _REMEMBERED_POINTS

    def initial_state(self) -> StagedState:
        return StagedState([])

    @property
    def _stage(self) -> Stage:
        return self.state.stages[self.state.stage % len(self.state.stages)]

    def _make_method(self) -> AnyAlgorithm:
        problem = dataclasses.replace(self.problem, budget=self.state.stage_budget)
        kind = _METHODS[self._stage.method]
        return kind(problem, kind.resolve(problem, kind.Parameters.parse(self._stage.parameters)), self.rng)

    def _begin_stage(self) -> None:
        state = self.state
        left = self.problem.budget - state.evaluations
        state.stage_start, state.stage_budget = state.evaluations, math.ceil(self._stage.share * left)
        self._method = self._make_method()

    def ask(self) -> Floats:
        points = self._method.ask()
        return (
            without_repeats(self.rng, self.problem, points, self.state.seen)
            if self._avoids_repeats
            else points
        )

    def tell(self, points: Floats, scores: Floats) -> None:
        state = self.state
        state.evaluations += len(points)
        if scores[best := scores.argmin()] < state.best_score:
            state.best_point, state.best_score = points[best].copy(), float(scores[best])
        if self._avoids_repeats:
            state.seen = np.union1d(state.seen, fingerprints(self.problem.space.snap(points)))
        self._method.tell(points, scores)
        if state.evaluations >= state.stage_start + state.stage_budget or self._settled(scores):
            self._hand_over()

    def _settled(self, scores: Floats) -> bool:
        """Whether the method has converged or stalled, or is closing in on a point worse than the best."""
        method, state = self._method, self.state
        if isinstance(method, Modelled):
            return False  # These restart by themselves.
        if isinstance(method, LShade):
            scores = method.state.scores
        lowest = float(scores.min())
        spread = float(scores.max()) - lowest
        search = method.state.search if isinstance(method, CmaEs) else None
        if search and (search.converged or self._crawls(search, scores)):
            return True
        if not math.isfinite(spread) or state.evaluations - state.stage_start < _FEWEST_GENERATIONS * len(
            scores
        ):
            return False
        return spread <= max(_LEVEL_SCORES * abs(lowest), _HOPELESS_SPREAD * (lowest - state.best_score))

    def _crawls(self, search: Cma, scores: Floats) -> bool:
        """On a sharp ridge CMA-ES never converges, but its gains fall to what one generation spans."""
        if search.generation % round(100 + 100 * self.problem.dimension**1.5 / search.population_size):
            return False
        earlier, self.state.noted_score = self.state.noted_score, search.best_score
        spread = float(np.median(scores)) - float(scores.min())
        return math.isfinite(spread) and earlier - search.best_score < _CRAWLING_GAIN * spread

    def _hand_over(self) -> None:
        state, previous = self.state, self._method
        state.stage, state.noted_score = state.stage + 1, math.inf
        self._begin_stage()
        if self._stage.continues and state.best_point is not None:
            # A method takes whatever it is told first as its sample.
            if isinstance(previous, Modelled) and len(previous.state.scores):
                self._method.tell(previous.state.points, previous.state.scores)
            else:
                self._method.tell(state.best_point[np.newaxis].copy(), np.array([state.best_score]))

    def diagnostics(self) -> dict[str, float]:
        return {"stage": self.state.stage + 1}

    def save(self) -> Any:
        self.state.method = self._method.save()
        return super().save()

    def load(self, tree: Any) -> None:
        super().load(tree)
        self._method = self._make_method()
        self._method.load(self.state.method)
