"""Fitness-distance-ratio PSO, of Peram, Veeramachaneni and Mohan (2003).

The coefficients, and the ratio's being taken between best points, follow the MATLAB implementation
that circulates with CLPSO's.
"""

import numpy as np
from pydantic import Field

from nioa.algorithms.swarm.particles import (
    Acceleration,
    FinalInertia,
    InitialInertia,
    SkipOutside,
    Swarm,
    SwarmParameters,
    SwarmState,
)
from nioa.common.arrays import Floats
from nioa.common.compiled import kernel


class FdrParameters(SwarmParameters):
    population_size: int = Field(
        40, ge=2, le=2000, description="The number of particles. A generation's cost grows with its square."
    )
    initial_inertia: InitialInertia = 0.9
    final_inertia: FinalInertia = 0.4
    cognitive: Acceleration = Field(1.0, description="The pull of a particle's own best point.")
    social: Acceleration = Field(1.0, description="The pull of the swarm's best point.")
    nearby: Acceleration = Field(
        2.0, description="The pull of the best point of highest fitness-distance ratio."
    )
    skip_outside: SkipOutside = True


@kernel
def steepest_neighbours(bests: Floats, scores: Floats) -> Floats:
    """For each particle and variable, the coordinate of the best point that gains most for its distance."""
    count, dimension = bests.shape
    targets, steepest = np.empty((count, dimension)), np.empty(dimension)
    for i in range(count):
        for d in range(dimension):
            targets[i, d], steepest[d] = bests[i, d], 0.0
        for j in range(count):
            if scores[j] < scores[i]:
                gain = scores[i] - scores[j]
                for d in range(dimension):
                    distance = abs(bests[j, d] - bests[i, d])
                    ratio = gain / distance
                    wins = (ratio > steepest[d]) & (distance > 0.0)
                    targets[i, d] = bests[j, d] if wins else targets[i, d]
                    steepest[d] = ratio if wins else steepest[d]
    return targets


class FdrPso(Swarm[FdrParameters, SwarmState]):
    name = "fdr-pso"
    summary = "Particle swarm with a third pull, in each variable, toward a point both near and better."
    reference = (
        "Peram, Veeramachaneni and Mohan (2003), Fitness-distance-ratio based particle swarm optimization"
    )
    Parameters = FdrParameters
    State = SwarmState

    def initial_state(self) -> SwarmState:
        return SwarmState(self.launch(moving=True))

    def pull(self) -> Floats:
        parameters, memory = self.parameters, self.state.particles.memory
        nearby = self.attraction(parameters.nearby, steepest_neighbours(memory.points, memory.scores))
        return self.attraction_to_bests(parameters.cognitive, parameters.social) + nearby
