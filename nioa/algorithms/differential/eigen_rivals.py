"""JADE with the Eigen-system crossovers that came before ACoS, as section III-B of its paper gives them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pydantic import Field

from nioa.algorithms.base import Probability, Problem
from nioa.algorithms.covariance import EigenParameters, EigenSystem, covariance_memory, decompose, scale_along
from nioa.algorithms.differential.jade import Jade, JadeParameters, JadeState
from nioa.algorithms.differential.operators import binomial
from nioa.algorithms.draws import Stream
from nioa.common.arrays import Floats, Ints

_NO_ROWS: Ints = np.empty(0, np.int64)


class EigenJadeParameters(EigenParameters, JadeParameters):
    pass


class EigenJade(Jade):
    parameters: Any

    @classmethod
    def resolve(cls, problem: Problem, parameters: Any) -> Any:
        return parameters.with_interval(problem)

    @classmethod
    def memory(cls, problem: Problem, parameters: Any) -> int:
        return super().memory(problem, parameters) + covariance_memory(problem.dimension)


@dataclass(kw_only=True)
class SnapshotState(JadeState):
    axes: Floats = field(default_factory=lambda: np.empty((0, 0)))
    axes_lifetime: int = 0
    """Generations until the axes are out of date."""


class SnapshotJade(EigenJade):
    """The axes are those of the present population alone."""

    State = SnapshotState
    state: SnapshotState

    def initial_state(self) -> SnapshotState:
        return SnapshotState(archive=np.empty((0, self.problem.dimension)))

    def scale_rows(self, weights: Floats, vectors: Floats, rows: Ints, best_share: float) -> Floats:
        state = self.state
        state.axes_lifetime -= 1
        if len(rows) and state.axes_lifetime <= 0:
            count = max(2, round(best_share * len(state.scores)))
            best = state.population.take(state.scores.argsort(kind="stable")[:count], axis=0)
            best -= best.mean(axis=0)
            state.axes = decompose(best.T @ best)[1]  # Eqs. (28), (29), up to a factor
            state.axes_lifetime = self.parameters.decomposition_interval
        return scale_along(state.axes, weights, vectors, rows)


class CoJadeParameters(EigenJadeParameters):
    eigen_probability: Probability = Field(
        0.4, description="The chance that a whole generation crosses over in the Eigen system (pb)."
    )
    covariance_share: Probability = Field(
        0.5, description="The best share of the population, from which the covariance is estimated (ps)."
    )


class CoJade(SnapshotJade):
    name = "cojade"
    summary = "JADE with CoBiDE's crossover along the principal axes of its better individuals."
    reference = (
        "Wang, Li, Huang and Li (2014), Differential evolution based on covariance matrix learning and "
        "bimodal distribution parameter setting"
    )
    Parameters = CoJadeParameters

    def scale(self, weights: Floats, vectors: Floats) -> Floats:
        rows = np.arange(len(vectors)) if self.rng.random() < self.parameters.eigen_probability else _NO_ROWS
        return self.scale_rows(weights, vectors, rows, self.parameters.covariance_share)


class JadeEigParameters(EigenJadeParameters):
    eigen_probability: Probability = Field(
        0.5, description="The chance that an individual crosses over in the Eigen system (P)."
    )


class JadeEig(SnapshotJade):
    name = "jade-eig"
    summary = "JADE whose individuals cross over along the population's principal axes at random."
    reference = (
        "Guo and Yang (2015), Enhancing differential evolution utilizing eigenvector-based crossover operator"
    )
    Parameters = JadeEigParameters

    def scale(self, weights: Floats, vectors: Floats) -> Floats:
        rows = np.flatnonzero(self.rng.random(len(vectors)) < self.parameters.eigen_probability)
        return self.scale_rows(weights, vectors, rows, best_share=1.0)


@dataclass(kw_only=True)
class CpiState(JadeState):
    system: EigenSystem


class CpiJade(EigenJade):
    name = "cpi-jade"
    summary = "JADE with two trials an individual: one in the original and one in a learnt Eigen system."
    reference = (
        "Wang, Liu, Li, Li and Yen (2016), Utilizing cumulative population distribution information in "
        "differential evolution"
    )
    Parameters = EigenJadeParameters
    State = CpiState
    state: CpiState

    @classmethod
    def largest_generation(cls, problem: Problem, parameters: JadeParameters) -> int:
        return 2 * parameters.population_size

    def initial_state(self) -> CpiState:
        system = EigenSystem.around(self.uniform_points(1)[0])
        return CpiState(archive=np.empty((0, self.problem.dimension)), system=system)

    def cross(self, stream: Stream, steps: Floats, rates: Floats) -> Floats:
        axes = self.state.system.axes
        rotated = (binomial(stream, rates, len(axes)) * (steps @ axes)) @ axes.T  # Eq. (19)
        return np.concatenate((super().cross(stream, steps, rates), self.take_steps(stream, rotated)))

    def tell(self, points: Floats, scores: Floats) -> None:
        if size := len(self.state.scores):
            self.state.system.learn(points, scores, 1.0, self.parameters.decomposition_interval)  # Eq. (31)
            better = np.arange(size) + size * (scores[size:] < scores[:size])
            points, scores = points.take(better, axis=0), scores[better]
        super().tell(points, scores)
