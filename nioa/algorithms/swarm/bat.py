"""The bat algorithm, of Yang (2010).

The frequency and the walk's random factor differ from variable to variable, and are the scalings
that ACoS can rotate. Yang's walk is in the objective's own units, for which `walk_scale` stands here.
docs/algorithms/swarm.md says where each `variant` comes from.
"""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from pydantic import Field, model_validator

from nioa.algorithms.acos import ACOS_REFERENCE, Acos, AcosParameters, Host, HostState
from nioa.algorithms.base import MAX_POPULATION
from nioa.algorithms.draws import new_stream
from nioa.algorithms.repair import move
from nioa.common.arrays import Bools, Floats
from nioa.common.compiled import kernel
from nioa.common.validation import Model

_BEFORE_VARIANTS = {"population_size", "max_frequency", "walk_scale", "loudness_decay", "pulse_growth"}


class BatParameters(Model):
    variant: Literal["attracted", "printed"] = Field(
        "attracted",
        description="`attracted`: a bat flies toward the best point, and moves if it improves on itself. "
        "`printed`: it gathers speed away from the best point, and moves only if it beats that. A request "
        "that gives all five other parameters of `ba` and not this one means `printed`.",
    )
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

    @model_validator(mode="before")
    @classmethod
    def _keep_stored_form(cls, given: Any) -> Any:
        """A stored request has every default filled in, so a full one without a variant predates them."""
        if isinstance(given, dict) and given.keys() >= _BEFORE_VARIANTS:
            return {"variant": "printed", **given}
        return given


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
    scores: Floats = field(default_factory=lambda: np.empty(0))
    """Of the positions. Only the attracted variant keeps them up, as only the printed one does velocities."""


@kernel
def _walk_instead(origins: Floats, steps: Floats, best: Floats, walks: Floats, walking: Bools) -> None:
    """In place: a walking bat sets out from the best point."""
    for i in range(len(walking)):
        if walking[i]:
            for d in range(len(best)):
                origins[i, d], steps[i, d] = best[d], walks[i, d]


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
        reach = 2 * parameters.walk_scale * state.loudness.sum() / len(positions)
        factors = 2 * self.rng.random(positions.shape) - 1
        if parameters.variant == "printed":
            state.velocities += self.scale(frequencies, positions - state.best)
            steps, walks = state.velocities.copy(), self.scale(factors, np.full(positions.shape, reach))
        else:
            steps, walks = self.scale(frequencies, state.best - positions), reach * factors
        origins = positions.copy()
        _walk_instead(origins, steps, state.best, walks, self.rng.random(len(positions)) > state.pulse_rates)
        return move(new_stream(self.rng), origins, steps, "clip" if self.problem.bounded else None)

    def tell(self, points: Floats, scores: Floats) -> None:
        state, printed = self.state, self.parameters.variant == "printed"
        if state.generation:
            improved = scores < (state.best_score if printed else state.scores)
            self.observe_offspring(points, scores, improved)
            (accepted,) = (improved & (self.rng.random(len(scores)) < state.loudness)).nonzero()
            if len(accepted):
                state.positions[accepted] = points[accepted]
                if not printed:
                    state.scores[accepted] = scores[accepted]
                state.loudness[accepted] *= self.parameters.loudness_decay
                growth = -math.expm1(-self.parameters.pulse_growth * state.generation)
                state.pulse_rates[accepted] = growth * state.pulse_ceilings[accepted]
        else:
            state.positions, state.scores = points, scores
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
    summary = "Bat algorithm that flies along learnt principal axes wherever that works better."
    reference = ACOS_REFERENCE
    Parameters = AcosBatParameters
