"""Which methods `auto` runs on a problem, in which order, and with what share of the budget."""

import math
from dataclasses import dataclass
from typing import Any

from nioa.algorithms.base import AnyAlgorithm, Problem
from nioa.algorithms.evolution.cma import default_population_size
from nioa.algorithms.evolution.cma_es import CmaEs
from nioa.algorithms.portfolio.gp_cma import GpCmaEs
from nioa.algorithms.portfolio.gp_search import GpSearch, feature_count
from nioa.algorithms.portfolio.modelled import MAX_BATCH
from nioa.algorithms.portfolio.sampling import whole_batches
from nioa.algorithms.portfolio.shade import LShade
from nioa.common.validation import Model

# Stored stages name these, so none may ever be removed.
_METHODS: dict[str, type[AnyAlgorithm]] = {
    method.name: method for method in (GpSearch, GpCmaEs, CmaEs, LShade)
}

# Beyond these, a model or a covariance matrix costs more time than it is worth.
_MAX_MODELLED_BUDGET = 3000
_MAX_MIXED_MODELLED_BUDGET = 1000
_MAX_FEATURES = 1000
_MAX_MATRIX_DIMENSION = 200
_MAX_POPULATION = 1000

_SEARCH_BUDGET_PER_VARIABLE = 12
_MODELLED_BUDGET_PER_VARIABLE = 300
_GENEROUS_BUDGET_PER_VARIABLE = 5000


@dataclass
class Stage:
    method: str
    parameters: dict[str, Any]
    share: float = 1.0
    """Of the evaluations left when it begins. A stage that converges ends sooner."""
    continues: bool = False
    """Whether it starts from what was found before, and not from a sample of its own."""

    @property
    def algorithm(self) -> type[AnyAlgorithm]:
        return _METHODS[self.method]

    def resolve(self, problem: Problem) -> Model:
        return self.algorithm.resolve(problem, self.algorithm.Parameters.parse(self.parameters))


def is_discrete(problem: Problem) -> bool:
    return sum(map(bool, problem.levels)) == problem.dimension


def choose_stages(problem: Problem) -> list[Stage]:
    """The stages in order. After the last, they begin again."""
    if stages := _modelled_stages(problem):
        return stages
    if is_discrete(problem) or problem.dimension > _MAX_MATRIX_DIMENSION:
        return [_l_shade(problem, 1.0)]
    if any(problem.levels):
        return [_l_shade(problem, 0.8), _cma_es(problem, 0, 0.5, polish=True)]
    size = 0.18 * math.sqrt(problem.budget)
    first, last = _cma_es(problem, size, 0.85), _cma_es(problem, 2 * size, 1.0)
    if problem.budget < _GENEROUS_BUDGET_PER_VARIABLE * problem.dimension:
        return [first, _l_shade(problem, 0.6), last]
    again = _cma_es(problem, size, 1.0)
    return [first, _l_shade(problem, 0.35), again, again, last]


def _modelled_stages(problem: Problem) -> list[Stage]:
    n, budget, mixed = problem.dimension, problem.budget, any(problem.levels)
    if (
        problem.parallel > MAX_BATCH
        or feature_count(problem) > _MAX_FEATURES
        or budget > _MAX_MODELLED_BUDGET
    ):
        return []
    batch = {"batch_size": max(problem.parallel, 2)}
    search_budget = _MAX_MIXED_MODELLED_BUDGET if mixed else _SEARCH_BUDGET_PER_VARIABLE * n
    if budget <= search_budget:
        return [Stage(GpSearch.name, batch)]
    if mixed or n > _MAX_MATRIX_DIMENSION or budget > _MODELLED_BUDGET_PER_VARIABLE * n:
        return []
    return [Stage(GpSearch.name, batch, search_budget / budget), Stage(GpCmaEs.name, batch, continues=True)]


def _population(problem: Problem, size: float) -> int:
    return whole_batches(min(size, _MAX_POPULATION), problem.parallel)


def _cma_es(problem: Problem, size: float, share: float, *, polish: bool = False) -> Stage:
    parameters = {
        "population_size": _population(problem, max(size, default_population_size(problem.dimension))),
        "initial_step": 0.002 if polish else 0.2,
        "active": True,
        "restarts": False,
    }
    return Stage(CmaEs.name, parameters, share, continues=polish)


def _l_shade(problem: Problem, share: float) -> Stage:
    parameters = {
        "population_size": _population(problem, max(0.4 * math.sqrt(share * problem.budget), 8)),
        "final_population_size": max(problem.parallel, 6),
    }
    return Stage(LShade.name, parameters, share)
