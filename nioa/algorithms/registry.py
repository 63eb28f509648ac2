"""The catalogue of algorithms. Each family's package lists its own."""

from collections.abc import Callable, Mapping
from typing import Any

from nioa.algorithms import coevolution, differential, evolution, fronts, guided, portfolio, swarm, trajectory
from nioa.algorithms.base import AnyMethod
from nioa.common.errors import InvalidInput, look_up

ALGORITHMS: Mapping[str, type[AnyMethod]] = {
    algorithm.name: algorithm
    for family in (portfolio, guided, fronts, differential, swarm, evolution, trajectory, coevolution)
    for algorithm in family.ALGORITHMS
}


def find_algorithm(name: str) -> type[AnyMethod]:
    return look_up(name, ALGORITHMS, "algorithm")


def require(
    algorithm: type[AnyMethod], able: Callable[[type[AnyMethod]], bool], field: str, what: str
) -> None:
    """Refuse an algorithm that lacks an ability, naming those that have it."""
    if not able(algorithm):
        others = ", ".join(name for name, other in ALGORITHMS.items() if able(other)) or "none"
        raise InvalidInput(field, f"{algorithm.name} does not take {what}; those that do: {others}")


def describe_algorithm(algorithm: type[AnyMethod]) -> dict[str, Any]:
    return {
        "name": algorithm.name,
        "summary": algorithm.summary,
        "reference": algorithm.reference,
        "asynchronous": algorithm.asynchronous,
        "several_objectives": algorithm.objective_counts[-1] > 1,
        "parameters": algorithm.Parameters.model_json_schema(),
    }
