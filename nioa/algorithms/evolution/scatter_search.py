"""Scatter search as Tang, Yang and Yao (2016) set it up.

The reference set, half good and half diverse and rebuilt when nothing enters it, comes from Marti,
Laguna and Glover (2006). Every pair is combined by one-point crossover, and the improvement method
is one Gaussian mutation with NCS-C's step rule, before the child's only evaluation.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from nioa.algorithms.base import MAX_POPULATION, Algorithm, Problem
from nioa.algorithms.draws import Stream, index_below, new_stream, uniform
from nioa.algorithms.ordering import check_ascending
from nioa.algorithms.trajectory.gaussian import StepParameters, adapt_steps, describe_steps, mutate
from nioa.common.arrays import Floats, Ints
from nioa.common.compiled import kernel


class ScatterParameters(StepParameters):
    reference_size: int = Field(10, ge=2, le=400, description="b: solutions in the reference set.")
    sample_size: int = Field(
        100,
        ge=2,
        le=MAX_POPULATION,
        description="Points of the sample that the reference set is chosen from.",
    )

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        check_ascending(self, "reference_size", "sample_size")
        return self


@dataclass
class ScatterState:
    members: Floats
    """The reference set, best first. While it is not full, the next `ask` fills it."""
    scores: Floats
    steps: Floats
    successes: Floats
    generation: int = 0


@kernel
def combine(stream: Stream, members: Floats) -> Floats:
    """One child of each pair, in the order (0, 1), (0, 2), ..., (1, 2), ..."""
    size, dimension = members.shape
    children, row = np.empty((size * (size - 1) // 2, dimension)), 0
    for first in range(size):
        for second in range(first + 1, size):
            head, tail = (first, second) if uniform(stream) < 0.5 else (second, first)
            cut = 1 + index_below(stream, dimension - 1)
            for j in range(dimension):
                children[row, j] = members[head if j < cut else tail, j]
            row += 1
    return children


@kernel(fastmath={"reassoc", "contract"})
def most_diverse(sample: Floats, members: Floats, count: int) -> Ints:
    """Rows of `sample`, each in turn the farthest from the members and from those chosen before it."""
    chosen, gaps = np.empty(count, np.int64), np.full(len(sample), 1e300)
    for k in range(len(members) + count):
        if k < len(members):
            point = members[k]
        else:
            chosen[k - len(members)] = farthest = gaps.argmax()
            point = sample[farthest]
        for i in range(len(sample)):
            gap = 0.0
            for j in range(len(point)):
                gap += (sample[i, j] - point[j]) ** 2
            gaps[i] = min(gaps[i], gap)
    return chosen


class ScatterSearch(Algorithm[ScatterParameters, ScatterState]):
    name = "scatter-search"
    summary = "Recombines every pair of a small set of good and diverse solutions"
    reference = (
        "Marti, Laguna and Glover (2006), Principles of scatter search; "
        "as set up by Tang, Yang and Yao (2016)"
    )
    Parameters = ScatterParameters
    State = ScatterState

    @classmethod
    def largest_generation(cls, problem: Problem, parameters: ScatterParameters) -> int:
        return max(parameters.sample_size, parameters.reference_size * (parameters.reference_size - 1) // 2)

    def initial_state(self) -> ScatterState:
        members = np.empty((0, self.problem.dimension))
        return ScatterState(members, np.empty(0), self.parameters.first_steps(1), np.zeros(1))

    def ask(self) -> Floats:
        state, parameters = self.state, self.parameters
        if vacant := parameters.reference_size - len(state.members):
            sample = self.uniform_points(parameters.sample_size)
            # A rebuilding chooses by distance alone, so only what it chooses needs evaluating.
            return sample[most_diverse(sample, state.members, vacant)] if len(state.members) else sample
        children = combine(new_stream(self.rng), state.members)
        return mutate(children, state.steps, len(children), self.problem.bounded, self.rng)

    def tell(self, points: Floats, scores: Floats) -> None:
        state, size = self.state, self.parameters.reference_size
        if not len(state.members):
            good = scores.argsort(kind="stable")[: size // 2]
            rows = np.concatenate([good, most_diverse(points, points[good], size - len(good))])
            self._admit(points[rows], scores[rows])
        elif len(state.members) < size:
            self._admit(points, scores)
        else:
            self._adapt_step(scores)
            if scores.min() < state.scores[-1]:
                self._admit(points, scores)
            else:
                state.members, state.scores = state.members[: size // 2], state.scores[: size // 2]

    def _admit(self, points: Floats, scores: Floats) -> None:
        state = self.state
        scores = np.concatenate([state.scores, scores])
        rows = scores.argsort(kind="stable")[: self.parameters.reference_size]
        state.members, state.scores = np.concatenate([state.members, points]).take(rows, axis=0), scores[rows]

    def _adapt_step(self, scores: Floats) -> None:
        """A child succeeds when it is as good as its better parent."""
        state, parameters = self.state, self.parameters
        better_parents = state.scores.repeat(np.arange(len(state.scores))[::-1])
        state.successes[0] += np.count_nonzero(scores <= better_parents)
        state.generation += 1
        if state.generation % parameters.epoch == 0:
            trials = parameters.epoch * len(scores)
            adapt_steps(state.steps, state.successes, trials, parameters.step_factor, self.problem.bounded)

    def diagnostics(self) -> dict[str, float]:
        return describe_steps(self.state.steps)
