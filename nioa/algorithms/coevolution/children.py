"""mCCEA's child populations: Peng, Liu and Jin (2016), Sections 3.2.2 and 3.2.3.

A child's search space is a ball around its best individual. Distances are root-mean-square shares of
the variables' ranges, so that a radius means the same in a group of any size.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from nioa.algorithms.coevolution import simplex
from nioa.algorithms.coevolution.genetic import GeneticParameters
from nioa.algorithms.coevolution.skeleton import HistoricBest
from nioa.algorithms.ordering import check_ascending
from nioa.common.arrays import Floats, Ints
from nioa.common.compiled import kernel
from nioa.common.errors import InvalidInput

CONVERGED_SIZE = 2
_COLLAPSED_BELOW = 1e-14


class MultiPopulationParameters(GeneticParameters):
    population_size: int = Field(50, ge=4, le=10_000, description="Individuals in each subpopulation.")
    collaborators: int = Field(4, ge=1, le=1000, description="N_com: individuals that a subpopulation sends.")
    patience: int = Field(
        5, ge=1, le=10**6, description="N_f: generations without improvement before forking or converging."
    )
    min_base_size: int = Field(
        10, ge=2, le=10_000, description="P_0min: the fewest that forking leaves in the base."
    )
    min_child_size: int = Field(
        4, ge=2, le=10_000, description="P_smin: the fewest that a shrinking child keeps."
    )
    initial_child_size: int = Field(10, ge=2, le=10_000, description="P_sinit: individuals that fork off.")
    max_child_size: int = Field(
        20, ge=2, le=10_000, description="P_smax: the most that a merged child keeps."
    )
    min_radius: float = Field(
        0.1, ge=1e-9, le=1, description="r_min: a child's last radius, as a share of the range."
    )
    max_radius: float = Field(0.15, ge=1e-9, le=1, description="r_max: a child's first radius.")
    shrinking_factor: float = Field(
        2.0, ge=1e-3, le=1e6, description="f_r: the higher, the slower a radius falls to min_radius."
    )

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        check_ascending(self, "min_radius", "max_radius")
        check_ascending(self, "min_child_size", "initial_child_size", "max_child_size")
        if self.population_size < (needed := self.min_base_size + self.initial_child_size):
            cure = f"give at least min_base_size + initial_child_size ({needed}), or lower those"
            raise InvalidInput("population_size", f"is too small for a child to fork off; {cure}")
        return self


@kernel
def distances(points: Floats, centre: Floats) -> Floats:
    result = np.empty(len(points))
    for i in range(len(points)):
        square = 0.0
        for j in range(len(centre)):
            square += (points[i, j] - centre[j]) ** 2
        result[i] = math.sqrt(square / len(centre)) / 2  # The box is 2 wide.
    return result


@kernel
def _confine(points: Floats, centre: Floats, radius: float, limit: float) -> Floats:
    """In place, into a ball and then into [-limit, limit]."""
    gaps = distances(points, centre)
    for i in range(len(points)):
        for j in range(len(centre)):
            if gaps[i] > radius:
                points[i, j] = centre[j] + (points[i, j] - centre[j]) * radius / gaps[i]
            points[i, j] = min(max(points[i, j], -limit), limit)
    return points


@dataclass
class Child:
    """Its individuals are sorted, best first. The first d + 1, in a group of d variables, are the simplex."""

    individuals: Floats
    scores: Floats
    best: HistoricBest
    radius: float
    age: int = 0

    @property
    def centre(self) -> Floats:
        return self.individuals[0]

    def keep(self, rows: Ints) -> None:
        self.individuals, self.scores = self.individuals.take(rows, axis=0), self.scores[rows]

    def breed(self, rng: np.random.Generator, bounded: bool) -> Floats:
        """The individuals, followed by the candidates for the simplex."""
        vertices, limit = self.individuals[: len(self.centre) + 1], 1.0 if bounded else np.inf
        if distances(vertices, self.centre).max() < _COLLAPSED_BELOW:
            # A simplex of no size could never follow an optimum that the collaborators move.
            offsets = rng.uniform(-2 * self.radius, 2 * self.radius, vertices[1:].shape)
            vertices[1:] = _confine(self.centre + offsets, self.centre, self.radius, limit)
        candidates = _confine(simplex.propose(vertices), self.centre, self.radius, limit)
        return np.concatenate([self.individuals, candidates])

    def learn(self, bred: Floats, fitness: Floats) -> None:
        size = len(self.scores)
        vertices = min(len(self.centre) + 1, size)
        self.scores = fitness[:size]
        simplex.advance(self.individuals[:vertices], self.scores[:vertices], bred[size:], fitness[size:])
        self.keep(self.scores.argsort(kind="stable"))

    def shrink(self, rng: np.random.Generator, parameters: MultiPopulationParameters) -> None:
        """Narrow the search space, and let go of the individuals that it no longer needs."""
        self.age += 1
        decay = math.exp(-self.age / parameters.shrinking_factor)
        self.radius = parameters.min_radius + (self.radius - parameters.min_radius) * decay  # Eq. (1)
        size = len(self.scores)
        if (
            size > CONVERGED_SIZE
            and self.best.stalled >= parameters.patience
            and self.radius <= parameters.min_radius
        ):
            self.keep(np.array([0, rng.integers(1, size)]))
        elif size > parameters.min_child_size:
            outside = distances(self.individuals, self.centre) > self.radius
            spared = parameters.min_child_size - (size - np.count_nonzero(outside))
            self.keep(np.flatnonzero(~outside | (outside.cumsum() <= spared)))

    def is_too_close_to(self, other: "Child") -> bool:
        """Whether each centre lies in the other's search space."""
        return distances(other.individuals[:1], self.centre)[0] <= min(self.radius, other.radius)

    def absorb(self, other: "Child", parameters: MultiPopulationParameters) -> None:
        inside = np.flatnonzero(distances(other.individuals, self.centre) <= self.radius)
        taken = inside[: parameters.max_child_size - len(self.scores)]
        self.individuals = np.concatenate([self.individuals, other.individuals[taken]])
        self.scores = np.concatenate([self.scores, other.scores[taken]])
        self.keep(self.scores.argsort(kind="stable"))
        self.radius = min(math.hypot(self.radius, other.radius), parameters.max_radius)  # Eq. (2)


def merge(children: list[Child], parameters: MultiPopulationParameters) -> list[Child]:
    """The children that remain once the better of any close pair has absorbed the other, best first."""
    kept: list[Child] = []
    for child in sorted(children, key=lambda child: child.best.score):
        better = next((other for other in kept if other.is_too_close_to(child)), None)
        if better is None:
            kept.append(child)
        else:
            better.absorb(child, parameters)
    return kept
