"""Cooperative coevolution with SaNSDE (Yang, Tang and Yao, 2008): Peng, Liu and Jin (2016), Section 4.2.4.

SaNSDE learns which of two mutations and which of two distributions of F to use, and the mean crossover
rate. docs/algorithms/coevolution.md says where it differs from the code that is distributed with DECC.
"""

from dataclasses import dataclass, field

import numpy as np

from nioa.algorithms.base import Problem
from nioa.algorithms.coevolution.skeleton import PAPER, Coevolution, CoevolutionParameters, CoevolutionState
from nioa.algorithms.differential.operators import binomial, current_to_pbest_1, rand_1, select
from nioa.algorithms.draws import Stream, cauchy, new_stream, normal, uniform
from nioa.algorithms.repair import move
from nioa.common.arrays import Floats, Ints
from nioa.common.compiled import kernel

_RATE_PERIOD = 5
_LEARNING_PERIOD = 25
_MUTATION, _DISTRIBUTION = range(2)
_WON, _LOST = range(2)


@dataclass
class Sansde:
    individuals: Floats
    scores: Floats
    rates: Floats
    choices: Ints
    """For each choice and individual, the option taken: 0 for rand/1 and a normal F, else 1."""
    outcomes: Floats = field(default_factory=lambda: np.ones((2, 2, 2)))
    """This period's trials by choice, option and outcome. Counting from 1 keeps every option alive."""
    chances: Floats = field(default_factory=lambda: np.full(2, 0.5))
    """For each choice, the chance of option 0."""
    mean_rate: float = 0.5
    gain: float = 0.0
    gain_times_rate: float = 0.0

    def end_period(self) -> None:
        success = self.outcomes[..., _WON] / self.outcomes.sum(axis=-1)
        self.chances = success[:, 0] / success.sum(axis=1)
        if self.gain > 0:
            self.mean_rate = self.gain_times_rate / self.gain
        self.outcomes, self.gain, self.gain_times_rate = np.ones((2, 2, 2)), 0.0, 0.0


@dataclass(kw_only=True)
class CcdeState(CoevolutionState):
    subpopulations: list[Sansde] = field(default_factory=list)


@kernel
def _choose(stream: Stream, chances: Floats, choices: Ints) -> Floats:
    """Fill in `choices`, and return the scale factors."""
    factors = np.empty(choices.shape[1])
    for i in range(len(factors)):
        for choice in range(2):
            choices[choice, i] = uniform(stream) >= chances[choice]
        factors[i] = abs(cauchy(stream) if choices[_DISTRIBUTION, i] else 0.5 + 0.3 * normal(stream))
    return factors


@kernel
def _tally(
    outcomes: Floats, choices: Ints, rates: Floats, parents: Floats, trials: Floats
) -> tuple[float, float]:
    """Count wins and losses, and return the total gain, plain and weighted by crossover rate."""
    gain = gain_times_rate = 0.0
    for i in range(len(rates)):
        for choice in range(2):
            outcomes[choice, choices[choice, i], _WON if trials[i] <= parents[i] else _LOST] += 1
        if trials[i] < parents[i] < np.inf:
            gain += parents[i] - trials[i]
            gain_times_rate += (parents[i] - trials[i]) * rates[i]
    return gain, gain_times_rate


class Ccde(Coevolution[CoevolutionParameters, CcdeState]):
    name = "ccde"
    summary = "Cooperative coevolution in which self-adaptive differential evolution takes each group in turn"
    reference = (
        "Yang, Tang and Yao (2008), Self-adaptive differential evolution with neighborhood search; "
        f"as set up in {PAPER}"
    )
    Parameters = CoevolutionParameters
    State = CcdeState
    sequential = True

    @classmethod
    def largest_generation(cls, problem: Problem, parameters: CoevolutionParameters) -> int:
        return 2 * parameters.population_size

    def found(self, individuals: Floats, scores: Floats, best: Floats) -> None:
        choices = np.zeros((2, len(scores)), np.int64)
        self.state.subpopulations.append(Sansde(individuals, scores, np.zeros(len(scores)), choices))

    def breed(self, group: int) -> Floats:
        """The trials, and before them the parents, whose scores are from an older context."""
        members, stream = self.state.subpopulations[group], new_stream(self.rng)
        parents = members.individuals
        if self.generation % _RATE_PERIOD == 0:
            members.rates = self.rng.normal(members.mean_rate, 0.1, len(parents)).clip(0, 1)
        factors = _choose(stream, members.chances, members.choices)
        greedy = current_to_pbest_1(stream, parents, members.scores.argmin(0, keepdims=True), factors)
        steps = np.where(members.choices[_MUTATION, :, None], greedy, rand_1(stream, parents, factors))
        steps *= binomial(stream, members.rates, parents.shape[1])
        trials = move(stream, parents, steps, "reflect" if self.problem.bounded else None)
        return trials if len(self.columns) == 1 else np.concatenate([parents, trials])

    def learn(self, group: int, solutions: Floats, scores: Floats) -> None:
        members, size = self.state.subpopulations[group], self.parameters.population_size
        if len(scores) > size:
            members.scores = scores[:size, 0]
        trials, trial_scores = solutions[-size:, 0].take(self.columns[group], axis=1), scores[-size:, 0]
        gain, weighted = _tally(
            members.outcomes, members.choices, members.rates, members.scores, trial_scores
        )
        members.gain += gain
        members.gain_times_rate += weighted
        select(members.individuals, members.scores, trials, trial_scores)
        if (self.generation + 1) % _LEARNING_PERIOD == 0:
            members.end_period()

    def representatives(self, group: int) -> Floats:
        members = self.state.subpopulations[group]
        return members.individuals[members.scores.argmin(0, keepdims=True)]
