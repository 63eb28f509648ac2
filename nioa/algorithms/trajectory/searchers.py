"""Searchers that each keep one solution, mutate it, and differ only in which mutants they accept."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from nioa.algorithms.base import Algorithm
from nioa.algorithms.trajectory.gaussian import StepParameters, adapt_steps, describe_steps, mutate
from nioa.common.arrays import Bools, Floats
from nioa.common.compiled import kernel

P = TypeVar("P", bound=StepParameters)


@dataclass
class SearchersState:
    positions: Floats
    scores: Floats
    steps: Floats
    successes: Floats
    """How many mutants each searcher has accepted in this epoch."""
    best_score: float = np.inf
    generation: int = 0


@kernel
def _replace(
    positions: Floats,
    scores: Floats,
    successes: Floats,
    mutants: Floats,
    mutant_scores: Floats,
    accepted: Bools,
) -> None:
    for i in range(len(scores)):
        if accepted[i]:
            for j in range(positions.shape[1]):
                positions[i, j] = mutants[i, j]
            scores[i] = mutant_scores[i]
            successes[i] += 1


class Searchers(Algorithm[P, SearchersState]):
    State = SearchersState

    @abstractmethod
    def accept(self, mutants: Floats, scores: Floats) -> Bools:
        """Which searchers move to their mutant."""

    def initial_state(self) -> SearchersState:
        count = self.largest_generation(self.problem, self.parameters)
        positions = np.empty((0, self.problem.dimension))
        return SearchersState(positions, np.empty(0), self.parameters.first_steps(count), np.zeros(count))

    def ask(self) -> Floats:
        state = self.state
        if not state.generation:
            return self.uniform_points(len(state.steps))
        return mutate(state.positions, state.steps, len(state.steps), self.problem.bounded, self.rng)

    def tell(self, points: Floats, scores: Floats) -> None:
        state, parameters = self.state, self.parameters
        if not state.generation:
            state.positions, state.scores, state.best_score = points, scores, float(scores.min())
        else:
            _replace(
                state.positions, state.scores, state.successes, points, scores, self.accept(points, scores)
            )
            if state.generation % parameters.epoch == 0:
                bounded = self.problem.bounded
                adapt_steps(state.steps, state.successes, parameters.epoch, parameters.step_factor, bounded)
        state.generation += 1

    def diagnostics(self) -> dict[str, float]:
        return describe_steps(self.state.steps)
