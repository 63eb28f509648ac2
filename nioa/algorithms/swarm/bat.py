"""The bat algorithm, of Yang (2010).

The frequency and the walk's random factor differ from variable to variable, and are the scalings
that ACoS rotates. Yang's walk is in the objective's own units, for which `walk_scale` stands here.
"""

import math
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from nioa.algorithms.acos import ACOS_REFERENCE, Acos, AcosParameters, Host, HostState
from nioa.algorithms.base import MAX_POPULATION
from nioa.algorithms.draws import new_stream
from nioa.algorithms.repair import move
from nioa.common.arrays import Floats
from nioa.common.validation import Model


class BatParameters(Model):
    population_size: int = Field(40, ge=1, le=MAX_POPULATION, description="The number of bats.")
    max_frequency: float = Field(2.0, ge=0, le=1000, description="Frequencies are uniform from 0 to this.")
    walk_scale: float = Field(
        0.05, gt=0, le=1, description="The longest step of a walk at loudness 1, as a share of the range."
    )
    loudness_decay: float = Field(
        0.9, gt=0, le=1, description="What an accepted move multiplies a bat's loudness by (alpha)."
    )
    pulse_growth: float = Field(
        0.9, gt=0, le=100, description="How fast a bat's pulse rate nears its ceiling (gamma)."
    )


@dataclass
class BatState(HostState):
    positions: Floats
    velocities: Floats
    loudness: Floats
    pulse_rates: Floats
    pulse_ceilings: Floats
    best: Floats
    """The best point seen, which a quiet bat may have declined to move to."""
    best_score: float = math.inf
    generation: int = 0


class Bat(Host[BatParameters, BatState]):
    name = "ba"
    summary = "Bat algorithm: flights at random frequencies, and ever shorter walks around the best point."
    reference = "Yang (2010), A new metaheuristic bat-inspired algorithm"
    Parameters = BatParameters
    State = BatState

    def initial_state(self) -> BatState:
        positions = self.uniform_points(self.parameters.population_size)
        ceilings = self.rng.random(len(positions))
        return BatState(
            positions=positions,
            velocities=np.zeros(positions.shape),
            loudness=self.rng.uniform(1.0, 2.0, len(positions)),
            pulse_rates=ceilings.copy(),
            pulse_ceilings=ceilings,
            best=positions[0].copy(),
        )

    def ask(self) -> Floats:
        state, parameters, positions = self.state, self.parameters, self.state.positions
        if not state.generation:
            return positions
        self.choose_coordinates()
        frequencies = parameters.max_frequency * self.rng.random(positions.shape)
        state.velocities += self.scale(frequencies, positions - state.best)
        reach = np.full(positions.shape, 2 * parameters.walk_scale * state.loudness.sum() / len(positions))
        walks = self.scale(self.rng.uniform(-1.0, 1.0, positions.shape), reach)
        walking = (self.rng.random(len(positions)) > state.pulse_rates)[:, np.newaxis]
        origins, steps = np.where(walking, state.best, positions), np.where(walking, walks, state.velocities)
        return move(new_stream(self.rng), origins, steps, "clip" if self.problem.bounded else None)

    def tell(self, points: Floats, scores: Floats) -> None:
        state = self.state
        if state.generation:
            improved = scores < state.best_score
            self.observe_offspring(points, scores, improved)
            (accepted,) = (improved & (self.rng.random(len(scores)) < state.loudness)).nonzero()
            if len(accepted):
                state.positions[accepted] = points[accepted]
                state.loudness[accepted] *= self.parameters.loudness_decay
                growth = -math.expm1(-self.parameters.pulse_growth * state.generation)
                state.pulse_rates[accepted] = growth * state.pulse_ceilings[accepted]
        else:
            state.positions = points
        winner = scores.argmin()
        # While every evaluation has failed the walk drifts, instead of circling one failed point.
        if scores[winner] < state.best_score or state.best_score == math.inf:
            state.best, state.best_score = points[winner].copy(), float(scores[winner])
        state.generation += 1

    def diagnostics(self) -> dict[str, float]:
        return {"loudness": float(self.state.loudness.mean())}


class AcosBatParameters(AcosParameters, BatParameters):
    pass


class AcosBat(Acos, Bat):
    name = "acos-ba"
    summary = "Bat algorithm that flies and walks along learnt principal axes wherever that works better."
    reference = ACOS_REFERENCE
    Parameters = AcosBatParameters
