"""JADE: Zhang and Sanderson, IEEE Transactions on Evolutionary Computation 13(5), 2009."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from pydantic import Field

from nioa.algorithms.acos import ACOS_REFERENCE, Acos, AcosParameters
from nioa.algorithms.base import Probability
from nioa.algorithms.differential.operators import current_to_pbest_1, draw_controls, extend_archive
from nioa.algorithms.differential.skeleton import DeParameters, DeState, DifferentialEvolution
from nioa.algorithms.draws import Stream
from nioa.common.arrays import Bools, Floats
from nioa.common.compiled import kernel


class JadeParameters(DeParameters):
    elite_share: Probability = Field(
        0.05, description="The best share of the population, towards which mutants move (p)."
    )
    adaptation_rate: Probability = Field(
        0.1, description="How fast the scale factor and the crossover rate follow their successes (c)."
    )
    external_archive: bool = Field(False, description="Also take differences from parents that lost.")


@dataclass(kw_only=True)
class JadeState(DeState):
    archive: Floats
    mean_factor: float = 0.5
    mean_rate: float = 0.5
    factors: Floats = field(default_factory=lambda: np.empty(0))
    rates: Floats = field(default_factory=lambda: np.empty(0))


class Jade(DifferentialEvolution[JadeParameters, JadeState]):
    name = "jade"
    summary = "Differential evolution that moves towards its best individuals and adapts its own controls."
    reference = (
        "Zhang and Sanderson (2009), JADE: adaptive differential evolution with optional external archive"
    )
    Parameters = JadeParameters
    State: ClassVar[type] = JadeState

    def initial_state(self) -> JadeState:
        return JadeState(archive=np.empty((0, self.problem.dimension)))

    def mutate(self, stream: Stream) -> tuple[Floats, Floats]:
        state, size = self.state, self.parameters.population_size
        state.factors, state.rates = _draw_around(stream, size, state.mean_factor, state.mean_rate)
        elite = state.scores.argsort(kind="stable")[: max(1, round(self.parameters.elite_share * size))]
        pool = np.concatenate((state.population, state.archive)) if len(state.archive) else state.population
        return current_to_pbest_1(stream, pool, elite, state.factors), state.rates

    def adapt(self, improved: Bools, trial_scores: Floats) -> None:
        state, parameters = self.state, self.parameters
        successes, factor, rate = _successful_means(improved, state.factors, state.rates)
        if successes:
            state.mean_factor += parameters.adaptation_rate * (factor - state.mean_factor)
            state.mean_rate += parameters.adaptation_rate * (rate - state.mean_rate)
            if parameters.external_archive:
                beaten = state.population[improved]
                state.archive = extend_archive(self.rng, state.archive, beaten, parameters.population_size)

    def diagnostics(self) -> dict[str, float]:
        return {"scale_factor": self.state.mean_factor, "crossover_rate": self.state.mean_rate}


@kernel
def _draw_around(stream: Stream, size: int, factor: float, rate: float) -> tuple[Floats, Floats]:
    return draw_controls(stream, np.full(size, factor), np.full(size, rate))


@kernel
def _successful_means(improved: Bools, factors: Floats, rates: Floats) -> tuple[int, float, float]:
    """How many succeeded, the Lehmer mean of their factors, and the mean of their rates."""
    successes = 0
    factor_sum = factor_squares = rate_sum = 0.0
    for i in range(len(improved)):
        if improved[i]:
            successes += 1
            factor_sum += factors[i]
            factor_squares += factors[i] ** 2
            rate_sum += rates[i]
    return successes, factor_squares / factor_sum, rate_sum / successes


class AcosJadeParameters(AcosParameters, JadeParameters):
    pass


class AcosJade(Acos, Jade):
    name = "acos-jade"
    summary = "JADE that crosses over along learnt principal axes wherever that works better."
    reference = ACOS_REFERENCE
    Parameters = AcosJadeParameters
