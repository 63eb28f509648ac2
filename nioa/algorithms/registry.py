"""The catalogue of algorithms. Each family's package lists its own."""

from collections.abc import Mapping
from typing import Any

from nioa.algorithms import coevolution, differential, evolution, portfolio, swarm, trajectory
from nioa.algorithms.base import AnyAlgorithm
from nioa.common.errors import look_up

ALGORITHMS: Mapping[str, type[AnyAlgorithm]] = {
    algorithm.name: algorithm
    for family in (portfolio, differential, swarm, evolution, trajectory, coevolution)
    for algorithm in family.ALGORITHMS
}


def find_algorithm(name: str) -> type[AnyAlgorithm]:
    return look_up(name, ALGORITHMS, "algorithm")


def describe_algorithm(algorithm: type[AnyAlgorithm]) -> dict[str, Any]:
    return {
        "name": algorithm.name,
        "summary": algorithm.summary,
        "reference": algorithm.reference,
        "parameters": algorithm.Parameters.model_json_schema(),
    }
