"""Continuous tabu search as Tang, Yang and Yao (2016) set it up.

From Chelouah and Siarry (2000) it has the move to the best neighbour, better or not, and the tabu
balls around the last solutions. Neighbours come from NCS-C's Gaussian mutation, whose shrinking step
takes the place of the original's phases of diversification and intensification.
"""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from nioa.algorithms.base import MAX_POPULATION, Algorithm, Problem
from nioa.algorithms.trajectory.gaussian import StepParameters, adapt_steps, describe_steps, mutate
from nioa.common.arrays import Bools, Floats
from nioa.common.compiled import kernel

# The balls may cover nearly all that a step can reach, so redrawing has to stop somewhere.
_REDRAWS = 20


class TabuParameters(StepParameters):
    neighbours: int | None = Field(
        None,
        ge=1,
        le=MAX_POPULATION,
        description="Points tried before each move. By default 10, or the job's `parallel` if that is more.",
    )
    tabu_size: int = Field(5, ge=1, le=1000, description="How many of the latest solutions are tabu.")
    tabu_radius: float = Field(
        0.25, ge=0, le=1, description="A tabu ball's radius, as a share of a move's root-mean-square length."
    )


@dataclass
class TabuState:
    recent: Floats
    """The latest solutions, the present one first."""
    steps: Floats
    successes: Floats
    score: float = np.inf
    generation: int = 0


@kernel(fastmath={"reassoc", "contract"})
def are_tabu(points: Floats, recent: Floats, radius: float) -> tuple[Bools, int]:
    """Which points lie in a ball, and how many."""
    tabu, count = np.zeros(len(points), np.bool_), 0
    for i in range(len(points)):
        for k in range(len(recent)):
            gap = 0.0
            for j in range(points.shape[1]):
                gap += (points[i, j] - recent[k, j]) ** 2
            if gap < radius**2:
                tabu[i] = True
                count += 1
                break
    return tabu, count


class TabuSearch(Algorithm[TabuParameters, TabuState]):
    name = "tabu-search"
    summary = "Moves to the best of some Gaussian neighbours, away from the latest solutions"
    reference = (
        "Chelouah and Siarry (2000), Tabu search applied to global optimization; "
        "as set up by Tang, Yang and Yao (2016)"
    )
    Parameters = TabuParameters
    State = TabuState

    @classmethod
    def resolve(cls, problem: Problem, parameters: TabuParameters) -> TabuParameters:
        return parameters.model_copy(update={"neighbours": cls.largest_generation(problem, parameters)})

    @classmethod
    def largest_generation(cls, problem: Problem, parameters: TabuParameters) -> int:
        return parameters.neighbours or max(10, problem.parallel)

    @classmethod
    def memory(cls, problem: Problem, parameters: TabuParameters) -> int:
        return super().memory(problem, parameters) + 4 * 8 * parameters.tabu_size * problem.dimension

    def initial_state(self) -> TabuState:
        return TabuState(np.empty((0, self.problem.dimension)), self.parameters.first_steps(1), np.zeros(1))

    def ask(self) -> Floats:
        state, count = self.state, self.largest_generation(self.problem, self.parameters)
        if not state.generation:
            return self.uniform_points(count)
        radius = self.parameters.tabu_radius * state.steps[0] * self.problem.dimension**0.5
        neighbours = self._neighbours(count)
        for _ in range(_REDRAWS):
            tabu, count = are_tabu(neighbours, state.recent, radius)
            if not count:
                break
            neighbours[tabu] = self._neighbours(count)
        return neighbours

    def _neighbours(self, count: int) -> Floats:
        return mutate(self.state.recent[:1], self.state.steps, count, self.problem.bounded, self.rng)

    def tell(self, points: Floats, scores: Floats) -> None:
        state, parameters = self.state, self.parameters
        if state.generation:
            state.successes[0] += np.count_nonzero(scores <= state.score)
            if state.generation % parameters.epoch == 0:
                trials = parameters.epoch * len(scores)
                adapt_steps(
                    state.steps, state.successes, trials, parameters.step_factor, self.problem.bounded
                )
        best = scores.argmin()
        if scores[best] < np.inf or state.score == np.inf:
            state.recent = np.concatenate([points[best : best + 1], state.recent[: parameters.tabu_size - 1]])
            state.score = float(scores[best])
        state.generation += 1

    def diagnostics(self) -> dict[str, float]:
        return describe_steps(self.state.steps)
