"""Cooperative PSO, of van den Bergh and Engelbrecht (2004): CPSO-H, or CPSO-S without the hybrid step.

Each group of variables has a swarm of its own, scored inside the context: the best parts found so
far. One generation is one swarm's turn. A best point keeps the score that it had when it was found,
as in the MATLAB implementation that circulates with CLPSO's, although the context has since changed.
"""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from nioa.algorithms.base import Algorithm, Problem
from nioa.algorithms.swarm.memory import Memory
from nioa.algorithms.swarm.particles import (
    Acceleration,
    FinalInertia,
    InitialInertia,
    Particles,
    SwarmParameters,
    SwarmSize,
    VelocityLimit,
    interpolate,
)
from nioa.common.arrays import Floats, Ints
from nioa.common.compiled import kernel
from nioa.common.errors import InvalidInput


class CpsoParameters(SwarmParameters):
    population_size: SwarmSize = Field(10, description="The number of particles in each swarm.")
    velocity_limit: VelocityLimit = 1.0
    swarms: int | None = Field(
        None,
        ge=1,
        le=100_000,
        description="Into how many groups of consecutive variables to split, K. By default, one a variable.",
    )
    hybrid: bool = Field(
        True, description="Alternate with a swarm over all variables, and trade best points."
    )
    initial_inertia: InitialInertia = 0.9
    final_inertia: FinalInertia = 0.4
    acceleration: Acceleration = Field(1.49, description="The pull of a particle's best and of its swarm's.")


@dataclass
class CpsoState:
    parts: Particles
    """The groups' swarms side by side. Their memory has a row of scores for each swarm."""
    whole: Particles
    edges: Ints
    """Swarm k searches the variables from `edges[k]` up to `edges[k + 1]`."""
    context: Floats
    context_score: float = np.inf
    turn: int = 0
    """The swarm that is asked; one past the last group is the whole swarm."""
    evaluations: int = 0


@kernel
def _in_context(context: Floats, positions: Floats, start: int, stop: int) -> Floats:
    points = np.empty(positions.shape)
    for i in range(positions.shape[0]):
        for d in range(positions.shape[1]):
            points[i, d] = positions[i, d] if start <= d < stop else context[d]
    return points


@kernel
def _keep_better_parts(
    kept: Floats, kept_scores: Floats, points: Floats, scores: Floats, start: int, stop: int
) -> int:
    """Update one swarm's bests, and return the generation's best row."""
    winner = 0
    for i in range(len(scores)):
        winner = i if scores[i] < scores[winner] else winner
        if scores[i] < kept_scores[i]:
            kept_scores[i] = scores[i]
            for d in range(start, stop):
                kept[i, d] = points[i, d]
    return winner


class Cpso(Algorithm[CpsoParameters, CpsoState]):
    name = "cpso"
    summary = "Cooperative swarms, one for each variable or group, alternating with a swarm over them all."
    reference = "van den Bergh and Engelbrecht (2004), A cooperative approach to particle swarm optimization"
    Parameters = CpsoParameters
    State = CpsoState

    @classmethod
    def resolve(cls, problem: Problem, parameters: CpsoParameters) -> CpsoParameters:
        swarms = parameters.swarms or problem.dimension
        if swarms > problem.dimension:
            message = f"must be at most {problem.dimension}, the number of searched variables (got {swarms})"
            raise InvalidInput("swarms", message)
        return parameters.model_copy(update={"swarms": swarms})

    def initial_state(self) -> CpsoState:
        swarms, size = self.parameters.swarms, self.parameters.population_size
        assert swarms is not None
        parts, whole = (Particles.at_rest(self.uniform_points(size)) for _ in range(2))
        parts.memory = Memory(parts.memory.points, np.full((swarms, size), np.inf))
        edges = np.arange(swarms + 1) * self.problem.dimension // swarms
        return CpsoState(parts, whole, edges, whole.positions[0].copy(), turn=swarms)

    def ask(self) -> Floats:
        state, turn = self.state, self.state.turn
        if turn == self.parameters.swarms:
            return state.whole.positions
        return _in_context(state.context, state.parts.positions, state.edges[turn], state.edges[turn + 1])

    def tell(self, points: Floats, scores: Floats) -> None:
        state = self.state
        if state.turn == self.parameters.swarms:
            self._tell_whole(points, scores)
        else:
            self._tell_group(points, scores)
        state.evaluations += len(points)

    def _tell_group(self, points: Floats, scores: Floats) -> None:
        state, memory, turn = self.state, self.state.parts.memory, self.state.turn
        start, stop = state.edges[turn], state.edges[turn + 1]
        winner = _keep_better_parts(memory.points, memory.scores[turn], points, scores, start, stop)
        if scores[winner] < state.context_score:
            state.context, state.context_score = points[winner], float(scores[winner])
        state.turn += 1
        if state.turn < len(memory.scores):
            return
        # No swarm's move depends on another's turn, so they all move together.
        self._fly(state.parts, state.context)
        if self.parameters.hybrid:
            receiver = self._receivers(state.whole.memory.scores[np.newaxis])[0]
            state.whole.positions[receiver] = state.context
        else:
            state.turn = 0

    def _tell_whole(self, points: Floats, scores: Floats) -> None:
        state, whole = self.state, self.state.whole
        whole.positions = points
        whole.memory.update(points, scores)
        if state.evaluations:
            receivers = np.repeat(self._receivers(state.parts.memory.scores), np.diff(state.edges))
            state.parts.positions[receivers, np.arange(len(receivers))] = whole.memory.best
        else:
            state.context, state.context_score = whole.memory.best.copy(), float(scores.min())
        self._fly(whole, whole.memory.best)
        state.turn = 0

    def _fly(self, particles: Particles, leader: Floats) -> None:
        parameters, positions = self.parameters, particles.positions
        own, social = parameters.acceleration * self.rng.random((2, *positions.shape))
        pull = own * (particles.memory.points - positions) + social * (leader - positions)
        progress = self.state.evaluations / self.problem.budget
        inertia = interpolate(parameters.initial_inertia, parameters.final_inertia, progress)
        particles.fly(inertia, pull, parameters.velocity_limit)
        if self.problem.bounded:
            particles.positions = particles.positions.clip(-1.0, 1.0)

    def _receivers(self, scores: Floats) -> Ints:
        """For each row of scores, a particle to overwrite: one of the first half, and never the best."""
        picks = self.rng.integers(scores.shape[1] // 2, size=len(scores))
        return picks + (picks >= scores.argmin(axis=1))
