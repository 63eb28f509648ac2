"""Teaching-learning-based optimization, of Rao, Savsani and Vakharia (2011).

The random factors differ from variable to variable, and are the scalings that ACoS rotates. Each of
the two phases is one generation, in which the whole class moves at once.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from nioa.algorithms.acos import ACOS_REFERENCE, Acos, AcosParameters, Host, HostState
from nioa.algorithms.base import MAX_POPULATION
from nioa.algorithms.draws import Stream, index_below, new_stream
from nioa.algorithms.repair import move
from nioa.algorithms.swarm.memory import Memory, other_member
from nioa.common.arrays import Floats
from nioa.common.compiled import kernel
from nioa.common.validation import Model


class TlboParameters(Model):
    population_size: int = Field(50, ge=2, le=MAX_POPULATION, description="The number of learners.")
    learner_phase: Literal["peer", "pair"] = Field(
        "peer",
        description="A learner steps along the line through itself and a random `peer`, or through a random "
        "`pair` of learners, which converges far more slowly.",
    )


@dataclass
class TlboState(HostState):
    learners: Memory
    generation: int = 0


@kernel
def from_teacher(stream: Stream, teacher: Floats, mean: Floats, count: int) -> Floats:
    """The teacher less the class's mean times a teaching factor, which is 1 or 2 for each learner."""
    directions = np.empty((count, len(teacher)))
    for i in range(count):
        teaching_factor = 1 + index_below(stream, 2)
        for d in range(len(teacher)):
            directions[i, d] = teacher[d] - teaching_factor * mean[d]
    return directions


@kernel
def from_peers(stream: Stream, learners: Floats, scores: Floats, pairs: bool) -> Floats:
    """From the worse of two learners to the better. One is the learner itself, unless `pairs` is set."""
    directions = np.empty(learners.shape)
    for i in range(len(learners)):
        first = index_below(stream, len(learners)) if pairs else i
        peer = other_member(stream, len(learners), first)
        sign = -1.0 if scores[first] < scores[peer] else 1.0
        for d in range(learners.shape[1]):
            directions[i, d] = sign * (learners[peer, d] - learners[first, d])
    return directions


class Tlbo(Host[TlboParameters, TlboState]):
    name = "tlbo"
    summary = "A class of learners that alternately follows its best member and learns in random pairs."
    reference = (
        "Rao, Savsani and Vakharia (2011), Teaching-learning-based optimization: a novel method for "
        "constrained mechanical design optimization problems"
    )
    Parameters = TlboParameters
    State = TlboState

    def initial_state(self) -> TlboState:
        return TlboState(Memory.of_unscored(self.uniform_points(self.parameters.population_size)))

    def ask(self) -> Floats:
        learners = self.state.learners
        points = learners.points
        if not self.state.generation:
            return points
        self.choose_coordinates()
        stream = new_stream(self.rng)
        if self.state.generation % 2:
            directions = from_teacher(stream, learners.best, points.sum(axis=0) / len(points), len(points))
        else:
            directions = from_peers(stream, points, learners.scores, self.parameters.learner_phase == "pair")
        steps = self.scale(self.rng.random(points.shape), directions)
        return move(stream, points, steps, "clip" if self.problem.bounded else None)

    def tell(self, points: Floats, scores: Floats) -> None:
        improved = self.state.learners.update(points, scores)
        if self.state.generation:
            self.observe_offspring(points, scores, improved)
        self.state.generation += 1


class AcosTlboParameters(AcosParameters, TlboParameters):
    pass


class AcosTlbo(Acos, Tlbo):
    name = "acos-tlbo"
    summary = "Teaching and learning along learnt principal axes wherever that works better."
    reference = ACOS_REFERENCE
    Parameters = AcosTlboParameters
