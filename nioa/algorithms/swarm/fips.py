"""The fully informed particle swarm of Mendes, Kennedy and Neves (2004).

Of that paper's variants this is the unweighted one, in which a particle is not its own neighbour.
The weighted ones divide by objective values, so they change when a constant is added to the objective.
"""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from nioa.algorithms.swarm.particles import SkipOutside, Swarm, SwarmParameters, SwarmState, constriction
from nioa.common.arrays import Floats


class FipsParameters(SwarmParameters):
    topology: Literal["ring", "square"] = Field(
        "ring", description="Who informs a particle: two neighbours on a ring, or four on a wrapped grid."
    )
    acceleration: float = Field(
        4.1,
        ge=4,
        le=20,
        description="The sum of the neighbours' coefficients, phi. It sets the constriction.",
    )
    skip_outside: SkipOutside = True


class Fips(Swarm[FipsParameters, SwarmState]):
    name = "fips"
    summary = "Fully informed particle swarm: the best points of all its neighbours pull a particle."
    reference = "Mendes, Kennedy and Neves (2004), The fully informed particle swarm: simpler, maybe better"
    Parameters = FipsParameters
    State = SwarmState

    def initial_state(self) -> SwarmState:
        return SwarmState(self.launch(moving=True))

    @property
    def inertia(self) -> float:
        return constriction(self.parameters.acceleration)

    def pull(self) -> Floats:
        bests = self.state.particles.memory.points
        row = math.isqrt(len(bests))
        offsets = (-1, 1) if self.parameters.topology == "ring" else (-1, 1, -row, row)
        share = self.inertia * self.parameters.acceleration / len(offsets)
        members = np.arange(len(bests))
        return np.add.reduce(
            [self.attraction(share, bests.take(members + k, 0, mode="wrap")) for k in offsets]
        )
