"""The search for costly evaluations: a trust region on local models, and expected improvement beyond it."""

from dataclasses import dataclass

import numpy as np

from nioa.algorithms.base import Observations, Problem, Suggester, whole_batches
from nioa.algorithms.guided.archive import CAPACITY, Archive
from nioa.algorithms.guided.course import Course
from nioa.algorithms.guided.learning import Learning
from nioa.algorithms.guided.noisy import Belief
from nioa.algorithms.guided.opening import opening
from nioa.algorithms.guided.scene import MOST_PENDING, Knowledge, Scene, most_results
from nioa.algorithms.guided.trust import FIRST_RADIUS
from nioa.algorithms.guided.variation import Variation
from nioa.algorithms.models.arithmetic import model_arithmetic
from nioa.algorithms.models.encoding import Encoding
from nioa.algorithms.models.process import Process
from nioa.common.arrays import Floats, Ints
from nioa.common.validation import Model

_MOST_EVALUATIONS = 3000
_MOST_MIXED_EVALUATIONS = 1000
_EVALUATIONS_A_VARIABLE = 300
_MOST_PARALLEL = 256
_MOST_CONSTRAINTS = 100
_MOST_FEATURES = 1000
_TRUSTING_SHARE = 0.35
_MOST_FITS = 400
"""Larger budgets go in generations of several points, which share a fit."""
_LARGEST_GENERATION = 6
_BUILTIN_FITS = 20
_BUILTIN_GENERATIONS = (8, 15)
"""The least and greatest size. On a benchmark the search's own time counts."""


class ModelSearchParameters(Model):
    """None: it adapts to the problem."""


@dataclass
class ModelSearchState:
    knowledge: Knowledge
    course: Course
    belief: Belief
    suggested: int = 0


class ModelSearch(Suggester[ModelSearchParameters, ModelSearchState]):
    name = "model-search"
    summary = "A model of each output guides a trust region and a global search, for costly evaluations."
    reference = "This project's own; see docs/algorithms/auto.md"
    Parameters = ModelSearchParameters
    State = ModelSearchState

    @staticmethod
    def suits(problem: Problem) -> bool:
        """Whether its time is well spent, and its models are of a bearable size."""
        most = _MOST_MIXED_EVALUATIONS if any(problem.levels) else _MOST_EVALUATIONS
        return (
            problem.budget <= min(most, _EVALUATIONS_A_VARIABLE * problem.dimension)
            and problem.parallel <= _MOST_PARALLEL
            and len(problem.limits) <= _MOST_CONSTRAINTS
            and Encoding(problem).width <= _MOST_FEATURES
        )

    @classmethod
    def largest_generation(cls, problem: Problem, parameters: ModelSearchParameters) -> int:
        if problem.builtin:
            own = min(max(problem.budget // _BUILTIN_FITS, _BUILTIN_GENERATIONS[0]), _BUILTIN_GENERATIONS[1])
        else:
            own = min(1 + problem.budget // _MOST_FITS, _LARGEST_GENERATION)
        return whole_batches(own, problem.parallel)

    @classmethod
    def memory(cls, problem: Problem, parameters: ModelSearchParameters) -> int:
        outputs, width = 1 + len(problem.limits), Encoding(problem).width
        rows = CAPACITY + 16 * problem.parallel
        models = Process.memory(outputs + 1, most_results(problem) + MOST_PENDING, width)
        return models + 8 * 8 * (rows * (width + outputs) + width**2)

    def __init__(self, problem: Problem, parameters: ModelSearchParameters, rng: np.random.Generator) -> None:
        self._variation = Variation(problem, rng)
        super().__init__(problem, parameters, rng)

    def initial_state(self) -> ModelSearchState:
        local, wide = (Learning.start(self.problem, self._variation.encoding) for _ in range(2))
        return ModelSearchState(Knowledge(Archive.empty(self.problem), local, wide), Course(), Belief())

    def generation_size(self) -> int:
        return self.largest_generation(self.problem, self.parameters)

    @property
    def _guide(self) -> Course | Belief:
        """At first even noisy results differ by more than their noise, and so can be taken as exact."""
        state, problem = self.state, self.problem
        early = problem.earlier + state.suggested < _TRUSTING_SHARE * (problem.earlier + problem.budget)
        return state.course if not problem.noisy or (early and state.course.searches < 2) else state.belief

    def observe(self, seen: Observations) -> None:
        with model_arithmetic():
            self._guide.observe(self.state.knowledge.archive, seen)

    def suggest(self, ids: Ints, pending: Floats) -> Floats:
        state, wanted = self.state, len(pending) + len(ids)
        with model_arithmetic():
            scene = Scene(self._variation, state.knowledge, pending, self.problem.budget - state.suggested)
            while missing := wanted - len(scene.pending):
                vectors = opening(scene, missing)
                if vectors is None:
                    vectors = self._guide.suggest(scene, ids[-missing:])
                scene.hand_out(vectors if len(vectors) else self._variation.spread(missing, scene.taken))
        state.suggested += len(ids)
        return scene.pending[len(pending) :]

    def diagnostics(self) -> dict[str, float]:
        course, size = self.state.course, self.problem.dimension**0.5
        radius = course.trust.radius / size if course.trust else FIRST_RADIUS
        if self.state.belief.centre is not None:
            radius = self.state.belief.reach / size
        return {"step_size": radius / 2, "local_searches": course.searches}
