"""The traditional, biased and complete coevolutionary algorithms: Peng, Liu and Jin (2016), Section 4.2.

They come from Potter and De Jong (1994), Panait, Luke and Wiegand (2006) and Panait and Luke (2006),
and differ only in an individual's collaborators. docs/algorithms/coevolution.md has our decisions.
"""

import math
from dataclasses import dataclass, field
from typing import TypeVar

from pydantic import Field

from nioa.algorithms.base import Problem
from nioa.algorithms.coevolution.genetic import GeneticParameters, next_generation
from nioa.algorithms.coevolution.skeleton import PAPER, Coevolution, CoevolutionState, HistoricBest
from nioa.common.arrays import Floats


class TraditionalParameters(GeneticParameters):
    random_collaborators: int = Field(
        3, ge=0, le=1000, description="K: random individuals that a subpopulation sends beside its best."
    )


class BiasedParameters(TraditionalParameters):
    bias_duration: float = Field(
        0.75, ge=1e-6, le=1, description="The share of the budget over which the bias grows from 0 to 1."
    )


class CompleteParameters(GeneticParameters):
    population_size: int | None = Field(  # type: ignore[assignment]  # `resolve` makes it an int.
        None,
        ge=4,
        le=1000,
        description="Individuals in each subpopulation; a turn evaluates its square. By default 50, or "
        "down to 10 if the budget would not last for 50 generations.",
    )


@dataclass
class Subpopulation:
    individuals: Floats
    scores: Floats
    best: HistoricBest


@dataclass(kw_only=True)
class GeneticState(CoevolutionState):
    subpopulations: list[Subpopulation] = field(default_factory=list)


P = TypeVar("P", bound=GeneticParameters)
T = TypeVar("T", bound=TraditionalParameters)


class GeneticCoevolution(Coevolution[P, GeneticState]):
    State = GeneticState

    def found(self, individuals: Floats, scores: Floats, best: Floats) -> None:
        self.state.subpopulations.append(Subpopulation(individuals, scores, HistoricBest(best, scores.min())))

    def breed(self, group: int) -> Floats:
        members, bounded = self.state.subpopulations[group], self.problem.bounded
        if self.generation:  # The founders first meet their collaborators, unselected.
            parents = members.individuals
            members.individuals = next_generation(self.rng, parents, members.scores, self.parameters, bounded)
        return members.individuals

    def learn(self, group: int, solutions: Floats, scores: Floats) -> None:
        self.state.subpopulations[group].scores = scores.min(axis=1)


class TraditionalCcea(GeneticCoevolution[T]):
    name = "tccea"
    summary = "Cooperative coevolution against each other group's best individual and a few random ones"
    reference = (
        "Potter and De Jong (1994), A cooperative coevolutionary approach to function optimization; "
        f"as set up in {PAPER}"
    )
    Parameters = TraditionalParameters

    @classmethod
    def largest_generation(cls, problem: Problem, parameters: T) -> int:
        return parameters.population_size * (parameters.random_collaborators + 1)

    def representatives(self, group: int) -> Floats:
        members = self.state.subpopulations[group]
        rows = self.rng.integers(len(members.scores), size=self.parameters.random_collaborators + 1)
        rows[0] = members.scores.argmin()
        return members.individuals.take(rows, axis=0)


class BiasedCcea(TraditionalCcea[BiasedParameters]):
    name = "bccea"
    summary = "Cooperative coevolution that comes to judge individuals with the best collaborator ever seen"
    reference = (
        "Panait, Luke and Wiegand (2006), Biasing coevolutionary search for optimal multiagent behaviors; "
        f"as set up in {PAPER}"
    )
    Parameters = BiasedParameters

    @classmethod
    def largest_generation(cls, problem: Problem, parameters: BiasedParameters) -> int:
        return super().largest_generation(problem, parameters) + parameters.population_size

    def bias(self) -> float:
        """The weight of the historic best collaborator: the paper's 1 - delta."""
        return min(self.state.evaluations / (self.parameters.bias_duration * self.problem.budget), 1.0)

    def own_contexts(self, group: int) -> Floats:
        return self.state.subpopulations[group].best.solution[None].repeat(self.parameters.population_size, 0)

    def learn(self, group: int, solutions: Floats, scores: Floats) -> None:
        members, bias = self.state.subpopulations[group], self.bias()
        members.best.update(solutions, scores)
        members.scores = bias * scores[:, -1]
        if bias < 1:  # A failure's infinite score must not be multiplied by 0.
            members.scores += (1 - bias) * scores[:, : len(self.state.collaborators)].min(axis=1)

    def diagnostics(self) -> dict[str, float]:
        return {**super().diagnostics(), "bias": self.bias()}


class CompleteCcea(GeneticCoevolution[CompleteParameters]):
    name = "cccea"
    summary = "Cooperative coevolution against every individual of the other groups"
    reference = (
        "Panait and Luke (2006), Selecting informative actions improves cooperative multiagent learning; "
        f"as set up in {PAPER}"
    )
    Parameters = CompleteParameters

    @classmethod
    def resolve(cls, problem: Problem, parameters: CompleteParameters) -> CompleteParameters:
        parameters = super().resolve(problem, parameters)
        affordable = math.isqrt(problem.budget // (50 * len(parameters.groups or ())))
        size = parameters.population_size or min(max(affordable, 10), 50)
        return parameters.model_copy(update={"population_size": size})

    @classmethod
    def largest_generation(cls, problem: Problem, parameters: CompleteParameters) -> int:
        return super().largest_generation(problem, parameters) ** 2

    def representatives(self, group: int) -> Floats:
        """All, best first: among three or more groups, the collaborators of equal rank make a context."""
        members = self.state.subpopulations[group]
        return members.individuals.take(members.scores.argsort(kind="stable"), axis=0)
