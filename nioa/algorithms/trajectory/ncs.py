"""Negatively correlated search, and the same searchers without the correlation.

Tang, Yang and Yao (2016), Algorithm 1. As in the authors' MATLAB code, every searcher draws its own
lambda, and mutants are reflected at the bounds. docs/algorithms/ncs.md has the other decisions.
"""

import math

import numpy as np
from pydantic import Field

from nioa.algorithms.base import MAX_POPULATION
from nioa.algorithms.trajectory.gaussian import StepParameters
from nioa.algorithms.trajectory.searchers import Searchers
from nioa.common.arrays import Bools, Floats
from nioa.common.compiled import kernel

_REFERENCE = "Tang, Yang and Yao (2016), Negatively correlated search"
# A generation compares every pair of searchers.
_MAX_SEARCHERS = 2000


class ClimbingParameters(StepParameters):
    population_size: int = Field(10, ge=1, le=MAX_POPULATION, description="N: the number of searchers.")


class NcsParameters(StepParameters):
    population_size: int = Field(10, ge=2, le=_MAX_SEARCHERS, description="N: the number of searchers.")
    threshold_deviation: float = Field(
        0.1, ge=0, le=1, description="The first deviation of lambda around 1; it falls to 0 with the budget."
    )


@kernel(fastmath={"reassoc", "contract"})
def correlations(positions: Floats, mutants: Floats, steps: Floats) -> Floats:
    """Eq. (3): the Bhattacharyya distance to the nearest other searcher, from positions and from mutants."""
    count, dimension = positions.shape
    nearest = np.empty((2, count))
    for i in range(count):
        from_position = from_mutant = 1e300
        for k in range(count):
            if k != i:
                position_gap = mutant_gap = 0.0
                for j in range(dimension):
                    position_gap += (positions[i, j] - positions[k, j]) ** 2
                    mutant_gap += (mutants[i, j] - positions[k, j]) ** 2
                variance = (steps[i] ** 2 + steps[k] ** 2) / 2
                shape = max(dimension / 2 * math.log(variance / (steps[i] * steps[k])), 0.0)
                from_position = min(from_position, position_gap / (8 * variance) + shape)  # Eq. (7)
                from_mutant = min(from_mutant, mutant_gap / (8 * variance) + shape)
        nearest[0, i], nearest[1, i] = from_position, from_mutant
    return nearest


@kernel
def _share(old: float, new: float) -> float:
    """`new`, once the two are scaled to sum to 1."""
    return 0.5 if old == new else new / (old + new)


@kernel
def select(
    scores: Floats, mutant_scores: Floats, best: float, nearest: Floats, thresholds: Floats
) -> tuple[Bools, float]:
    """Which mutants Eq. (4) keeps, and the best score so far."""
    for score in mutant_scores:
        best = min(best, score)
    accepted = np.empty(len(scores), np.bool_)
    for i in range(len(scores)):
        if scores[i] == math.inf or mutant_scores[i] == math.inf:
            accepted[i] = scores[i] == math.inf
        else:
            error = _share(scores[i] - best, mutant_scores[i] - best)
            accepted[i] = error < thresholds[i] * _share(nearest[0, i], nearest[1, i])
    return accepted, best


class NegativelyCorrelatedSearch(Searchers[NcsParameters]):
    name = "ncs-c"
    summary = "Parallel Gaussian searchers that keep apart from each other, for multimodal problems"
    reference = _REFERENCE
    Parameters = NcsParameters

    def accept(self, mutants: Floats, scores: Floats) -> Bools:
        state = self.state
        remaining = max(1 - state.generation * len(scores) / self.problem.budget, 0.0)
        deviation = self.parameters.threshold_deviation * remaining
        thresholds = self.rng.normal(1.0, deviation, len(scores))  # Eq. (8)
        nearest = correlations(state.positions, mutants, state.steps)
        accepted, state.best_score = select(state.scores, scores, state.best_score, nearest, thresholds)
        return accepted


class ParallelHillClimbing(Searchers[ClimbingParameters]):
    name = "phc"
    summary = "NCS-C without the correlation: parallel Gaussian searchers that select by value alone"
    reference = _REFERENCE
    Parameters = ClimbingParameters

    def accept(self, mutants: Floats, scores: Floats) -> Bools:
        return scores <= self.state.scores
