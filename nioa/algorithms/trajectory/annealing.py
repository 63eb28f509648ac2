"""Simulated annealing as Tang, Yang and Yao (2016) set it up.

The Metropolis rule and the geometric cooling come from Corana, Marchesi, Martini and Ridella (1987);
the moves are NCS-C's Gaussian mutation. Several chains, for parallel evaluation, are independent.
"""

import math

import numpy as np
from pydantic import Field

from nioa.algorithms.base import MAX_POPULATION, Problem
from nioa.algorithms.trajectory.gaussian import StepParameters
from nioa.algorithms.trajectory.searchers import Searchers
from nioa.common.arrays import Bools, Floats
from nioa.common.compiled import kernel


class AnnealingParameters(StepParameters):
    population_size: int | None = Field(
        None, ge=1, le=MAX_POPULATION, description="Independent chains. By default the job's `parallel`."
    )
    initial_temperature: float = Field(
        1.0, ge=0, le=1e100, description="In the objective's units: a rise of this much is accepted at 1/e."
    )
    cooling_factor: float = Field(
        0.85, gt=0, le=1, description="What each cooling multiplies the temperature by."
    )
    cooling_interval: int = Field(100, ge=1, le=10**9, description="Generations between coolings.")


@kernel
def metropolis(scores: Floats, mutant_scores: Floats, temperature: float, uniforms: Floats) -> Bools:
    accepted = np.empty(len(scores), np.bool_)
    for i in range(len(scores)):
        accepted[i] = mutant_scores[i] <= scores[i] or uniforms[i] < math.exp(
            (scores[i] - mutant_scores[i]) / temperature
        )
    return accepted


class SimulatedAnnealing(Searchers[AnnealingParameters]):
    name = "sa"
    summary = "Simulated annealing with Gaussian moves of adaptive size"
    reference = (
        "Corana, Marchesi, Martini and Ridella (1987), Minimizing multimodal functions of continuous "
        "variables with the simulated annealing algorithm; as set up by Tang, Yang and Yao (2016)"
    )
    Parameters = AnnealingParameters

    @classmethod
    def resolve(cls, problem: Problem, parameters: AnnealingParameters) -> AnnealingParameters:
        return parameters.model_copy(
            update={"population_size": parameters.population_size or problem.parallel}
        )

    def temperature(self) -> float:
        parameters = self.parameters
        coolings = self.state.generation // parameters.cooling_interval
        return parameters.initial_temperature * parameters.cooling_factor**coolings

    def accept(self, mutants: Floats, scores: Floats) -> Bools:
        return metropolis(self.state.scores, scores, self.temperature(), self.rng.random(len(scores)))

    def diagnostics(self) -> dict[str, float]:
        return {**super().diagnostics(), "temperature": self.temperature()}
