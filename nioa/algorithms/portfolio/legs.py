"""Which searches `cma-de` runs on a problem, in which order, and with what share of the budget."""

import math
from typing import Literal, NamedTuple

from nioa.algorithms.base import Problem
from nioa.algorithms.evolution.cma import default_population_size

MAX_MATRIX_DIMENSION = 200
"""Beyond it, a covariance matrix costs more time than it is worth."""
_MAX_POPULATION, _MAX_POPULATION_NUMBERS = 1000, 500_000
_GENEROUS_BUDGET_PER_VARIABLE = 5000
_SEPARABLE_BUDGET_PER_VARIABLE = 3000
"""L-SHADE needs a third of this for many optima in independent variables, and its turn comes that late."""


class Leg(NamedTuple):
    method: Literal["cma", "de", "srtde"]
    size: int
    share: float = 1.0
    """The most that it gets of the evaluations left when it begins."""


def choose_legs(problem: Problem) -> list[Leg]:
    """After the last, they begin again."""
    if problem.dimension > MAX_MATRIX_DIMENSION:
        return [_de(problem, 1.0)]
    if problem.noisy:
        return [_de(problem, 0.3)] if any(problem.categorical) else [_cma(problem, 2, 1.0)]
    if any(problem.levels):
        return [_de(problem, 0.8), _cma(problem, 1, 1.0), _cma(problem, 2, 1.0)]
    first, last = _cma(problem, 1, 0.85), _cma(problem, 2, 1.0)
    if problem.limits:
        return [first, _cma(problem, 1, 0.5), _de(problem, 0.4), last]
    if problem.budget < _GENEROUS_BUDGET_PER_VARIABLE * problem.dimension:
        return [first, _de(problem, 0.6), last]
    separable = _de(problem, max(_SEPARABLE_BUDGET_PER_VARIABLE * problem.dimension / problem.budget, 0.2))
    return [_cma(problem, 1, 0.25), _srtde(problem, 0.55), separable, _cma(problem, 1.5, 1.0), last]


def polishing_budget(problem: Problem) -> int:
    return problem.budget if problem.noisy else max(problem.budget // 10, 400 * problem.dimension)


def largest_population(problem: Problem) -> int:
    return min(_MAX_POPULATION, _MAX_POPULATION_NUMBERS // problem.dimension)


def _bounded(problem: Problem, size: float) -> int:
    return min(math.ceil(size), largest_population(problem))


def _cma(problem: Problem, factor: float, share: float) -> Leg:
    size = max(factor * 0.18 * math.sqrt(problem.budget), default_population_size(problem.dimension))
    return Leg("cma", _bounded(problem, size), share)


def _srtde(problem: Problem, share: float) -> Leg:
    return Leg("srtde", _bounded(problem, math.sqrt(share * problem.budget)), share)


def _de(problem: Problem, share: float) -> Leg:
    return Leg("de", _bounded(problem, max(0.4 * math.sqrt(share * problem.budget), 8)), share)
