"""GL-25: a global real-coded genetic algorithm for a quarter of the budget, then a local one.

It is that of Garcia-Martinez, Lozano, Herrera, Molina and Sanchez (2008). The operators and the settings
that Tang, Yang and Yao (2016) do not state follow PyPop7's account of it. Both phases are steady-state;
several offspring at once, for parallel evaluation, are bred from the same population.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from nioa.algorithms.base import MAX_POPULATION, Algorithm, Probability, Problem
from nioa.algorithms.draws import Stream, index_below, new_stream, uniform
from nioa.algorithms.ordering import check_ascending
from nioa.common.arrays import Floats, Ints
from nioa.common.compiled import kernel
from nioa.common.validation import Model


class Gl25Parameters(Model):
    population_size: int = Field(
        400, ge=2, le=MAX_POPULATION, description="The global phase's individuals, all male."
    )
    global_females: int = Field(
        200, ge=1, le=MAX_POPULATION, description="How many of the best are female too."
    )
    local_size: int = Field(100, ge=2, le=MAX_POPULATION, description="The best, whom the local phase keeps.")
    local_females: int = Field(5, ge=1, le=MAX_POPULATION, description="How many of those are female too.")
    global_share: Probability = Field(0.25, description="The global phase's share of the budget.")
    alpha: float = Field(
        0.8, gt=0, le=10, description="An offspring's reach from its mother, in parent distances."
    )
    suitors: int = Field(5, ge=1, le=1000, description="Random males, of whom the farthest mates.")
    offspring: int | None = Field(
        None, ge=1, le=MAX_POPULATION, description="Points in a generation. By default the job's `parallel`."
    )

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        check_ascending(self, "global_females", "population_size")
        check_ascending(self, "local_females", "local_size", "population_size")
        return self


@dataclass
class Gl25State:
    population: Floats
    scores: Floats
    ranking: Ints
    """The rows of the living individuals, best first."""
    matings: Ints
    """How often each row has been a mother."""
    evaluations: int = 0


@kernel(fastmath={"reassoc", "contract"})
def _farthest_male(stream: Stream, population: Floats, ranking: Ints, mother: int, suitors: int) -> int:
    """Negative assortative mating."""
    father, farthest = mother, 0.0
    for _ in range(suitors):
        suitor, gap = ranking[index_below(stream, len(ranking))], 0.0
        for j in range(population.shape[1]):
            gap += (population[suitor, j] - population[mother, j]) ** 2
        if gap > farthest:
            father, farthest = suitor, gap
    return father


@kernel
def breed(
    stream: Stream,
    population: Floats,
    ranking: Ints,
    matings: Ints,
    count: int,
    females: int,
    suitors: int,
    alpha: float,
    limit: float,
) -> Floats:
    offspring = np.empty((count, population.shape[1]))
    for i in range(count):
        mother = ranking[0]
        for rank in range(1, females):  # Uniform fertility selection.
            if matings[ranking[rank]] < matings[mother]:
                mother = ranking[rank]
        matings[mother] += 1
        father = _farthest_male(stream, population, ranking, mother, suitors)
        for j in range(population.shape[1]):  # The parent-centric crossover PBX-alpha.
            reach = alpha * abs(population[mother, j] - population[father, j])
            low, high = max(population[mother, j] - reach, -limit), min(population[mother, j] + reach, limit)
            offspring[i, j] = min(low + (high - low) * uniform(stream), high)
    return offspring


@kernel
def replace_worst(
    population: Floats,
    scores: Floats,
    ranking: Ints,
    matings: Ints,
    offspring: Floats,
    offspring_scores: Floats,
) -> None:
    for i in range(len(offspring)):
        rank = len(ranking) - 1
        row = ranking[rank]
        if offspring_scores[i] < scores[row]:
            for j in range(population.shape[1]):
                population[row, j] = offspring[i, j]
            scores[row], matings[row] = offspring_scores[i], 0
            while rank > 0 and scores[row] < scores[ranking[rank - 1]]:
                ranking[rank] = ranking[rank - 1]
                rank -= 1
            ranking[rank] = row


class Gl25(Algorithm[Gl25Parameters, Gl25State]):
    name = "gl-25"
    summary = "A genetic algorithm with parent-centric crossover: global for 25 % of the budget, then local"
    reference = (
        "Garcia-Martinez, Lozano, Herrera, Molina and Sanchez (2008), Global and local real-coded genetic "
        "algorithms based on parent-centric crossover operators"
    )
    Parameters = Gl25Parameters
    State = Gl25State

    @classmethod
    def resolve(cls, problem: Problem, parameters: Gl25Parameters) -> Gl25Parameters:
        return parameters.model_copy(update={"offspring": parameters.offspring or problem.parallel})

    @classmethod
    def largest_generation(cls, problem: Problem, parameters: Gl25Parameters) -> int:
        return max(parameters.population_size, parameters.offspring or 1)

    def initial_state(self) -> Gl25State:
        size = self.parameters.population_size
        return Gl25State(np.empty((0, 0)), np.empty(0), np.arange(size), np.zeros(size, np.int64))

    def ask(self) -> Floats:
        state, parameters = self.state, self.parameters
        if not state.evaluations:
            return self.uniform_points(parameters.population_size)
        females = parameters.global_females
        if state.evaluations >= parameters.global_share * self.problem.budget:
            state.ranking, females = state.ranking[: parameters.local_size], parameters.local_females
        return breed(
            new_stream(self.rng),
            state.population,
            state.ranking,
            state.matings,
            parameters.offspring or 1,
            females,
            parameters.suitors,
            parameters.alpha,
            1.0 if self.problem.bounded else np.inf,
        )

    def tell(self, points: Floats, scores: Floats) -> None:
        state = self.state
        if state.evaluations:
            replace_worst(state.population, state.scores, state.ranking, state.matings, points, scores)
        else:
            state.population, state.scores, state.ranking = points, scores, scores.argsort(kind="stable")
        state.evaluations += len(scores)
