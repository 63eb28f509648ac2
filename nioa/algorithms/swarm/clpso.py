"""Comprehensive learning PSO, of Liang, Qin, Suganthan and Baskar (2006).

The authors' MATLAB code differs from their paper in the final inertia, the refreshing gap and the
learning probabilities. The defaults are the code's, since that is what other papers compare with.
"""

import math
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from nioa.algorithms.draws import Stream, index_below, new_stream, uniform
from nioa.algorithms.swarm.memory import tournament
from nioa.algorithms.swarm.particles import (
    Acceleration,
    FinalInertia,
    InitialInertia,
    SkipOutside,
    Swarm,
    SwarmParameters,
    SwarmState,
)
from nioa.common.arrays import Bools, Floats, Ints
from nioa.common.compiled import kernel


class ClpsoParameters(SwarmParameters):
    initial_inertia: InitialInertia = 0.9
    final_inertia: FinalInertia = 0.2
    acceleration: Acceleration = Field(1.49445, description="The pull of a particle's exemplars, c.")
    refreshing_gap: int = Field(
        5, ge=1, le=10_000, description="After how many fruitless evaluations a particle picks new exemplars."
    )
    skip_outside: SkipOutside = True


@dataclass(kw_only=True)
class ClpsoState(SwarmState):
    exemplars: Ints
    """Whose best point each particle follows in each variable."""
    failures: Ints


@kernel
def refresh_exemplars(stream: Stream, exemplars: Ints, failures: Ints, gap: int, scores: Floats) -> None:
    """Pick anew for the particles that have failed `gap` times."""
    count, dimension = exemplars.shape
    for i in range(count):
        if failures[i] < gap:
            continue
        failures[i] = 0
        learning_probability = 0.5 * math.expm1(5.0 * i / (count - 1)) / math.expm1(5.0)
        alone = True
        for d in range(dimension):
            learns = uniform(stream) < learning_probability
            exemplars[i, d] = tournament(stream, scores, i) if learns else i
            alone &= not learns
        if alone:
            exemplars[i, index_below(stream, dimension)] = tournament(stream, scores, i)


@kernel
def _gather(bests: Floats, exemplars: Ints) -> Floats:
    targets = np.empty(bests.shape)
    for i in range(bests.shape[0]):
        for d in range(bests.shape[1]):
            targets[i, d] = bests[exemplars[i, d], d]
    return targets


class Clpso(Swarm[ClpsoParameters, ClpsoState]):
    name = "clpso"
    summary = "Comprehensive learning swarm: each variable of a particle follows another's best point."
    reference = (
        "Liang, Qin, Suganthan and Baskar (2006), Comprehensive learning particle swarm optimizer for "
        "global optimization of multimodal functions"
    )
    Parameters = ClpsoParameters
    State = ClpsoState

    def initial_state(self) -> ClpsoState:
        particles = self.launch(moving=True)
        all_due = np.full(len(particles.positions), self.parameters.refreshing_gap, np.int64)
        return ClpsoState(
            particles, exemplars=np.zeros(particles.positions.shape, np.int64), failures=all_due
        )

    def pull(self) -> Floats:
        state, memory = self.state, self.state.particles.memory
        gap = self.parameters.refreshing_gap
        refresh_exemplars(new_stream(self.rng), state.exemplars, state.failures, gap, memory.scores)
        return self.attraction(self.parameters.acceleration, _gather(memory.points, state.exemplars))

    def observe_offspring(self, points: Floats, scores: Floats, improved: Bools) -> None:
        asked = self.state.asked
        self.state.failures += ~improved if asked is None else asked & ~improved
