"""NSGA-II: Deb, Pratap, Agarwal and Meyarivan (2002), with its constrained domination."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from nioa.algorithms.base import MAX_POPULATION, Observations, Probability, Problem, Suggester
from nioa.algorithms.fronts.population import SEVERAL, Members, scattered, solutions
from nioa.algorithms.fronts.variation import crossed, mutated, with_inherited_categories
from nioa.common.arrays import Floats, Ints
from nioa.common.compiled import kernel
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
    return _crowd(values, layer, values.T.argsort())


@kernel
def _crowd(values: Floats, layer: Ints, orders: Ints) -> Floats:
    count = len(values)
    distances = np.zeros(count)
    for k in range(len(orders)):
        gaps, first, last = np.full(count, np.inf), np.full(count, -1), np.full(count, -1)
        for row in orders[k]:
            previous = last[layer[row]]
            if previous < 0:
                first[layer[row]] = row
            else:
                gaps[row] = values[row, k] - values[previous, k]
                gaps[previous] += gaps[row]
            last[layer[row]] = row
        for row in range(count):
            low, high = first[layer[row]], last[layer[row]]
            distances[row] += (
                np.inf if row == high else gaps[row] / max(values[high, k] - values[low, k], 1e-150)
            )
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
        # Members are in order, so the lower row wins a binary tournament.
        parents, mates = vectors[np.minimum(*rng.integers(len(vectors), size=(2, 2, len(ids))))]
        shares = np.where(rng.random(len(ids)) < settings.crossover_probability, 0.5, 0.0)
        children = crossed(rng, parents, mates, settings.crossover_index, shares)
        children = with_inherited_categories(self.problem, children, parents, mates)
        return mutated(
            self.problem,
            rng,
            children,
            parents,
            settings.mutation_probability or 0.0,
            settings.mutation_index,
        )

    def observe(self, seen: Observations) -> None:
        pool = self.state.members.join(Members.of(self.problem, solutions(seen)))
        violations = pool.violations()
        layer, room = np.zeros(len(pool), np.int64), np.zeros(len(pool))
        feasible = np.flatnonzero(violations == 0)
        values = pool.values.take(feasible, axis=0)
        layer[feasible] = ranks = layers(values)
        room[feasible] = crowding_distances(values, ranks)
        self.state.members = pool.take(
            np.lexsort((-room, layer, violations))[: self.parameters.population_size]
        )
