"""The real-coded genetic algorithm that evolves a subpopulation.

Binary tournaments, simulated binary crossover (Deb and Agrawal, 1995) and polynomial mutation (Deb
and Goyal, 1996), at the rates of Peng, Liu and Jin (2016). The best tenth survives unchanged.
"""

import numpy as np
from pydantic import Field

from nioa.algorithms.base import Probability
from nioa.algorithms.coevolution.skeleton import CoevolutionParameters
from nioa.algorithms.draws import Stream, index_below, new_stream, uniform
from nioa.algorithms.repair import reflect
from nioa.common.arrays import Floats
from nioa.common.compiled import kernel


class GeneticParameters(CoevolutionParameters):
    crossover_rate: Probability = Field(0.9, description="The chance that two parents are crossed.")
    crossover_index: float = Field(
        10.0,
        ge=0,
        le=1000,
        description="Crossover's distribution index: higher keeps children nearer their parents.",
    )
    mutation_rate: Probability = Field(0.1, description="The chance that a variable mutates.")
    mutation_index: float = Field(
        20.0, ge=0, le=1000, description="Mutation's distribution index: higher makes smaller changes."
    )


@kernel
def _tournament(stream: Stream, count: int) -> int:
    """The better of two, in a population sorted best first."""
    return min(index_below(stream, count), index_below(stream, count))


@kernel
def cross(stream: Stream, ranked: Floats, count: int, rate: float, index: float) -> Floats:
    children = np.empty((count + count % 2, ranked.shape[1]))
    for i in range(0, count, 2):
        first, second = _tournament(stream, len(ranked)), _tournament(stream, len(ranked))
        crossed = uniform(stream) < rate
        for j in range(ranked.shape[1]):
            shift = 0.0
            if crossed and uniform(stream) < 0.5:
                u = uniform(stream)
                spread = (2 * u if u <= 0.5 else 1 / (2 - 2 * u)) ** (1 / (index + 1))
                # Either child may take either side, which mixes the parents' variables.
                side = 1.0 if uniform(stream) < 0.5 else -1.0
                shift = (1 + side * spread) / 2 * (ranked[second, j] - ranked[first, j])
            children[i, j], children[i + 1, j] = ranked[first, j] + shift, ranked[second, j] - shift
    return children[:count]


@kernel
def mutate(stream: Stream, children: Floats, rate: float, index: float, bounded: bool) -> None:
    """In place. It also reflects what crossover or mutation took out of the box."""
    for i in range(children.shape[0]):
        for j in range(children.shape[1]):
            if uniform(stream) < rate:
                size = 2.0 * (1 - uniform(stream) ** (1 / (index + 1)))  # The box is 2 wide.
                children[i, j] += size if uniform(stream) < 0.5 else -size
            if bounded:
                children[i, j] = reflect(children[i, j])


def next_generation(
    rng: np.random.Generator,
    individuals: Floats,
    scores: Floats,
    parameters: GeneticParameters,
    bounded: bool,
) -> Floats:
    population = individuals.take(scores.argsort(kind="stable"), axis=0)
    stream, elite = new_stream(rng), max(len(scores) // 10, 1)
    children = cross(
        stream, population, len(scores) - elite, parameters.crossover_rate, parameters.crossover_index
    )
    mutate(stream, children, parameters.mutation_rate, parameters.mutation_index, bounded)
    population[elite:] = children
    return population
