"""jDE: Brest, Greiner, Boskovic, Mernik and Zumer, IEEE Transactions on Evolutionary Computation, 2006."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from nioa.algorithms.acos import ACOS_REFERENCE, Acos, AcosParameters
from nioa.algorithms.base import Probability
from nioa.algorithms.differential.operators import rand_1
from nioa.algorithms.differential.skeleton import BoundRepair, DeParameters, DeState, DifferentialEvolution
from nioa.algorithms.draws import Stream, uniform
from nioa.common.arrays import Bools, Floats
from nioa.common.compiled import kernel


class JdeParameters(DeParameters):
    repair: BoundRepair = "reflect"
    factor_renewal: Probability = Field(
        0.1, description="The chance that a trial tries a new scale factor from [0.1, 1] (tau 1)."
    )
    rate_renewal: Probability = Field(
        0.1, description="The chance that a trial tries a new crossover rate from [0, 1] (tau 2)."
    )


@dataclass(kw_only=True)
class JdeState(DeState):
    factors: Floats
    rates: Floats
    trial_factors: Floats
    trial_rates: Floats


class Jde(DifferentialEvolution[JdeParameters, JdeState]):
    name = "jde"
    summary = (
        "Differential evolution in which each individual evolves its own scale factor and crossover rate."
    )
    reference = "Brest et al. (2006), Self-adapting control parameters in differential evolution"
    Parameters = JdeParameters
    State = JdeState

    def initial_state(self) -> JdeState:
        factors, rates = (np.full(self.parameters.population_size, start) for start in (0.5, 0.9))
        return JdeState(factors=factors, rates=rates, trial_factors=factors.copy(), trial_rates=rates.copy())

    def mutate(self, stream: Stream) -> tuple[Floats, Floats]:
        state, parameters = self.state, self.parameters
        _renew(stream, state.factors, state.trial_factors, parameters.factor_renewal, 0.1)
        _renew(stream, state.rates, state.trial_rates, parameters.rate_renewal, 0.0)
        return rand_1(stream, state.population, state.trial_factors), state.trial_rates

    def adapt(self, improved: Bools, trial_scores: Floats) -> None:
        state = self.state
        np.putmask(state.factors, improved, state.trial_factors)
        np.putmask(state.rates, improved, state.trial_rates)

    def diagnostics(self) -> dict[str, float]:
        state, size = self.state, self.parameters.population_size
        return {"scale_factor": state.factors.sum() / size, "crossover_rate": state.rates.sum() / size}


@kernel
def _renew(stream: Stream, inherited: Floats, tried: Floats, chance: float, lowest: float) -> None:
    for i in range(len(inherited)):
        tried[i] = lowest + (1.0 - lowest) * uniform(stream) if uniform(stream) < chance else inherited[i]


class AcosJdeParameters(AcosParameters, JdeParameters):
    pass


class AcosJde(Acos, Jde):
    name = "acos-jde"
    summary = "jDE that crosses over along learnt principal axes wherever that works better."
    reference = ACOS_REFERENCE
    Parameters = AcosJdeParameters
