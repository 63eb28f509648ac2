"""CMA-ES and differential evolution by turns, each until it has nothing more to find."""

import math
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from nioa.algorithms.base import Observations, Problem, Suggester, whole_batches
from nioa.algorithms.covariance import covariance_memory
from nioa.algorithms.differential.steady_de import SteadyDe
from nioa.algorithms.differential.steady_srtde import SteadySrtde
from nioa.algorithms.evolution.cma import Cma, default_population_size
from nioa.algorithms.evolution.steady_cma import SteadyCma
from nioa.algorithms.ledger import Ledger
from nioa.algorithms.portfolio.elites import Elites, capacity, shaped_like
from nioa.algorithms.portfolio.legs import (
    MAX_MATRIX_DIMENSION,
    Leg,
    choose_legs,
    largest_population,
    polishing_budget,
)
from nioa.common.arrays import Floats, Ints
from nioa.common.validation import Model

Search: TypeAlias = SteadyCma | SteadyDe | SteadySrtde

_LEVEL_SCORES = 1e-13
_HOPELESS_SPREAD = 0.005
"""As a share of the gap to the best."""
_CALM_ROUNDS, _FEWEST_ROUNDS = 3, 10
_FIRST_STEP, _NARROW_STEP, _POLISHING_SHARE = 0.4, 0.02, 0.05
_RESTART_RANGE = 0.8


class CmaDeParameters(Model):
    """None: the sizes and shares follow from the problem."""


@dataclass
class CmaDeState:
    elites: Elites | None = None
    """Results from elsewhere, from which the next leg starts."""
    cma: SteadyCma | None = None
    de: SteadyDe | None = None
    srtde: SteadySrtde | None = None
    ledger: Ledger = field(default_factory=Ledger)
    legs: int = 0
    """How many of the sequence have begun."""
    suggested: int = 0
    leg_end: int = 0
    first_id: int = 0
    """Results below it are stragglers of earlier legs."""
    next_id: int = 0
    calm_rounds: int = 0
    best_score: float = math.inf
    best_vector: Floats | None = None
    leg_holds_best: bool = False
    polishing: bool = False

    @property
    def search(self) -> Search | None:
        return self.cma or self.de or self.srtde


class CmaDe(Suggester[CmaDeParameters, CmaDeState]):
    name = "cma-de"
    summary = "CMA-ES and differential evolution by turns, taking each result as it comes; for large budgets."
    reference = "A portfolio; see docs/algorithms/populations.md"
    Parameters = CmaDeParameters
    State = CmaDeState

    @classmethod
    def largest_generation(cls, problem: Problem, parameters: CmaDeParameters) -> int:
        size = largest_population(problem) if problem.noisy else max(leg.size for leg in choose_legs(problem))
        return whole_batches(size, problem.parallel)

    @classmethod
    def memory(cls, problem: Problem, parameters: CmaDeParameters) -> int:
        n, width = problem.dimension, problem.dimension + len(problem.limits) + 8
        rows = 24 * cls.largest_generation(problem, parameters) + 4 * capacity(n)
        return 8 * rows * width + (covariance_memory(n) if n <= MAX_MATRIX_DIMENSION else 0)

    def initial_state(self) -> CmaDeState:
        return CmaDeState()

    def generation_size(self) -> int:
        return whole_batches(self._search().size, self.problem.parallel)

    def suggest(self, ids: Ints, pending: Floats) -> Floats:
        state = self.state
        vectors, notes = self._search().suggest(self.problem, self.rng, len(ids), len(pending))
        state.ledger.add(ids, notes, len(pending))
        state.suggested, state.next_id = state.suggested + len(ids), int(ids[-1]) + 1
        return vectors

    def observe(self, seen: Observations) -> None:
        state = self.state
        own, notes = state.ledger.claim(seen.ids)
        others, seen = (None, seen) if own is None else (seen.take(~own), seen.take(own))
        if len(notes) and (search := state.search):
            state.leg_holds_best |= self._note_best(seen.vectors, seen.scores)
            rounds = search.rounds
            search.observe(self.problem, self.rng, seen, notes)
            if search.rounds > rounds:
                self._review(search)
        if others is not None:
            self._observe_others(others)

    def _note_best(self, vectors: Floats, scores: Floats) -> bool:
        state, row = self.state, scores.argmin()
        if better := bool(scores[row] < state.best_score):
            state.best_score, state.best_vector = float(scores[row]), vectors[row].copy()
        return better

    def _observe_others(self, seen: Observations) -> None:
        """A result from elsewhere that beats all others ends the leg, so that the next starts from it."""
        state, scores = self.state, np.where(seen.outside, np.inf, seen.scores)
        foreign = seen.ids >= state.first_id
        leads = self._note_best(seen.vectors, scores) and foreign[scores.argmin()]
        if leads or not state.suggested:
            state.elites = state.elites or Elites.none(self.problem)
            state.elites.admit(seen.take(foreign))
            self._end_leg()

    def _review(self, search: Search) -> None:
        """End a leg that has converged, stalled or had its share, or that cannot beat the best."""
        state, problem = self.state, self.problem
        negligible = max(
            _LEVEL_SCORES * abs(search.lowest), _HOPELESS_SPREAD * (search.lowest - state.best_score)
        )
        state.calm_rounds = 0 if search.spread > negligible else state.calm_rounds + 1
        calm = state.calm_rounds >= _CALM_ROUNDS and search.rounds >= _FEWEST_ROUNDS
        if isinstance(search, SteadyCma) and search.crawls and problem.noisy:
            # Noise hides the slope from a population this small; starting again would not help.
            search.size, search.crawls = min(2 * search.size, largest_population(problem)), False
        if calm or search.stalled or (state.suggested >= state.leg_end and not self._closes_in(search)):
            polish = self._polish(search, calm)
            self._end_leg()
            if polish:
                state.cma, state.polishing = SteadyCma.start(problem, polish), True
                state.leg_end = state.suggested + polishing_budget(problem)

    def _closes_in(self, search: Search) -> bool:
        """Whether it is worth more than its share, being near the bottom of the best basin."""
        narrow = isinstance(search, SteadyCma) and search.cma.step < _NARROW_STEP
        return narrow and not self.state.polishing and search.lowest - search.spread <= self.state.best_score

    def _polish(self, search: Search, calm: bool) -> Cma | None:
        """A small search for the bottom of the basin that a leg found, and did not finish."""
        state, problem = self.state, self.problem
        if problem.dimension > MAX_MATRIX_DIMENSION or state.polishing or state.best_vector is None:
            return None
        size = default_population_size(problem.dimension)
        if not isinstance(search, SteadyCma):
            if problem.noisy or problem.limits or (state.leg_holds_best and not calm):
                return shaped_like(problem, *search.survivors(), size)
        elif state.leg_holds_best and not calm and search.cma.step > _NARROW_STEP:
            return Cma.start(
                state.best_vector, search.cma.step * _POLISHING_SHARE, size, bounded=problem.bounded
            )
        return None

    def _end_leg(self) -> None:
        state = self.state
        state.cma = state.de = state.srtde = None
        state.ledger, state.first_id = Ledger(), state.next_id
        state.calm_rounds, state.leg_holds_best, state.polishing = 0, False, False

    def _search(self) -> Search:
        return self.state.search or self._begin_leg()

    def _begin_leg(self) -> Search:
        state, problem, legs = self.state, self.problem, choose_legs(self.problem)
        elites = state.elites if state.elites and state.elites.offered else None
        leg = legs[0 if elites else state.legs % len(legs)]
        budget = max(math.ceil(leg.share * (problem.budget - state.suggested)), 1)
        state.elites, state.leg_end = None, state.suggested + budget
        # DE from elites stays near them, so one from a fresh sample is still due.
        state.legs = max(state.legs, leg.method == "cma") if elites else state.legs + 1
        state.leg_holds_best = bool(elites)
        if leg.method == "cma":
            state.cma = SteadyCma.start(problem, self._distribution(leg, elites))
            return state.cma
        if leg.method == "srtde":
            state.srtde = SteadySrtde(budget, leg.size)
            return state.srtde
        state.de = SteadyDe.start(problem, leg.size, budget)
        if elites:
            state.de.enrol(problem, elites.best(leg.size // 2))
        return state.de

    def _distribution(self, leg: Leg, elites: Elites | None) -> Cma:
        problem, again = self.problem, self.state.suggested > 0
        if elites:
            vectors = elites.vectors[: max(elites.offered // 4, 1)]
            return shaped_like(problem, vectors, vectors[0], leg.size)
        if problem.rules is not None:
            vectors = problem.rules.sample(self.rng, capacity(problem.dimension))
            return shaped_like(problem, vectors, vectors[0] if again else vectors.mean(axis=0), leg.size)
        centre = _RESTART_RANGE * self.uniform_points(1)[0] if again else np.zeros(problem.dimension)
        return Cma.start(centre, _FIRST_STEP, leg.size, bounded=problem.bounded)

    def diagnostics(self) -> dict[str, float]:
        search = self.state.search
        return {"stage": max(self.state.legs, 1), "population_size": search.size if search else math.nan}
