"""The multi-population cooperative coevolutionary algorithm of Peng, Liu and Jin (2016).

Each subpopulation is a base population, which explores with a genetic algorithm, and the children
that fork off it to follow one optimum each. docs/algorithms/coevolution.md has our decisions.
"""

from dataclasses import dataclass, field

import numpy as np

from nioa.algorithms.base import Problem
from nioa.algorithms.coevolution.children import (
    CONVERGED_SIZE,
    Child,
    MultiPopulationParameters,
    distances,
    merge,
)
from nioa.algorithms.coevolution.genetic import next_generation
from nioa.algorithms.coevolution.simplex import CANDIDATES
from nioa.algorithms.coevolution.skeleton import PAPER, Coevolution, CoevolutionState, HistoricBest
from nioa.common.arrays import Bools, Floats

# The children may cover the whole range, so redrawing has to stop somewhere.
_REDRAWS = 20


@dataclass
class MultiPopulation:
    base: Floats
    scores: Floats
    best: HistoricBest
    children: list[Child] = field(default_factory=list)
    """Best first, by their historic bests."""
    recyclable: int = 0
    """The archive. Its individuals are drawn anew when they return, so only their number matters."""

    def in_a_child(self, individuals: Floats) -> Bools:
        inside = np.zeros(len(individuals), bool)
        for child in self.children:
            inside |= distances(individuals, child.centre) <= child.radius
        return inside


@dataclass(kw_only=True)
class McceaState(CoevolutionState):
    subpopulations: list[MultiPopulation] = field(default_factory=list)


class Mccea(Coevolution[MultiPopulationParameters, McceaState]):
    name = "mccea"
    summary = (
        "Cooperative coevolution in which each group follows several optima and shares them as collaborators"
    )
    reference = PAPER
    Parameters = MultiPopulationParameters
    State = McceaState

    @classmethod
    def largest_generation(cls, problem: Problem, parameters: MultiPopulationParameters) -> int:
        children = (parameters.population_size - parameters.min_base_size) // CONVERGED_SIZE
        return (parameters.population_size + CANDIDATES * children) * (parameters.collaborators + 1)

    def found(self, individuals: Floats, scores: Floats, best: Floats) -> None:
        self.state.subpopulations.append(
            MultiPopulation(individuals, scores, HistoricBest(best, scores.min()))
        )

    def breed(self, group: int) -> Floats:
        """Algorithm 1, lines 2, 3 and 8."""
        members, bounded = self.state.subpopulations[group], self.problem.bounded
        if self._should_fork(members):
            self._fork(members)
        elif self.generation:
            members.base = next_generation(self.rng, members.base, members.scores, self.parameters, bounded)
        if members.recyclable:
            members.base = np.concatenate([members.base, self._scatter(members, members.recyclable)])
            members.recyclable = 0
        return np.concatenate([members.base, *(child.breed(self.rng, bounded) for child in members.children)])

    def _should_fork(self, members: MultiPopulation) -> bool:
        """Algorithm 2, lines 2 to 13."""
        parameters = self.parameters
        spare = len(members.base) - parameters.min_base_size
        if members.best.stalled < parameters.patience or spare < parameters.initial_child_size:
            return False
        near = distances(members.base, members.base[members.scores.argmin()]) <= parameters.max_radius
        return int(near.sum()) >= parameters.initial_child_size

    def _fork(self, members: MultiPopulation) -> None:
        """Algorithm 2, lines 15 to 22. The base keeps its historic best, and lends it as a first context."""
        rows = members.scores.argsort(kind="stable")[: self.parameters.initial_child_size]
        best, radius = HistoricBest(members.best.solution), self.parameters.max_radius
        members.children.append(Child(members.base[rows], members.scores[rows], best, radius))
        members.base = self._scatter(members, len(members.base) - len(rows))

    def _scatter(self, members: MultiPopulation, count: int) -> Floats:
        """Random individuals outside every child's search space."""
        individuals, pending = np.empty((count, members.base.shape[1])), np.arange(count)
        for _ in range(_REDRAWS):
            individuals[pending] = drawn = self.rng.uniform(-1.0, 1.0, (len(pending), individuals.shape[1]))
            pending = pending[members.in_a_child(drawn)]
            if not len(pending):
                break
        return individuals

    def shared_contexts(self) -> Floats:
        """Algorithm 3, lines 1 to 4."""
        contexts = self.state.collaborators.copy()
        if len(self.columns) > 2:  # With one other group, the order changes nothing.
            for columns in self.columns:
                contexts[:, columns] = contexts[self.rng.permutation(len(contexts))[:, None], columns]
        return contexts

    def own_contexts(self, group: int) -> Floats:
        """Algorithm 3, line 6."""
        members = self.state.subpopulations[group]
        solutions = [members.best.solution, *(child.best.solution for child in members.children)]
        sizes = [len(members.base), *(len(child.scores) + CANDIDATES for child in members.children)]
        return np.array(solutions).repeat(sizes, axis=0)

    def learn(self, group: int, solutions: Floats, scores: Floats) -> None:
        """Algorithm 3, lines 7 to 14, then the management of the children."""
        members = self.state.subpopulations[group]
        end = len(members.base)
        scores[:end][members.in_a_child(members.base)] = np.inf  # The penalty of Section 3.2.2.
        bred, fitness = solutions[:, 0].take(self.columns[group], axis=1), scores.min(axis=1)
        members.scores = fitness[:end]
        members.best.update(solutions[:end], scores[:end])
        for child in members.children:
            rows = slice(end, end := end + len(child.scores) + CANDIDATES)
            child.best.update(solutions[rows], scores[rows])
            child.learn(bred[rows], fitness[rows])
            child.shrink(self.rng, self.parameters)
        members.children = merge(members.children, self.parameters)
        living = len(members.base) + sum(len(child.scores) for child in members.children)
        members.recyclable = self.parameters.population_size - living

    def representatives(self, group: int) -> Floats:
        """Section 3.2.4."""
        members, count = self.state.subpopulations[group], self.parameters.collaborators
        optima = [child.centre for child in members.children[:count]] or [
            members.base[members.scores.argmin()]
        ]
        everyone = np.concatenate([members.base, *(child.individuals for child in members.children)])
        sent = everyone.take(self.rng.integers(len(everyone), size=count), axis=0)
        sent[: len(optima)] = optima
        return sent

    def diagnostics(self) -> dict[str, float]:
        children = sum(len(members.children) for members in self.state.subpopulations)
        return {**super().diagnostics(), "child_populations": children}
