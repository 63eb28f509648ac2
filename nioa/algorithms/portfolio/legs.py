"""Which searches `cma-de` runs on a problem, in which order, and with what share of the budget."""

import math
from typing import Literal, NamedTuple, TypeAlias

from nioa.algorithms.base import Problem
from nioa.algorithms.evolution.cma import default_population_size
from nioa.algorithms.ledger import is_plain
from nioa.algorithms.portfolio.survey import survey_cost
from nioa.algorithms.portfolio.sweep import sweep_cost

Kind: TypeAlias = Literal["cma", "cooled", "hops", "de", "srtde"]

MAX_MATRIX_DIMENSION = 200
"""Beyond it, a covariance matrix costs more time than it is worth."""
_MAX_POPULATION, _MAX_POPULATION_NUMBERS = 1000, 500_000
_SIZES: dict[Kind, float] = {"cma": 0.46, "cooled": 1.6, "hops": 0.0, "de": 0.45, "srtde": 1.0}
"""In square roots of the leg's budget."""
_WHOLE_SHARES: dict[Kind, float] = {"cma": 0.15, "srtde": 0.5, "cooled": 0.55, "de": 0.65}
_PART_SHARES: dict[Kind, float] = {"cma": 0.1, "srtde": 0.35, "cooled": 0.35, "de": 0.4, "hops": 0.3}
_GENEROUS_BUDGET_PER_VARIABLE, _HOPS_PER_VARIABLE = 5000, 3000
_FIRST_SURVEY_SHARE, _LATER_SURVEY_SHARE, _SURVEY_BATCHES = 0.2, 0.1, 8


class Leg(NamedTuple):
    kind: Kind
    size: int
    budget: int
    """The most that it gets."""


def choose_legs(problem: Problem, left: int) -> list[Leg]:
    """Each as it would begin with this many evaluations left. After the last, they begin again."""
    n = problem.dimension
    if n > MAX_MATRIX_DIMENSION:
        return [_de(problem, left, 1.0)]
    if problem.noisy:
        return [_de(problem, left, 0.3)] if any(problem.categorical) else [_cma(problem, left, 1.0, 2)]
    first, last = _cma(problem, left, 0.85), _cma(problem, left, 1.0, 2)
    if any(problem.levels):
        return [_de(problem, left, 0.8), _cma(problem, left, 1.0), last]
    if problem.limits:
        return [first, _cma(problem, left, 0.5), _de(problem, left, 0.4), last]
    hops = _sized(problem, "hops", max(0.5 * left, _HOPS_PER_VARIABLE * n))
    if problem.budget >= _GENEROUS_BUDGET_PER_VARIABLE * n:
        return [*(_sized(problem, kind, share * left) for kind, share in _WHOLE_SHARES.items()), hops]
    # Variables with many optima each are left to sweeps, where there are any.
    swept = affords_survey(problem, problem.budget)
    return [first, _sized(problem, "cooled", 0.6 * left) if swept else _de(problem, left, 0.6), hops]


def part_legs(part: Problem, left: int) -> list[Leg]:
    """For a group of variables, with its slice of the evaluations left."""
    return [_sized(part, kind, share * left) for kind, share in _PART_SHARES.items()]


def affords_survey(problem: Problem, left: int, *, again: bool = False) -> bool:
    """Differences need exact values at exact places, and lines need a box."""
    n, exact = problem.dimension, is_plain(problem) and not problem.noisy
    free = problem.bounded and not problem.limits and problem.rules is None
    cost = survey_cost(n) + sweep_cost(n) + _SURVEY_BATCHES * problem.parallel
    most = min((_LATER_SURVEY_SHARE if again else _FIRST_SURVEY_SHARE) * problem.budget, left)
    return exact and free and 1 < n <= MAX_MATRIX_DIMENSION and cost <= most


def polishing_budget(problem: Problem) -> int:
    return problem.budget if problem.noisy else max(problem.budget // 10, 400 * problem.dimension)


def largest_population(problem: Problem) -> int:
    return min(_MAX_POPULATION, _MAX_POPULATION_NUMBERS // problem.dimension)


def _bounded(problem: Problem, size: float) -> int:
    return min(math.ceil(size), largest_population(problem))


def _whole(evaluations: float) -> int:
    return max(math.ceil(evaluations), 1)


def _sized(problem: Problem, kind: Kind, budget: float) -> Leg:
    size = max(_SIZES[kind] * math.sqrt(_whole(budget)), default_population_size(problem.dimension))
    return Leg(kind, _bounded(problem, size), _whole(budget))


def _cma(problem: Problem, left: int, share: float, factor: float = 1) -> Leg:
    size = max(factor * 0.18 * math.sqrt(problem.budget), default_population_size(problem.dimension))
    return Leg("cma", _bounded(problem, size), _whole(share * left))


def _de(problem: Problem, left: int, share: float) -> Leg:
    size = max(0.4 * math.sqrt(share * problem.budget), 8)
    return Leg("de", _bounded(problem, size), _whole(share * left))
