"""SaDE: Qin, Huang and Suganthan, IEEE Transactions on Evolutionary Computation 13(2), 2009."""

from dataclasses import dataclass, field

import numpy as np
from pydantic import Field

from nioa.algorithms.acos import ACOS_REFERENCE, Acos, AcosParameters
from nioa.algorithms.base import MAX_POPULATION, Problem
from nioa.algorithms.differential.operators import add_difference, draw_donors
from nioa.algorithms.differential.skeleton import BoundRepair, DeParameters, DeState, DifferentialEvolution
from nioa.algorithms.draws import Stream, index_below, normal, uniform
from nioa.common.arrays import Bools, Floats, Ints
from nioa.common.compiled import kernel

_STRATEGIES = ("rand_1", "rand_to_best_2", "rand_2", "current_to_rand_1")
_RAND_1, _RAND_TO_BEST_2, _RAND_2, _CURRENT_TO_RAND_1 = range(len(_STRATEGIES))
# Added to each success rate, so that no strategy dies out.
_LEAST_SUCCESS = 0.01
# A success is remembered as `_SPACING * strategy + rate`: one sort then gives every strategy's median.
_SPACING = 2.0


class SadeParameters(DeParameters):
    population_size: int = Field(50, ge=6, le=MAX_POPULATION, description="Individuals (NP).")
    repair: BoundRepair = "redraw"
    learning_period: int = Field(
        50, ge=1, le=1000, description="Generations of successes and failures that are remembered (LP)."
    )


@dataclass(kw_only=True)
class SadeState(DeState):
    shares: Floats
    """The share of the population that each strategy gets."""
    median_rates: Floats
    past_attempts: Ints
    """For each remembered generation, the trials of each strategy."""
    past_successes: Floats
    """For each remembered generation and individual, its success (see `_SPACING`), or inf."""
    generation: int = 0
    strategies: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    rates: Floats = field(default_factory=lambda: np.empty(0))


class Sade(DifferentialEvolution[SadeParameters, SadeState]):
    name = "sade"
    summary = "Differential evolution that learns which of four mutation strategies to use."
    reference = (
        "Qin, Huang and Suganthan (2009), Differential evolution algorithm with strategy adaptation "
        "for global numerical optimization"
    )
    Parameters = SadeParameters
    State = SadeState

    @classmethod
    def memory(cls, problem: Problem, parameters: SadeParameters) -> int:
        remembered = parameters.learning_period * (parameters.population_size + len(_STRATEGIES))
        return super().memory(problem, parameters) + 4 * 8 * remembered

    def initial_state(self) -> SadeState:
        period, count = self.parameters.learning_period, len(_STRATEGIES)
        return SadeState(
            shares=np.full(count, 1 / count),
            median_rates=np.full(count, 0.5),
            past_attempts=np.zeros((period, count), np.int64),
            past_successes=np.full((period, self.parameters.population_size), np.inf),
        )

    def mutate(self, stream: Stream) -> tuple[Floats, Floats]:
        state = self.state
        if state.generation >= self.parameters.learning_period:
            successes = np.sort(state.past_successes[np.isfinite(state.past_successes)])
            _learn(stream, successes, state.past_attempts, state.shares, state.median_rates)
        state.strategies, state.rates = _assign(stream, len(state.scores), state.shares, state.median_rates)
        return _mutate(stream, state.population, int(state.scores.argmin()), state.strategies), state.rates

    def adapt(self, improved: Bools, trial_scores: Floats) -> None:
        state = self.state
        oldest = state.generation % self.parameters.learning_period
        state.past_attempts[oldest] = np.bincount(state.strategies, minlength=len(_STRATEGIES))
        state.past_successes[oldest] = np.where(improved, _SPACING * state.strategies + state.rates, np.inf)
        state.generation += 1

    def diagnostics(self) -> dict[str, float]:
        return {f"{name}_share": share for name, share in zip(_STRATEGIES, self.state.shares, strict=True)}


@kernel
def _learn(stream: Stream, successes: Floats, attempts: Ints, shares: Floats, median_rates: Floats) -> None:
    """Set each strategy's share and crossover rate from the sorted successes."""
    end, total = 0, 0.0
    for strategy in range(len(shares)):
        start, tried = end, 0
        while end < len(successes) and successes[end] < _SPACING * (strategy + 1):
            end += 1
        for generation in range(len(attempts)):
            tried += attempts[generation, strategy]
        shares[strategy] = (end - start) / max(tried, 1) + _LEAST_SUCCESS
        total += shares[strategy]
        if end > start:
            middle = (successes[(start + end - 1) // 2] + successes[(start + end) // 2]) / 2.0
            median_rates[strategy] = middle - _SPACING * strategy
        else:
            median_rates[strategy] = uniform(stream)
    for strategy in range(len(shares)):
        shares[strategy] /= total


@kernel
def _assign(stream: Stream, size: int, shares: Floats, median_rates: Floats) -> tuple[Ints, Floats]:
    """Strategies by stochastic universal sampling, in random order, and a crossover rate for each."""
    strategies, rates = np.zeros(size, np.int64), np.ones(size)
    offset, strategy, covered = uniform(stream), 0, shares[0]
    for i in range(size):
        while (i + offset) / size >= covered and strategy < len(shares) - 1:
            strategy += 1
            covered += shares[strategy]
        place = index_below(stream, i + 1)
        strategies[i] = strategies[place]
        strategies[place] = strategy
    for i in range(size):
        # Current-to-rand has no crossover, which is a rate of 1.
        while strategies[i] != _CURRENT_TO_RAND_1:
            rates[i] = median_rates[strategies[i]] + 0.1 * normal(stream)
            if 0.0 <= rates[i] <= 1.0:
                break
    return strategies, rates


@kernel
def _mutate(stream: Stream, population: Floats, best: int, strategies: Ints) -> Floats:
    steps = np.zeros(population.shape)
    donors = draw_donors(stream, len(strategies), 5, 0)
    for i in range(len(strategies)):
        strategy, factor = strategies[i], 0.5 + 0.3 * normal(stream)
        if strategy == _RAND_TO_BEST_2:
            add_difference(steps, i, factor, population, best, i)
        else:
            pull = uniform(stream) if strategy == _CURRENT_TO_RAND_1 else 1.0
            add_difference(steps, i, pull, population, donors[i, 0], i)
        add_difference(steps, i, factor, population, donors[i, 1], donors[i, 2])
        if strategy in (_RAND_TO_BEST_2, _RAND_2):
            add_difference(steps, i, factor, population, donors[i, 3], donors[i, 4])
    return steps


class AcosSadeParameters(AcosParameters, SadeParameters):
    pass


class AcosSade(Acos, Sade):
    name = "acos-sade"
    summary = "SaDE that crosses over along learnt principal axes wherever that works better."
    reference = ACOS_REFERENCE
    Parameters = AcosSadeParameters
