"""Multi-agent across-neighbourhood search, from G. Wu's paper of that name; equation numbers are his.

The paper moves one agent at a time and is silent on bounds. Here a whole generation moves at once,
and a coordinate that leaves the box is drawn afresh, the rule that gives the paper's pace on Schwefel.
"""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from nioa.algorithms.base import MAX_POPULATION, Algorithm, Problem
from nioa.algorithms.draws import Stream, index_below, new_stream
from nioa.algorithms.repair import Repair, move
from nioa.algorithms.swarm.memory import Memory, tournament
from nioa.common.arrays import Floats
from nioa.common.compiled import kernel
from nioa.common.errors import InvalidInput
from nioa.common.validation import Model


class MasParameters(Model):
    population_size: int = Field(30, ge=2, le=MAX_POPULATION, description="The number of agents, m.")
    across_degree: int | None = Field(
        None,
        ge=1,
        le=100_000,
        description="In how many variables an agent searches around other agents' best points, n. "
        "By default 2, or 1 when there are no more than two variables.",
    )
    sigma: float = Field(
        0.5, gt=0, le=10, description="The first deviation of a step, in distances from agent to best point."
    )
    alpha: float = Field(4.0, gt=0, le=100, description="The larger, the later sigma falls to 0.")
    repair: Repair = Field(
        "redraw",
        description="Where a coordinate that leaves its range goes. Only `clip` lands exactly on a bound.",
    )


@dataclass
class MasState:
    positions: Floats
    superior: Memory
    evaluations: int = 0


@kernel
def choose_centres(stream: Stream, superior: Floats, scores: Floats, degree: int) -> Floats:
    """Each agent's superior solution, with `degree` of its coordinates taken from other agents' ones."""
    agents, dimension = superior.shape
    centres, order = np.empty((agents, dimension)), np.empty(dimension, np.int64)
    for i in range(agents):
        for d in range(dimension):
            centres[i, d], order[d] = superior[i, d], d
        for k in range(degree):
            # A partial shuffle, so that no dimension is picked twice.
            place = k + index_below(stream, dimension - k)
            d, order[place] = order[place], order[k]
            centres[i, d] = superior[tournament(stream, scores, i), d]
    return centres


class Mas(Algorithm[MasParameters, MasState]):
    name = "mas"
    summary = "Agents search around their own best points and, in a few variables, around those of others."
    reference = (
        "Wu, Multi-agent across-neighbourhood search: a simple and efficient method for numerical "
        "optimization"
    )
    Parameters = MasParameters
    State = MasState

    @classmethod
    def resolve(cls, problem: Problem, parameters: MasParameters) -> MasParameters:
        degree = parameters.across_degree or (2 if problem.dimension > 2 else 1)
        if degree > problem.dimension:
            message = f"must be at most {problem.dimension}, the number of searched variables (got {degree})"
            raise InvalidInput("across_degree", message)
        return parameters.model_copy(update={"across_degree": degree})

    def initial_state(self) -> MasState:
        positions = self.uniform_points(self.parameters.population_size)
        return MasState(positions, Memory.of_unscored(positions))

    @property
    def sigma(self) -> float:
        spent = self.state.evaluations / self.problem.budget
        return self.parameters.sigma * (1 - spent**self.parameters.alpha)  # Eq. (6)

    def ask(self) -> Floats:
        positions, superior = self.state.positions, self.state.superior
        if not self.state.evaluations:
            return positions
        assert self.parameters.across_degree is not None
        stream = new_stream(self.rng)
        centres = choose_centres(stream, superior.points, superior.scores, self.parameters.across_degree)
        steps = self.sigma * self.rng.standard_normal(centres.shape) * np.abs(centres - positions)  # Eq. (3)
        return move(stream, centres, steps, self.parameters.repair if self.problem.bounded else None)

    def tell(self, points: Floats, scores: Floats) -> None:
        self.state.positions = points
        self.state.superior.update(points, scores)
        self.state.evaluations += len(points)

    def diagnostics(self) -> dict[str, float]:
        return {"sigma": self.sigma}
