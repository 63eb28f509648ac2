"""Few evaluations of several objectives: a model of each output, and the point that promises most volume.

Models are too slow for a long record, so `adaptive-emoa` sees every result too, and takes over in the end.
"""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from nioa.algorithms.base import Observations, Problem, Suggester
from nioa.algorithms.fronts.candidates import Shortlist
from nioa.algorithms.fronts.emoa import Emoa, EmoaParameters, EmoaState
from nioa.algorithms.fronts.population import SEVERAL, scattered
from nioa.algorithms.fronts.prospects import MOST_MODELLED, Learnt, Prospects
from nioa.algorithms.fronts.record import Record
from nioa.algorithms.models.arithmetic import model_arithmetic
from nioa.algorithms.models.encoding import Encoding
from nioa.algorithms.models.kernel import Hyperparameters
from nioa.algorithms.models.process import Process
from nioa.common.arrays import Floats, Ints
from nioa.common.validation import Model

_MOST_KEPT = 500
_MOST_AT_ONCE = 32
"""Points that the models choose in one step, and points still out that they allow for. Evolution fills up."""
_MISS_FADING = 0.8
_LOG_MARGINS = (-0.6, 0.6)
"""A near reference point fills the front in, and a far one extends it, so each point has its own."""
_MOST_NEAR, _LOG_REACHES = 0.9, (-1.5, -0.5)
"""The more the models miss, the more points stay near a leader: up to this share, within such a reach."""


class EhviParameters(Model):
    """How long the models lead."""

    modelled_evaluations: int = Field(300, ge=1, description="After so many, `adaptive-emoa` goes on alone.")


@dataclass
class EhviState:
    record: Record
    learnt: Learnt
    evolution: EmoaState
    misses: float = 0.5
    """The share of the latest results that did not become leaders."""
    design: Floats | None = None
    """What is left of the first points."""


class Ehvi(Suggester[EhviParameters, EhviState]):
    name = "gp-ehvi"
    summary = (
        "Gaussian processes and expected hypervolume improvement, for costly jobs with several objectives"
    )
    reference = "Emmerich, Deutz and Klinkenberg (2011), Hypervolume-based expected improvement"
    objective_counts = SEVERAL
    Parameters = EhviParameters
    State = EhviState

    @classmethod
    def strategy(cls, problem: Problem, parameters: EhviParameters) -> str:
        return (
            cls.name if problem.budget <= parameters.modelled_evaluations else f"{cls.name}, then {Emoa.name}"
        )

    @classmethod
    def largest_generation(cls, problem: Problem, parameters: EhviParameters) -> int:
        return Emoa.largest_generation(problem, EmoaParameters())

    @classmethod
    def memory(cls, problem: Problem, parameters: EhviParameters) -> int:
        outputs = problem.objectives + len(problem.limits) + 1
        models = Process.memory(outputs, MOST_MODELLED + 2 * _MOST_AT_ONCE, Encoding(problem).width)
        return models + 2 * Emoa.memory(problem, EmoaParameters())

    def __init__(self, problem: Problem, parameters: EhviParameters, rng: np.random.Generator) -> None:
        self._encoding, self._emoa = Encoding(problem), Emoa(problem, EmoaParameters(), rng)
        super().__init__(problem, parameters, rng)

    def initial_state(self) -> EhviState:
        problem, width = self.problem, self._encoding.width
        outputs = problem.objectives + len(problem.limits)
        learnt = Learnt(Hyperparameters.start(outputs, width), Hyperparameters.start(1, width))
        return EhviState(Record.empty(problem), learnt, self._emoa.state)

    def load(self, tree: object) -> None:
        super().load(tree)
        self._emoa.state = self.state.evolution

    def _modelled_left(self) -> int:
        return max(self.parameters.modelled_evaluations - self.state.evolution.suggested, 0)

    def generation_size(self) -> int:
        return self.problem.parallel if self._modelled_left() else self._emoa.generation_size()

    def suggest(self, ids: Ints, pending: Floats) -> Floats:
        state, problem, wanted = self.state, self.problem, min(len(ids), self._modelled_left())
        first = min(2 * problem.dimension + 2, max(problem.budget // 3, 3))
        if state.design is None:
            state.design = scattered(problem, self.rng, max(first - len(state.record.vectors), 0))
        chosen, state.design = state.design[:wanted], state.design[wanted:]
        if wanted > len(chosen) and (~state.record.failed).sum() >= max(first // 2, 3):
            pending = np.concatenate((pending, problem.space.snap(chosen)))[-_MOST_AT_ONCE:]
            chosen = np.concatenate((chosen, self._choose(min(wanted - len(chosen), _MOST_AT_ONCE), pending)))
        state.evolution.suggested += len(chosen)
        if len(chosen) == len(ids):
            return chosen
        return np.concatenate((chosen, self._emoa.suggest(ids[len(chosen) :], pending)))

    @model_arithmetic()
    def _choose(self, count: int, pending: Floats) -> Floats:
        state, problem, rng = self.state, self.problem, self.rng
        prospects, chosen = Prospects(problem, self._encoding, state.record, state.learnt), []
        for _ in range(count):
            prospects.expect(pending, 10 ** rng.uniform(*_LOG_MARGINS))
            near = rng.random() < _MOST_NEAR * state.misses
            reach = problem.dimension**0.5 * 10 ** rng.uniform(*_LOG_REACHES) if near else np.inf
            pending = Shortlist(problem, rng, prospects, reach).vectors[:1]
            chosen.append(pending)
        return np.concatenate(chosen)

    def observe(self, seen: Observations) -> None:
        state, count = self.state, len(seen.ids)
        self._emoa.observe(seen)
        if self._modelled_left():
            record = state.record.with_results(seen)
            missed = 1 - (record.leaders(self.problem) >= len(state.record.vectors)).sum() / count
            state.misses += (missed - state.misses) * (1 - _MISS_FADING**count)
            state.record = record.take(record.nearest(self.problem, _MOST_KEPT, failures=True))
