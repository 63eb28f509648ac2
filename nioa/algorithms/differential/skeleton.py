"""The generation that all variants of differential evolution share."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Annotated, TypeVar

import numpy as np
from pydantic import Field

from nioa.algorithms.acos import Host, HostState
from nioa.algorithms.base import MAX_POPULATION
from nioa.algorithms.differential.operators import binomial, select
from nioa.algorithms.draws import Stream, new_stream
from nioa.algorithms.repair import Repair, move
from nioa.common.arrays import Bools, Floats
from nioa.common.validation import Model

BoundRepair = Annotated[
    Repair,
    Field(
        description="Where a coordinate that leaves its range goes: midway between the parent and the "
        "bound, to its mirror image, to a random value, or to the bound."
    ),
]


class DeParameters(Model):
    population_size: int = Field(100, ge=4, le=MAX_POPULATION, description="Individuals (NP).")
    repair: BoundRepair = "midpoint"


@dataclass(kw_only=True)
class DeState(HostState):
    population: Floats = field(default_factory=lambda: np.empty((0, 0)))
    scores: Floats = field(default_factory=lambda: np.empty(0))


P = TypeVar("P", bound=DeParameters)
S = TypeVar("S", bound=DeState)


class DifferentialEvolution(Host[P, S]):
    @abstractmethod
    def mutate(self, stream: Stream) -> tuple[Floats, Floats]:
        """Each individual's step to its mutant, and its crossover rate."""

    @abstractmethod
    def adapt(self, improved: Bools, trial_scores: Floats) -> None:
        """Learn from the trials that beat their parents, which are still in the population."""

    def ask(self) -> Floats:
        if not len(self.state.scores):
            return self.uniform_points(self.parameters.population_size)
        self.choose_coordinates()
        stream = new_stream(self.rng)
        return self.cross(stream, *self.mutate(stream))

    def cross(self, stream: Stream, steps: Floats, rates: Floats) -> Floats:
        return self.take_steps(stream, self.scale(binomial(stream, rates, self.problem.dimension), steps))

    def take_steps(self, stream: Stream, steps: Floats) -> Floats:
        # Repair comes last: a trial in the Eigen system can leave the box though its mutant is inside.
        repair = self.parameters.repair if self.problem.bounded else None
        return move(stream, self.state.population, steps, repair)

    def tell(self, points: Floats, scores: Floats) -> None:
        state = self.state
        if not len(state.scores):
            state.population, state.scores = points, scores
            return
        improved = scores < state.scores
        self.adapt(improved, scores)
        self.observe_offspring(points, scores, improved)
        select(state.population, state.scores, points, scores)
