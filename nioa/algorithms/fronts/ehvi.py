"""Few evaluations of several objectives: a model of each output, and the point that promises most volume.

Models are too slow for a long record, so `adaptive-emoa` sees every result too, and takes over in the end.
"""

from dataclasses import dataclass

import numpy as np
from pydantic import Field
from scipy.spatial.distance import cdist

from nioa.algorithms.base import Observations, Problem, Suggester
from nioa.algorithms.fronts.candidates import Shortlist
from nioa.algorithms.fronts.emoa import Emoa, EmoaParameters, EmoaState
from nioa.algorithms.fronts.population import SEVERAL, scattered
from nioa.algorithms.fronts.prospects import Prospects, limits_of, within_limits
from nioa.algorithms.models.encoding import Encoding
from nioa.algorithms.models.failures import Hazard, are_failures
from nioa.algorithms.models.kernel import Hyperparameters
from nioa.algorithms.models.process import Process
from nioa.common.arrays import Bools, Floats, Ints
from nioa.common.validation import Model
from nioa.problem.pareto import spread_out, undominated

_MOST_KEPT = 500
_MOST_MODELLED = 150
_MOST_AT_ONCE = 32
"""Points that the models choose in one step, and points still out that they allow for. Evolution fills up."""
_LOG_MARGINS = (-0.6, 0.6)
"""A near reference point fills the front in, and a far one extends it, so each point has its own."""
_MOST_NEAR, _LOG_REACHES = 0.9, (-1.5, -0.5)
"""The more the models miss, the more points stay near a leader: up to this share, within such a reach."""
_LARGEST = 1e100


class EhviParameters(Model):
    """How long the models lead."""

    modelled_evaluations: int = Field(300, ge=1, description="After so many, `adaptive-emoa` goes on alone.")


@dataclass
class EhviState:
    vectors: Floats
    outputs: Floats
    """The objectives, then the constraints; NaN for a failure."""
    outside: Bools
    learnt: Hyperparameters
    learnt_of_failures: Hyperparameters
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
        models = Process.memory(outputs, _MOST_MODELLED + 2 * _MOST_AT_ONCE, Encoding(problem).width)
        return models + 2 * Emoa.memory(problem, EmoaParameters())

    def __init__(self, problem: Problem, parameters: EhviParameters, rng: np.random.Generator) -> None:
        self._encoding, self._emoa = Encoding(problem), Emoa(problem, EmoaParameters(), rng)
        super().__init__(problem, parameters, rng)

    def initial_state(self) -> EhviState:
        problem, width = self.problem, self._encoding.width
        outputs = problem.objectives + len(problem.limits)
        none = np.empty((0, problem.dimension)), np.empty((0, outputs)), np.empty(0, bool)
        learnt = Hyperparameters.start(outputs, width), Hyperparameters.start(1, width)
        return EhviState(*none, *learnt, self._emoa.state)

    def load(self, tree: object) -> None:
        super().load(tree)
        self._emoa.state = self.state.evolution

    def _modelled_left(self) -> int:
        return max(self.parameters.modelled_evaluations - self.state.evolution.suggested, 0)

    def generation_size(self) -> int:
        return self.problem.parallel if self._modelled_left() else self._emoa.generation_size()

    def suggest(self, ids: Ints, pending: Floats) -> Floats:
        state, wanted = self.state, min(len(ids), self._modelled_left())
        if state.design is None:
            size = min(2 * self.problem.dimension + 2, max(self.problem.budget // 3, 3))
            state.design = scattered(self.problem, self.rng, max(size - len(state.vectors), 0))
        chosen, state.design = state.design[:wanted], state.design[wanted:]
        failed = self._failures()
        if wanted > len(chosen) and (~failed).sum() > 2:
            pending = np.concatenate((pending, self.problem.space.snap(chosen)))[-_MOST_AT_ONCE:]
            chosen = np.concatenate(
                (chosen, self._choose(min(wanted - len(chosen), _MOST_AT_ONCE), pending, failed))
            )
        state.evolution.suggested += len(chosen)
        if len(chosen) == len(ids):
            return chosen
        return np.concatenate((chosen, self._emoa.suggest(ids[len(chosen) :], pending)))

    def _failures(self) -> Bools:
        """A penalty may stand in any objective."""
        outputs = self.state.outputs
        turns = (np.roll(outputs, -objective, axis=1) for objective in range(self.problem.objectives))
        failed = np.any([are_failures(turn) for turn in turns], axis=0)
        return np.isnan(outputs).any(axis=1) if failed.all() else failed

    def _leaders(self, failed: Bools) -> Ints:
        """The front, or until there is one, the results nearest to being feasible."""
        state, rows = self.state, np.flatnonzero(~failed)
        outputs = state.outputs[rows]
        if (fit := within_limits(self.problem, outputs) & ~state.outside[rows]).any():
            return rows[fit][undominated(outputs[fit, : self.problem.objectives])]
        lower, upper = limits_of(self.problem)
        excesses = np.maximum(lower - outputs, outputs - upper).clip(0.0, _LARGEST)
        return rows[(excesses / (excesses.mean(axis=0) + 1 / _LARGEST)).sum(axis=1).argsort()[:3]]

    def _nearest(self, leaders: Ints, rows: Ints, count: int) -> Ints:
        """Of `rows`, an even sample of the leaders and those nearest to it."""
        if len(rows) <= count:
            return rows
        vectors, values = self.state.vectors, self.state.outputs[leaders, : self.problem.objectives]
        sample = leaders[spread_out(values, 2 * count // 3)]
        return np.sort(rows[cdist(vectors[rows], vectors[sample]).min(axis=1).argsort(kind="stable")[:count]])

    def _prospects(self, leaders: Ints, failed: Bools) -> Prospects:
        state, problem, count = self.state, self.problem, self.problem.objectives
        rows, origin = (
            self._nearest(leaders, np.flatnonzero(~failed), _MOST_MODELLED),
            state.vectors[leaders].mean(axis=0),
        )
        origin = problem.space.snap(origin[np.newaxis])[0]
        lower, upper = limits_of(problem)
        levels = np.where(np.isfinite(upper), upper, np.where(np.isfinite(lower), lower, np.nan))
        levels[:count] = np.nan
        process = Process(
            self._encoding,
            state.vectors[rows],
            state.outputs[rows],
            origin,
            state.learnt,
            steps=2,
            levels=levels,
        )
        hazard = None
        if failed.any():
            near = self._nearest(leaders, np.arange(len(failed)), _MOST_MODELLED)
            hazard = Hazard(
                self._encoding, state.vectors[near], failed[near], origin, state.learnt_of_failures
            )
        outputs = state.outputs.copy()
        if problem.noisy:
            outputs[rows] = process.warp.undo(process.fitted)
        fit = within_limits(problem, outputs) & ~state.outside & ~failed
        return Prospects(problem, process, hazard, outputs[fit, :count], outputs[rows, :count])

    def _choose(self, count: int, pending: Floats, failed: Bools) -> Floats:
        leaders = self._leaders(failed)
        prospects, chosen = self._prospects(leaders, failed), []
        for _ in range(count):
            prospects.expect(pending, 10 ** self.rng.uniform(*_LOG_MARGINS))
            near = self.rng.random() < _MOST_NEAR * self.state.misses
            reach = self.problem.dimension**0.5 * 10 ** self.rng.uniform(*_LOG_REACHES) if near else np.inf
            pending = Shortlist(
                self.problem, self.rng, prospects, self.state.vectors[leaders], reach
            ).vectors[:1]
            chosen.append(pending)
        return np.concatenate(chosen)

    def observe(self, seen: Observations) -> None:
        state = self.state
        self._emoa.observe(seen)
        if not self._modelled_left():
            return
        state.vectors = np.concatenate((state.vectors, seen.vectors))
        state.outputs = np.concatenate(
            (state.outputs, np.hstack((seen.values, seen.constraints)).clip(-_LARGEST, _LARGEST))
        )
        state.outside = np.concatenate((state.outside, seen.outside))
        failed, kept = self._failures(), np.arange(len(state.vectors))
        if not failed.all():
            missed = 1 - (self._leaders(failed) >= len(kept) - len(seen.ids)).sum() / len(seen.ids)
            state.misses += (missed - state.misses) * (1 - 0.8 ** len(seen.ids))
        if len(kept) > _MOST_KEPT:
            kept = (
                kept[-_MOST_KEPT:] if failed.all() else self._nearest(self._leaders(failed), kept, _MOST_KEPT)
            )
            state.vectors, state.outputs, state.outside = (
                state.vectors[kept],
                state.outputs[kept],
                state.outside[kept],
            )
