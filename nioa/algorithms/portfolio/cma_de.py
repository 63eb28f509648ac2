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
from nioa.algorithms.evolution.cooling import Cooling
from nioa.algorithms.evolution.steady_cma import SteadyCma
from nioa.algorithms.ledger import Ledger
from nioa.algorithms.portfolio import starts
from nioa.algorithms.portfolio.elites import Elites, capacity, shaped_like
from nioa.algorithms.portfolio.legs import (
    MAX_MATRIX_DIMENSION,
    Leg,
    affords_survey,
    choose_legs,
    largest_population,
    polishing_budget,
)
from nioa.algorithms.portfolio.parts import SAME_PLACE, Part, Partition, same_place
from nioa.algorithms.portfolio.survey import Survey, survey_cost
from nioa.algorithms.portfolio.sweep import Sweep, sweep_cost
from nioa.common.arrays import Floats, Ints
from nioa.common.validation import Model

Population: TypeAlias = SteadyCma | SteadyDe | SteadySrtde
Search: TypeAlias = Population | Survey | Sweep

_LEVEL_SCORES = 1e-13
_HOPELESS_SPREAD = 0.005
"""As a share of the gap to the best."""
_CALM_ROUNDS, _FEWEST_ROUNDS = 3, 10
_NARROW_STEP, _NARROW_WIDTH, _POLISHING_SHARE = 0.02, 0.005, 0.05


class CmaDeParameters(Model):
    """None: the sizes and shares follow from the problem."""


@dataclass
class CmaDeState:
    elites: Elites | None = None
    """Results from elsewhere, from which the next leg starts."""
    cma: SteadyCma | None = None
    de: SteadyDe | None = None
    srtde: SteadySrtde | None = None
    survey: Survey | None = None
    """It may interrupt a CMA-ES."""
    sweep: Sweep | None = None
    partition: Partition | None = None
    shelved: Cma | None = None
    """A search that was only adding digits to the best result. It goes on as the first hop."""
    ledger: Ledger = field(default_factory=Ledger)
    legs: int = 0
    """How many of the sequence have begun."""
    suggested: int = 0
    leg_end: int = 0
    hopping: bool = False
    """Whether small searches follow one another until the leg's end."""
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
        return self.survey or self.sweep or self.cma or self.de or self.srtde

    @property
    def part(self) -> Part | None:
        return self.partition.part if self.partition else None


class CmaDe(Suggester[CmaDeParameters, CmaDeState]):
    name = "cma-de"
    summary = "CMA-ES and differential evolution by turns, taking each result as it comes; for large budgets."
    reference = "A portfolio; see docs/algorithms/populations.md"
    Parameters = CmaDeParameters
    State = CmaDeState

    @classmethod
    def largest_generation(cls, problem: Problem, parameters: CmaDeParameters) -> int:
        sizes = (leg.size for leg in choose_legs(problem, problem.budget))
        size = largest_population(problem) if problem.noisy else max(sizes)
        return whole_batches(size, problem.parallel)

    @classmethod
    def memory(cls, problem: Problem, parameters: CmaDeParameters) -> int:
        n, width = problem.dimension, problem.dimension + len(problem.limits) + 8
        rows = 24 * cls.largest_generation(problem, parameters) + 4 * capacity(n)
        lines = 64 * (survey_cost(n) + sweep_cost(n)) if affords_survey(problem, problem.budget) else 0
        return 8 * rows * width + lines + (covariance_memory(n) if n <= MAX_MATRIX_DIMENSION else 0)

    def initial_state(self) -> CmaDeState:
        return CmaDeState()

    def generation_size(self) -> int:
        return whole_batches(self._search().size, self.problem.parallel)

    def suggest(self, ids: Ints, pending: Floats) -> Floats:
        state = self.state
        vectors, notes = self._search().suggest(self._scope(), self.rng, len(ids), len(pending))
        if state.partition and (part := state.part):
            varied, vectors = vectors, np.tile(state.partition.base, (len(ids), 1))
            vectors[:, part.variables] = varied
        state.ledger.add(ids, notes, len(pending))
        state.suggested, state.next_id = state.suggested + len(ids), int(ids[-1]) + 1
        return vectors

    def observe(self, seen: Observations) -> None:
        state = self.state
        own, notes = state.ledger.claim(seen.ids)
        others, seen = (None, seen) if own is None else (seen.take(~own), seen.take(own))
        if len(notes) and (search := state.search):
            state.leg_holds_best |= self._note_best(seen.vectors, seen.scores)
            self._advance(search, seen._replace(vectors=self._searched(seen.vectors)), notes)
        if others is not None:
            self._observe_others(others)

    @property
    def _left(self) -> int:
        return self.problem.budget - self.state.suggested

    @property
    def _largest(self) -> int:
        return self.largest_generation(self.problem, self.parameters)

    def _scope(self) -> Problem:
        """The problem as this leg sees it."""
        return part.within(self.problem) if (part := self.state.part) else self.problem

    def _searched(self, vectors: Floats) -> Floats:
        return vectors.take(part.variables, axis=-1) if (part := self.state.part) else vectors

    def _advance(self, search: Search, seen: Observations, notes: Floats) -> None:
        rounds = 0 if isinstance(search, Survey | Sweep) else search.rounds
        search.observe(self._scope(), self.rng, seen, notes)
        if isinstance(search, Survey):
            if search.finished:
                self._end_survey(search)
        elif isinstance(search, Sweep):
            if search.finished:
                self._end_sweep(search)
        elif search.rounds > rounds:
            self._review(search)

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
            self._end_search()

    def _review(self, search: Population) -> None:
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
        ended, spent = calm or search.stalled or self._is_idle(), state.suggested >= state.leg_end
        if not (ended or spent):
            return
        goes_on = not ended and self._closes_in(search)
        if goes_on and state.partition and state.cma and state.cma.creeps:
            state.shelved, goes_on = state.cma.cma, False
        if not goes_on:
            if state.partition and state.part and not state.polishing:
                state.part.note_leg(state.partition.base, _end_of(search), improved=state.leg_holds_best)
            self._end_search(self._polish(search, calm), hop_on=state.hopping and not spent)
        if state.cma and not state.partition:
            # Groups of variables are finished sooner one by one, so the rest of this search waits.
            self._begin_survey()

    def _is_idle(self) -> bool:
        """Whether CMA-ES only adds digits in a part, or hops back to the best point."""
        state, search = self.state, self.state.cma
        if search is None or state.best_vector is None:
            return False
        if state.hopping and not state.leg_holds_best and search.cma.step < SAME_PLACE:
            return same_place(search.cma.centre, self._searched(state.best_vector))
        return search.creeps and state.part is not None

    def _closes_in(self, search: Population) -> bool:
        """Whether it is worth more than its share, being near the bottom of the best basin."""
        if not isinstance(search, SteadyCma) or self.state.polishing:
            return False
        narrow = search.cma.step < _NARROW_STEP or search.cma.width < _NARROW_WIDTH
        return narrow and search.lowest - search.spread <= self.state.best_score

    def _polish(self, search: Population, calm: bool) -> Cma | None:
        """A small search for the bottom of the basin that a leg found, and did not finish."""
        state, problem = self.state, self._scope()
        if problem.dimension > MAX_MATRIX_DIMENSION or state.polishing or state.best_vector is None:
            return None
        if not isinstance(search, SteadyCma):
            if problem.noisy or problem.limits or (state.leg_holds_best and not calm):
                return shaped_like(problem, *search.survivors(), default_population_size(problem.dimension))
        elif state.leg_holds_best and not calm and search.cma.step > _NARROW_STEP:
            return starts.near(problem, self._searched(state.best_vector), search.cma.step * _POLISHING_SHARE)
        return None

    def _end_survey(self, survey: Survey) -> None:
        state = self.state
        assert state.best_vector is not None
        parts = [Part(*group) for group in survey.groups()]
        if state.cma and len(parts) == 1:
            state.partition, state.survey = Partition(survey.origin, parts), None
            self._forget_points_out()
            return
        for part in parts:
            part.unfinished = starts.within(state.cma.cma, part.variables) if state.cma else None
        self._end_search()
        state.partition = Partition(state.best_vector, parts)

    def _end_sweep(self, sweep: Sweep) -> None:
        state, polish = self.state, None
        assert state.part and state.best_vector is not None
        state.part.note_sweep(sweep)
        if state.leg_holds_best and (sweep.jumped or sweep.additive):
            best = self._searched(state.best_vector)
            polish = starts.after_sweep(self._scope(), best, state.part.directions)
        self._end_search(polish)

    def _end_search(self, polish: Cma | None = None, *, hop_on: bool = False) -> None:
        state, scope = self.state, self._scope()
        state.cma = state.de = state.srtde = state.survey = state.sweep = None
        self._forget_points_out()
        state.calm_rounds, state.leg_holds_best, state.polishing = 0, False, False
        state.hopping = hop_on
        if hop_on:
            state.cma = SteadyCma.start(scope, self._hop())
        elif polish:
            state.cma, state.polishing = SteadyCma.start(scope, polish), True
            state.leg_end = state.suggested + polishing_budget(scope)
        elif state.partition and state.part and state.best_vector is not None:
            state.partition.current, state.partition.base = None, state.best_vector

    def _forget_points_out(self) -> None:
        self.state.ledger, self.state.first_id = Ledger(), self.state.next_id

    def _search(self) -> Search:
        state = self.state
        if search := state.search:
            return search
        elites, state.elites = state.elites if state.elites and state.elites.offered else None, None
        if not elites and state.legs and (search := self._begin_survey() or self._begin_part()):
            return search
        legs = choose_legs(self.problem, self._left)
        leg = legs[0 if elites else state.legs % len(legs)]
        # DE from elites stays near them, so one from a fresh sample is still due.
        state.legs = max(state.legs, leg.kind == "cma") if elites else state.legs + 1
        state.leg_holds_best = bool(elites)
        return self._begin_leg(leg, elites)

    def _begin_survey(self) -> Survey | None:
        """Of a best point in a new place."""
        state, best = self.state, self.state.best_vector
        if best is None or not affords_survey(self.problem, self._left, again=bool(state.partition)):
            return None
        if not (state.partition and same_place(best, state.partition.base)):
            state.survey = Survey.around(self.rng, best, self._largest)
            self._forget_points_out()
        return state.survey

    def _begin_part(self) -> Search | None:
        """Each part is finished and swept, and then those that need more have legs of their own."""
        state, partition, best = self.state, self.state.partition, self.state.best_vector
        if partition is None or best is None:
            return None
        partition.base = best
        if cma := partition.turn_to_unfinished():
            state.cma, state.polishing = SteadyCma.start(scope := self._scope(), cma), True
            state.leg_end = state.suggested + self._left * scope.dimension // (2 * self.problem.dimension)
            return state.cma
        if part := partition.turn_to_sweep():
            origin = best[part.variables]
            state.sweep = Sweep.through(self.rng, origin, state.best_score, part.lines, self._largest)
            return state.sweep
        leg = partition.turn_to_leg(self.problem, self._left)
        return self._begin_leg(leg, None) if leg else None

    def _begin_leg(self, leg: Leg, elites: Elites | None) -> Population:
        state, problem = self.state, self._scope()
        state.leg_end, state.hopping = state.suggested + leg.budget, leg.kind == "hops"
        if leg.kind == "srtde":
            state.srtde = SteadySrtde(leg.budget, leg.size)
            return state.srtde
        if leg.kind == "de":
            state.de = SteadyDe.start(problem, leg.size, leg.budget)
            if elites:
                state.de.enrol(problem, elites.best(leg.size // 2))
            return state.de
        if state.hopping:
            cma = self._hop()
        elif elites:
            cma = starts.among(problem, elites, leg.size)
        else:
            cma = starts.wide(problem, self.rng, leg.size, again=state.suggested > 0)
        state.cma = SteadyCma.start(problem, cma)
        state.cma.cooling = Cooling(leg.budget, leg.size) if leg.kind == "cooled" else None
        return state.cma

    def _hop(self) -> Cma:
        state, best = self.state, self.state.best_vector
        if state.shelved and not state.part and best is not None:
            shelved, state.shelved = state.shelved, None
            if same_place(shelved.centre, best):
                state.leg_holds_best = True
                return shelved
        return starts.hop(self._scope(), self.rng, None if best is None else self._searched(best))

    def diagnostics(self) -> dict[str, float]:
        search = self.state.search
        return {"stage": max(self.state.legs, 1), "population_size": search.size if search else math.nan}


def _end_of(search: Population) -> Floats:
    return search.cma.centre if isinstance(search, SteadyCma) else search.survivors()[1]
