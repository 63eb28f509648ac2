"""ACoS: each individual works in the original or in the Eigen coordinate system, whichever serves it.

Liu, Wang, Yang and Tang, "An adaptive framework to tune the coordinate systems in nature-inspired
optimization algorithms", IEEE Transactions on Cybernetics, 2019.

An algorithm derives from `Host` and calls its hooks, which change nothing until `Acos` is mixed in:

    class AcosJadeParameters(AcosParameters, JadeParameters): ...
    class AcosJade(Acos, Jade): ...
"""

import math
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from pydantic import Field

from nioa.algorithms.base import Algorithm, P, Probability, Problem
from nioa.algorithms.covariance import EigenParameters, EigenSystem, covariance_memory, scale_along
from nioa.common.arrays import Bools, Floats, Ints
from nioa.common.compiled import kernel

ACOS_REFERENCE = (
    "Liu, Wang, Yang and Tang (2019), An adaptive framework to tune the coordinate systems in "
    "nature-inspired optimization algorithms"
)


class AcosParameters(EigenParameters):
    archive_generations: int = Field(
        3, ge=1, le=100, description="Generations of offspring from which the covariance is estimated."
    )
    eigen_probability: Probability | None = Field(
        None,
        description="A fixed chance of using the Eigen system. By default each individual adapts its own.",
    )
    covariance_rate_factor: float = Field(
        1.0, gt=0, le=1e6, description="The covariance learns at this times mu_eff / D^2, and at most 1."
    )
    reward: Probability = Field(0.05, description="The most that a success changes a chance (epsilon).")
    punishment: Probability = Field(0.1, description="A failure's effect relative to a success's (eta).")


@dataclass
class AcosState:
    system: EigenSystem
    archive: Floats
    archive_scores: Floats
    probabilities: Floats
    in_eigen: Bools
    """Which individuals use the Eigen system in this generation."""
    oldest: int = 0
    """The archive is a ring, which starts at this row."""

    def archive_offspring(self, points: Floats, scores: Floats, generations: int) -> None:
        start, end, capacity = self.oldest, self.oldest + len(points), generations * len(points)
        if len(self.archive) == capacity and end <= capacity:
            self.archive[start:end], self.archive_scores[start:end] = points, scores
            self.oldest = end % capacity
            return
        # The archive is still filling, or the population has shrunk.
        size = len(self.archive)
        kept = np.arange(start + max(0, size + len(points) - capacity), start + size)
        self.archive = np.concatenate((self.archive.take(kept, axis=0, mode="wrap"), points))
        self.archive_scores = np.concatenate((self.archive_scores.take(kept, mode="wrap"), scores))
        self.oldest = 0


@dataclass(kw_only=True)
class HostState:
    acos: AcosState | None = None


H = TypeVar("H", bound=HostState)


class Host(Algorithm[P, H]):
    """An algorithm with a `population_size`, in which each individual makes one offspring a generation."""

    def choose_coordinates(self) -> None:
        """Call once before making a generation's offspring."""

    def scale(self, weights: Floats, vectors: Floats) -> Floats:
        """Each individual's row of `vectors`, scaled by the diagonal matrix in its row of `weights`."""
        return weights * vectors

    def observe_offspring(self, points: Floats, scores: Floats, improved: Bools) -> None:
        """Call with every generation but the initial sample: all offspring, and which did better."""

    def keep_individuals(self, survivors: Ints) -> None:
        """Call after `observe_offspring` when the population shrinks to these rows, or is reordered."""


class Acos(Host[Any, Any]):
    """Algorithm 1. It goes before the host among a class's bases."""

    @classmethod
    def resolve(cls, problem: Problem, parameters: Any) -> Any:
        return super().resolve(problem, parameters).with_interval(problem)

    @classmethod
    def memory(cls, problem: Problem, parameters: Any) -> int:
        archived = parameters.archive_generations * cls.largest_generation(problem, parameters)
        own = covariance_memory(problem.dimension) + 4 * 8 * archived * (problem.dimension + 1)
        return super().memory(problem, parameters) + own

    def __init__(self, problem: Problem, parameters: Any, rng: np.random.Generator) -> None:
        super().__init__(problem, parameters, rng)
        size, fixed = parameters.population_size, parameters.eigen_probability
        self.state.acos = AcosState(
            system=EigenSystem.around(self.uniform_points(1)[0]),
            archive=np.empty((0, problem.dimension)),
            archive_scores=np.empty(0),
            probabilities=np.full(size, 0.5 if fixed is None else fixed),
            in_eigen=np.zeros(size, dtype=np.bool_),
        )

    def choose_coordinates(self) -> None:
        acos = self.state.acos
        acos.in_eigen = self.rng.random(len(acos.probabilities)) < acos.probabilities

    def scale(self, weights: Floats, vectors: Floats) -> Floats:
        acos = self.state.acos
        return scale_along(acos.system.axes, weights, vectors, acos.in_eigen.nonzero()[0])

    def observe_offspring(self, points: Floats, scores: Floats, improved: Bools) -> None:
        acos, parameters = self.state.acos, self.parameters
        acos.archive_offspring(points, scores, parameters.archive_generations)
        rate_factor, interval = parameters.covariance_rate_factor, parameters.decomposition_interval
        acos.system.learn(acos.archive, acos.archive_scores, rate_factor, interval)
        if parameters.eigen_probability is None:
            _adapt(acos.probabilities, acos.in_eigen, improved, parameters.reward, parameters.punishment)

    def keep_individuals(self, survivors: Ints) -> None:
        acos = self.state.acos
        acos.probabilities, acos.in_eigen = acos.probabilities[survivors], acos.in_eigen[survivors]

    def diagnostics(self) -> dict[str, float]:
        probabilities = self.state.acos.probabilities
        return {**super().diagnostics(), "eigen_share": probabilities.sum() / len(probabilities)}


@kernel
def _adapt(probabilities: Floats, in_eigen: Bools, improved: Bools, reward: float, punishment: float) -> None:
    """Algorithm 2, whose four cases are two when seen from the system that was used."""
    for i in range(len(probabilities)):
        used = probabilities[i] if in_eigen[i] else 1.0 - probabilities[i]
        change = reward * (1.0 - used) * math.exp(-2.0 * used)
        used = max(used + (change if improved[i] else -punishment * change), 0.0)
        probabilities[i] = used if in_eigen[i] else 1.0 - used
