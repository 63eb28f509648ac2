"""The turns that all cooperative coevolutionary algorithms share.

An individual holds one group's variables. It is evaluated in *contexts*: complete solutions whose
other variables come from collaborators. One `ask` is one subpopulation's turn, and a generation is a
turn for each. The first `ask` is a plain sample, from which every subpopulation takes its columns.
"""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar, TypeVar

import numpy as np
from pydantic import Field

from nioa.algorithms.base import MAX_POPULATION, Algorithm, Problem
from nioa.algorithms.coevolution.groups import Groups, columns_of, default_groups
from nioa.common.arrays import Floats, Ints
from nioa.common.compiled import kernel
from nioa.common.validation import Model

PAPER = (
    "Peng, Liu and Jin (2016), A dynamic optimization approach to the design of cooperative "
    "co-evolutionary algorithms"
)


class CoevolutionParameters(Model):
    groups: Groups | None = Field(
        None,
        description="The variables of each subpopulation, by index from 0 or by name. By default, about "
        "the square root of D runs of neighbouring variables.",
    )
    population_size: int = Field(
        50, ge=4, le=MAX_POPULATION, description="Individuals in each subpopulation."
    )
    exchange_interval: int = Field(
        1, ge=1, le=10**6, description="Generations between exchanges of collaborators."
    )


@dataclass(kw_only=True)
class CoevolutionState:
    collaborators: Floats = field(default_factory=lambda: np.empty((0, 0)))
    """Complete solutions. A group's columns hold what its subpopulation last sent."""
    contexts: int = 0
    """How many each individual has in this turn."""
    turns: int = 0
    evaluations: int = 0


@dataclass
class HistoricBest:
    """A population's best complete solution so far."""

    solution: Floats
    score: float = np.inf
    stalled: int = 0
    """Generations since it last improved."""

    def update(self, solutions: Floats, scores: Floats) -> None:
        individual, context = divmod(int(scores.argmin()), scores.shape[1])
        self.stalled += 1
        if scores[individual, context] < self.score:
            self.solution = solutions[individual, context].copy()
            self.score, self.stalled = float(scores[individual, context]), 0


@kernel
def _complete(individuals: Floats, columns: Ints, shared: Floats, own: Floats) -> Floats:
    """Each individual in every `shared` context, then in its `own`, if those have any rows."""
    width = len(shared) + (len(own) > 0)
    solutions = np.empty((len(individuals) * width, shared.shape[1]))
    for i in range(len(individuals)):
        for k in range(width):
            row = i * width + k
            for j in range(shared.shape[1]):
                solutions[row, j] = shared[k, j] if k < len(shared) else own[i, j]
            for j in range(len(columns)):
                solutions[row, columns[j]] = individuals[i, j]
    return solutions


P = TypeVar("P", bound=CoevolutionParameters)
S = TypeVar("S", bound=CoevolutionState)


class Coevolution(Algorithm[P, S]):
    sequential: ClassVar[bool] = False
    """Whether a subpopulation sends right after its turn, and not with the others after the generation."""

    def __init__(self, problem: Problem, parameters: P, rng: np.random.Generator) -> None:
        self.columns = columns_of(parameters.groups or default_groups(problem), problem)
        super().__init__(problem, parameters, rng)

    @classmethod
    def resolve(cls, problem: Problem, parameters: P) -> P:
        groups = default_groups(problem) if parameters.groups is None else parameters.groups
        columns_of(groups, problem)
        return parameters.model_copy(update={"groups": groups})

    @classmethod
    def memory(cls, problem: Problem, parameters: P) -> int:
        # Each subpopulation may keep a complete solution for every second individual.
        historic = len(parameters.groups or ()) * parameters.population_size * (problem.dimension + 100)
        return super().memory(problem, parameters) + 8 * historic

    @abstractmethod
    def found(self, individuals: Floats, scores: Floats, best: Floats) -> None:
        """Add the next group's subpopulation, from the first sample and its best complete solution."""

    @abstractmethod
    def breed(self, group: int) -> Floats:
        """The individuals to evaluate in this turn."""

    @abstractmethod
    def learn(self, group: int, solutions: Floats, scores: Floats) -> None:
        """Take the results of `breed`. The first two axes of both arrays are individual and context."""

    @abstractmethod
    def representatives(self, group: int) -> Floats:
        """The individuals to send as collaborators: as many from each group."""

    def shared_contexts(self) -> Floats:
        return self.state.collaborators

    def own_contexts(self, group: int) -> Floats:
        """One more context for each individual of `breed`, or no rows."""
        return self.state.collaborators[:0]

    def initial_state(self) -> S:
        return self.State()

    @property
    def generation(self) -> int:
        return self.state.turns // len(self.columns)

    def ask(self) -> Floats:
        if not self.state.evaluations:
            return self.uniform_points(self.parameters.population_size)
        group = self.state.turns % len(self.columns)
        individuals = self.breed(group)
        shared, own = self.shared_contexts(), self.own_contexts(group)
        if len(self.columns) == 1:  # Every context would give the same solution.
            shared, own = shared[:1], own[:0]
        self.state.contexts = len(shared) + (len(own) > 0)
        return _complete(individuals, self.columns[group], shared, own)

    def tell(self, points: Floats, scores: Floats) -> None:
        if self.state.evaluations:
            self._end_turn(points, scores)
        else:
            for columns in self.columns:
                self.found(points.take(columns, axis=1), scores.copy(), points[scores.argmin()].copy())
            self._exchange()
        self.state.evaluations += len(scores)

    def _end_turn(self, points: Floats, scores: Floats) -> None:
        state, groups = self.state, len(self.columns)
        generation, group = divmod(state.turns, groups)
        self.learn(
            group, points.reshape(-1, state.contexts, points.shape[1]), scores.reshape(-1, state.contexts)
        )
        state.turns += 1
        if (generation + 1) % self.parameters.exchange_interval == 0:
            if self.sequential:
                state.collaborators[:, self.columns[group]] = self.representatives(group)
            elif group == groups - 1:
                self._exchange()

    def _exchange(self) -> None:
        sent = np.concatenate([self.representatives(group) for group in range(len(self.columns))], axis=1)
        self.state.collaborators = np.empty_like(sent, order="C")
        self.state.collaborators[:, np.concatenate(self.columns)] = sent

    def diagnostics(self) -> dict[str, float]:
        return {"generation": self.generation}
