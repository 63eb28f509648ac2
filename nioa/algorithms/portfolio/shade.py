"""L-SHADE: Tanabe and Fukunaga, IEEE Congress on Evolutionary Computation, 2014."""

from dataclasses import dataclass, field

import numpy as np
from pydantic import Field

from nioa.algorithms.base import MAX_POPULATION, Probability, Problem
from nioa.algorithms.differential.operators import current_to_pbest_1, extend_archive, recall_controls
from nioa.algorithms.differential.skeleton import DeParameters, DeState, DifferentialEvolution
from nioa.algorithms.draws import Stream
from nioa.common.arrays import Bools, Floats
from nioa.common.compiled import kernel
from nioa.common.errors import InvalidInput

_LARGEST_GAIN = 1e200


class LShadeParameters(DeParameters):
    population_size: int | None = Field(  # type: ignore[assignment]
        None, ge=4, le=MAX_POPULATION, description="Individuals at the start; by default 18 D, up to 2,000."
    )
    final_population_size: int = Field(
        4, ge=4, le=MAX_POPULATION, description="Individuals when the budget ends."
    )
    elite_share: Probability = Field(
        0.11, description="The best share of the population, towards which mutants move (p)."
    )
    archive_rate: float = Field(
        2.6, ge=0, le=10, description="How many beaten parents are kept for each individual."
    )
    memory_size: int = Field(6, ge=1, le=1000, description="Generations of successful controls kept (H).")


@dataclass(kw_only=True)
class LShadeState(DeState):
    archive: Floats
    memory: Floats
    """A row of scale factors and a row of crossover rates."""
    slot: int = 0
    evaluations: int = 0
    factors: Floats = field(default_factory=lambda: np.empty(0))
    rates: Floats = field(default_factory=lambda: np.empty(0))


class LShade(DifferentialEvolution[LShadeParameters, LShadeState]):
    name = "l-shade"
    summary = "Differential evolution that remembers successful controls and shrinks as its budget runs out."
    reference = (
        "Tanabe and Fukunaga (2014), Improving the search performance of SHADE using linear population "
        "size reduction"
    )
    Parameters = LShadeParameters
    State = LShadeState

    @classmethod
    def resolve(cls, problem: Problem, parameters: LShadeParameters) -> LShadeParameters:
        final = parameters.final_population_size
        size = parameters.population_size or max(min(18 * problem.dimension, 2000), final)
        if final > size:
            raise InvalidInput("final_population_size", f"is above population_size; give {size} or fewer")
        return parameters.model_copy(update={"population_size": size})

    def initial_state(self) -> LShadeState:
        memory = np.full((2, self.parameters.memory_size), 0.5)
        return LShadeState(archive=np.empty((0, self.problem.dimension)), memory=memory)

    def mutate(self, stream: Stream) -> tuple[Floats, Floats]:
        state, size = self.state, len(self.state.scores)
        state.factors, state.rates = recall_controls(stream, size, state.memory)
        elite = state.scores.argsort(kind="stable")[: max(2, round(self.parameters.elite_share * size))]
        pool = np.concatenate((state.population, state.archive))
        return current_to_pbest_1(stream, pool, elite, state.factors), state.rates

    def adapt(self, improved: Bools, trial_scores: Floats) -> None:
        state = self.state
        if _remember(state.memory, state.slot, state.factors, state.rates, state.scores, trial_scores):
            state.slot = (state.slot + 1) % self.parameters.memory_size
            capacity = round(self.parameters.archive_rate * len(improved))
            state.archive = extend_archive(self.rng, state.archive, state.population[improved], capacity)

    def tell(self, points: Floats, scores: Floats) -> None:
        super().tell(points, scores)
        state, final = self.state, self.parameters.final_population_size
        first = self.largest_generation(self.problem, self.parameters)
        state.evaluations += len(points)
        size = max(round(first + (final - first) * state.evaluations / self.problem.budget), final)
        if size < len(state.scores):
            survivors = state.scores.argsort(kind="stable")[:size]
            state.population, state.scores = state.population[survivors], state.scores[survivors]

    def diagnostics(self) -> dict[str, float]:
        factor, rate = self.state.memory.mean(axis=1)
        return {"scale_factor": factor, "crossover_rate": rate, "population_size": len(self.state.scores)}


@kernel
def _remember(
    memory: Floats, slot: int, factors: Floats, rates: Floats, scores: Floats, trial_scores: Floats
) -> bool:
    """Store the Lehmer means of the successful controls, weighted by their gains, if there are any."""
    factor_sum = factor_squares = rate_sum = rate_squares = 0.0
    for i in range(len(scores)):
        if trial_scores[i] < scores[i]:
            gain = min(max(scores[i] - trial_scores[i], 1 / _LARGEST_GAIN), _LARGEST_GAIN)
            factor_sum += gain * factors[i]
            factor_squares += gain * factors[i] ** 2
            rate_sum += gain * rates[i]
            rate_squares += gain * rates[i] ** 2
    if factor_sum:
        memory[0, slot] = factor_squares / factor_sum
        memory[1, slot] = rate_squares / rate_sum if rate_sum else 0.0
    return factor_sum > 0.0
