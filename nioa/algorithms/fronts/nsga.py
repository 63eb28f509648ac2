"""NSGA-II: Deb, Pratap, Agarwal and Meyarivan (2002), with its constrained domination."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from nioa.algorithms.base import MAX_POPULATION, Observations, Probability, Problem, Suggester
from nioa.algorithms.fronts.population import SEVERAL, Members, scattered, solutions
from nioa.algorithms.fronts.variation import crossed, mutated, with_inherited_categories
from nioa.common.arrays import Floats, Ints
from nioa.common.validation import Model
from nioa.problem.pareto import layers


class NsgaParameters(Model):
    """The paper's settings, but for pymoo's crossover index."""

    population_size: int = Field(
        100, ge=2, le=MAX_POPULATION, description="Members, and children a generation."
    )
    crossover_probability: Probability = Field(0.9, description="That a child has two parents.")
    crossover_index: float = Field(15.0, ge=0, le=1000, description="Larger keeps children nearer a parent.")
    mutation_probability: Probability | None = Field(None, description="For each variable; by default 1 / D.")
    mutation_index: float = Field(20.0, ge=0, le=1000, description="Larger makes mutations smaller.")


@dataclass
class NsgaState:
    members: Members
    """Best first: by violation, then layer, then crowding distance."""


def crowding_distances(values: Floats, layer: Ints) -> Floats:
    """The half perimeter of the box between each row's neighbours in its layer; infinite at the ends."""
    distances = np.zeros(len(values))
    sizes = np.bincount(layer)
    lasts = sizes.cumsum() - 1
    firsts = lasts - sizes + 1
    for column in values.T:
        order = np.lexsort((column, layer))
        ordered, gaps = column[order], np.empty(len(column))
        gaps[1:-1] = ordered[2:] - ordered[:-2]
        gaps[firsts] = gaps[lasts] = np.inf
        distances[order] += gaps / np.maximum(ordered[lasts] - ordered[firsts], 1e-150).repeat(sizes)
    return distances


class Nsga(Suggester[NsgaParameters, NsgaState]):
    name = "nsga-ii"
    summary = "Non-dominated sorting genetic algorithm: the usual baseline for several objectives"
    reference = (
        "Deb, Pratap, Agarwal and Meyarivan (2002), A fast and elitist multiobjective genetic algorithm"
    )
    objective_counts = SEVERAL
    Parameters = NsgaParameters
    State = NsgaState

    @classmethod
    def resolve(cls, problem: Problem, parameters: NsgaParameters) -> NsgaParameters:
        if parameters.mutation_probability is not None:
            return parameters
        return parameters.model_copy(update={"mutation_probability": 1 / max(problem.dimension, 2)})

    def initial_state(self) -> NsgaState:
        return NsgaState(Members.none(self.problem))

    def generation_size(self) -> int:
        return self.parameters.population_size

    def suggest(self, ids: Ints, pending: Floats) -> Floats:
        vectors, settings, rng = self.state.members.vectors, self.parameters, self.rng
        if len(vectors) < max(settings.population_size // 2, 2):
            return scattered(self.problem, rng, len(ids))
        parents, mates = vectors[self._tournaments(2 * len(ids))].reshape(2, len(ids), -1)
        shares = 0.5 * (rng.random((len(ids), 1)) < settings.crossover_probability)
        children = crossed(rng, parents, mates, settings.crossover_index, shares)
        children = with_inherited_categories(self.problem, children, parents, mates)
        where = rng.random(children.shape) < settings.mutation_probability
        # A copy of its parent would waste an evaluation.
        copies = np.flatnonzero((children == parents).all(axis=1) & ~where.any(axis=1))
        where[copies, rng.integers(self.problem.dimension, size=len(copies))] = True
        return mutated(self.problem, rng, children, where, settings.mutation_index)

    def _tournaments(self, count: int) -> Ints:
        """Binary ones, which every member enters equally often."""
        size = len(self.state.members)
        entrants = np.concatenate([self.rng.permutation(size) for _ in range(-(-2 * count // size))])
        return entrants[: 2 * count].reshape(count, 2).min(axis=1)

    def observe(self, seen: Observations) -> None:
        pool = self.state.members.join(Members.of(self.problem, solutions(seen)))
        violations = pool.violations()
        layer, room = np.zeros(len(pool), np.int64), np.zeros(len(pool))
        if (feasible := violations == 0).any():
            layer[feasible] = layers(pool.values[feasible])
            room[feasible] = crowding_distances(pool.values[feasible], layer[feasible])
        self.state.members = pool.take(
            np.lexsort((-room, layer, violations))[: self.parameters.population_size]
        )
