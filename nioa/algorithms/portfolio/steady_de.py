"""Differential evolution with no generations: each result competes with its parent as it arrives."""

from dataclasses import dataclass, field

import numpy as np
from pydantic import Field

from nioa.algorithms.base import MAX_POPULATION, Observations, Suggester
from nioa.common.arrays import Floats, Ints
from nioa.common.validation import Model


class SteadyDeParameters(Model):
    population_size: int = Field(20, ge=4, le=MAX_POPULATION, description="Individuals.")


@dataclass
class SteadyDeState:
    population: Floats
    scores: Floats = field(default_factory=lambda: np.empty(0))


class SteadyDe(Suggester[SteadyDeParameters, SteadyDeState]):
    name = "steady-de"
    summary = "Differential evolution that takes each result as it arrives."
    reference = "After Storn and Price (1997), Differential evolution"
    Parameters = SteadyDeParameters
    State = SteadyDeState

    def initial_state(self) -> SteadyDeState:
        return SteadyDeState(np.empty((0, self.problem.dimension)))

    def generation_size(self) -> int:
        return self.parameters.population_size

    def suggest(self, ids: Ints, pending: Floats) -> Floats:
        state, rng, size = self.state, self.rng, self.parameters.population_size
        if len(state.scores) < size:
            return self.uniform_points(len(ids))
        parents = state.population[ids % size]
        towards, away = state.population[rng.integers(size, size=(2, len(ids)))]
        elite = state.population[
            state.scores.argsort(kind="stable")[rng.integers(1 + size // 5, size=len(ids))]
        ]
        steps = rng.uniform(0.5, 1.0, (len(ids), 1)) * (elite - parents + towards - away)
        trials = parents + steps * (rng.random(steps.shape) < 0.9)
        outside = (np.abs(trials) > 1) & self.problem.bounded
        return np.where(outside, (parents + np.sign(trials)) / 2, trials)

    def observe(self, seen: Observations) -> None:
        state, size = self.state, self.parameters.population_size
        seen = seen.take(~seen.outside)
        room = size - len(state.scores)
        state.population = np.concatenate((state.population, seen.vectors[:room]))
        state.scores = np.concatenate((state.scores, seen.scores[:room]))
        for parent, vector, score in zip(
            seen.ids[room:] % size, seen.vectors[room:], seen.scores[room:], strict=True
        ):
            if score <= state.scores[parent]:
                state.population[parent], state.scores[parent] = vector, score
