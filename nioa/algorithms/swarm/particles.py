"""The one swarm update. A variant of PSO says only what pulls each particle, and how inertia falls."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Annotated, Any, Self, TypeVar

import numpy as np
from pydantic import Field

from nioa.algorithms.acos import Host, HostState
from nioa.algorithms.base import MAX_POPULATION
from nioa.algorithms.swarm.memory import Memory
from nioa.common.arrays import Bools, Floats
from nioa.common.compiled import kernel
from nioa.common.validation import Model

SwarmSize = Annotated[int, Field(ge=2, le=MAX_POPULATION, description="The number of particles.")]
Acceleration = Annotated[float, Field(ge=0, le=10)]
InitialInertia = Annotated[
    float, Field(ge=0, le=1, description="The share of its velocity that a particle keeps at first, w.")
]
FinalInertia = Annotated[
    float, Field(ge=0, le=1, description="The inertia reached, linearly, at the end of the budget.")
]
VelocityLimit = Annotated[
    float,
    Field(gt=0, le=1000, description="The longest step, as a share of a variable's range; 1000 lifts it."),
]
SkipOutside = Annotated[
    bool,
    Field(description="Let a particle fly unevaluated while it is out of bounds, instead of clipping it."),
]


class SwarmParameters(Model):
    population_size: SwarmSize = 40
    velocity_limit: VelocityLimit = 0.2


@kernel
def _fly(positions: Floats, velocities: Floats, inertia: float, pull: Floats, top_speed: float) -> Floats:
    moved = np.empty(positions.shape)
    for i in range(positions.shape[0]):
        for d in range(positions.shape[1]):
            velocities[i, d] = min(max(inertia * velocities[i, d] + pull[i, d], -top_speed), top_speed)
            moved[i, d] = positions[i, d] + velocities[i, d]
    return moved


@kernel
def _inside_box(positions: Floats) -> Bools:
    inside = np.empty(len(positions), np.bool_)
    for i in range(positions.shape[0]):
        strays = 0
        for d in range(positions.shape[1]):
            strays += abs(positions[i, d]) > 1.0
        inside[i] = strays == 0
    return inside


@dataclass
class Particles:
    positions: Floats
    velocities: Floats
    memory: Memory

    @classmethod
    def at_rest(cls, positions: Floats) -> Self:
        return cls(positions, np.zeros(positions.shape), Memory.of_unscored(positions))

    def fly(self, inertia: float, pull: Floats, velocity_limit: float) -> None:
        """v = w v + pull, held to the limit; x = x + v."""
        self.positions = _fly(self.positions, self.velocities, inertia, pull, 2 * velocity_limit)


def constriction(phi: float) -> float:
    """Clerc and Kennedy's factor, chi, for acceleration coefficients that add up to `phi` >= 4."""
    return 2 / (phi - 2 + math.sqrt(phi * (phi - 4)))


def interpolate(first: float, last: float, progress: float) -> float:
    return first + (last - first) * min(progress, 1.0)


@dataclass
class SwarmState(HostState):
    particles: Particles
    generation: int = 0
    asked: Bools | None = None
    """Which particles await their scores, when some are out of bounds."""


P = TypeVar("P", bound=SwarmParameters)
S = TypeVar("S", bound=SwarmState)


class Swarm(Host[P, S]):
    """All particles move at once, and then all their bests are updated."""

    @property
    def inertia(self) -> float:
        """It falls over the run. A variant without these parameters overrides this."""
        parameters: Any = self.parameters
        return interpolate(parameters.initial_inertia, parameters.final_inertia, self.progress)

    @abstractmethod
    def pull(self) -> Floats:
        """What this generation adds to each particle's velocity."""

    @property
    def skips_outside(self) -> bool:
        return getattr(self.parameters, "skip_outside", False)

    @property
    def progress(self) -> float:
        """Skipped particles count, or a swarm that stays out of bounds would never slow down."""
        return self.state.generation * self.parameters.population_size / self.problem.budget

    def launch(self, *, moving: bool) -> Particles:
        """Uniform positions. Moving particles have uniform velocities within the limit and the range."""
        particles = Particles.at_rest(self.uniform_points(self.parameters.population_size))
        if moving:
            top_speed = 2 * min(self.parameters.velocity_limit, 1.0)
            particles.velocities = top_speed * self.uniform_points(self.parameters.population_size)
        return particles

    def attraction(self, coefficient: float, targets: Floats) -> Floats:
        """c R (target - x), where R has a uniform random factor for each particle and variable."""
        positions = self.state.particles.positions
        return self.scale(coefficient * self.rng.random(positions.shape), targets - positions)

    def attraction_to_bests(self, cognitive: float, social: float) -> Floats:
        memory = self.state.particles.memory
        return self.attraction(cognitive, memory.points) + self.attraction(social, memory.best)

    def ask(self) -> Floats:
        state, particles = self.state, self.state.particles
        if state.generation:
            self.choose_coordinates()
            particles.fly(self.inertia, self.pull(), self.parameters.velocity_limit)
        if not self.problem.bounded:
            return particles.positions
        if self.skips_outside:
            inside = _inside_box(particles.positions)
            count = np.count_nonzero(inside)
            if count == len(inside):
                return particles.positions
            # With nobody inside, as is usual among hundreds of variables, waiting might never end.
            if count:
                state.asked = inside
                return particles.positions[inside]
        return particles.positions.clip(-1.0, 1.0)

    def tell(self, points: Floats, scores: Floats) -> None:
        state, particles = self.state, self.state.particles
        if state.asked is None:
            particles.positions = points
        else:
            scores, told = np.full(len(state.asked), np.inf), scores
            scores[state.asked] = told
        improved = particles.memory.update(particles.positions, scores)
        if state.generation:
            self.observe_offspring(particles.positions, scores, improved)
        state.generation += 1
        state.asked = None

    def diagnostics(self) -> dict[str, float]:
        return {"speed": float(np.abs(self.state.particles.velocities).mean() / 2)}
