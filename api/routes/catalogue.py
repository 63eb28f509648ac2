"""Algorithms and benchmarks."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import numpy as np
from fastapi import Response
from pydantic import Field
from typing_extensions import TypedDict

from api.computing import EVALUATIONS
from api.guards import make_router
from api.routing import Caller, json_answer
from nioa.algorithms.registry import ALGORITHMS, describe_algorithm, find_algorithm
from nioa.benchmarks import BENCHMARKS, Benchmark, Instance, find_benchmark, radiation_pattern
from nioa.benchmarks.costs import seconds_a_point
from nioa.common.errors import InvalidInput
from nioa.common.validation import Model, Number
from nioa.problem.spec import Seed
from nioa.service.errors import NotFound
from nioa.service.jobs.limits import check_limit, check_work
from nioa.service.jobs.views import Page
from nioa.service.settings import Settings

T = TypeVar("T")
Point = Annotated[list[Number], Field(min_length=1, fail_fast=True)]
router = make_router("", "Catalogue")


class AlgorithmEntry(TypedDict):
    """`parameters` is a JSON Schema."""

    name: str
    summary: str
    reference: str
    asynchronous: bool
    several_objectives: bool
    parameters: dict[str, Any]


class BenchmarkEntry(TypedDict):
    """`dimensions` is null where any in the range will do. A single pair of `bounds` holds for all."""

    name: str
    suite: str
    summary: str
    aliases: list[str]
    reference: str
    dimensions: list[int] | None
    min_dimension: int
    max_dimension: int
    default_dimension: int | None
    bounds: list[list[float]]
    bounded: bool
    noisy: bool
    direction: str
    objectives: int
    optimum: float | None
    parameters: dict[str, Any]


class Evaluate(Model):
    points: list[Point] = Field(fail_fast=True, description="Their length chooses the dimension.")
    parameters: dict[str, Any] = Field({}, description="The benchmark's parameters.")
    seed: Seed | None = Field(None, description="Makes a noisy function's values repeat.")


class Values(TypedDict):
    """A value too large for a double is null. With several objectives, each point has a list."""

    values: list[float | list[float | None] | None]


class Design(Model):
    x: Point
    parameters: dict[str, Any] = Field({}, description="The benchmark's parameters.")


class Pattern(TypedDict):
    """Gains are relative to broadside. Positions are in wavelengths and phases in radians."""

    angles_deg: list[float]
    gain_db: list[float]
    positions: list[float]
    phases: list[float]
    main_lobe_end_deg: float
    peak_sidelobe_db: float


def _named(find: Callable[[str], T], name: str) -> T:
    try:
        return find(name)
    except InvalidInput as error:
        raise NotFound(str(error)) from None


def _instance(
    benchmark: Benchmark, length: int, parameters: dict[str, Any], field: str, settings: Settings
) -> Instance:
    check_limit(settings, "max_dimension", length, field, "variables")
    try:
        return benchmark.instantiate(length, parameters)
    except InvalidInput as error:
        if error.field == "dimension":
            raise InvalidInput(field, f"the length is {length}, but {error.message}") from None
        raise


@router.get("/algorithms", response_model=Page[AlgorithmEntry])
def list_algorithms() -> Response:
    return json_answer(
        {"items": [describe_algorithm(each) for each in ALGORITHMS.values()], "next_cursor": None}
    )


@router.get("/algorithms/{name}", response_model=AlgorithmEntry)
def get_algorithm(name: str) -> Response:
    return json_answer(describe_algorithm(_named(find_algorithm, name)))


@router.get("/benchmarks", response_model=Page[BenchmarkEntry])
def list_benchmarks() -> Response:
    return json_answer({"items": [each.describe() for each in BENCHMARKS.values()], "next_cursor": None})


@router.get("/benchmarks/{name}", response_model=BenchmarkEntry)
def get_benchmark(name: str) -> Response:
    return json_answer(_named(find_benchmark, name).describe())


@router.post("/benchmarks/{name}/evaluate", response_model=Values)
async def evaluate(call: Caller, name: str, body: Evaluate) -> Response:
    """The value of each point. CEC values include the function's bias."""
    benchmark, points = _named(find_benchmark, name), body.points
    for index, point in enumerate(points):
        if len(point) != len(points[0]):
            message = f"has {len(point)} numbers and the first has {len(points[0])}; make them alike"
            raise InvalidInput(f"points[{index}]", message)

    def compute() -> list[float]:
        instance = _instance(benchmark, len(points[0]), body.parameters, "points", call.service.settings)
        check_work(call.service.settings, len(points) * seconds_a_point(instance), "points")
        return instance.evaluate(points, np.random.default_rng(body.seed)).tolist()

    values = await EVALUATIONS.run(compute) if points else []
    return json_answer({"values": values})


@router.post("/benchmarks/{name}/pattern", response_model=Pattern)
async def get_pattern(call: Caller, name: str, body: Design) -> Response:
    """An antenna design's radiation pattern and element positions."""
    benchmark = _named(find_benchmark, name)

    def compute() -> dict[str, Any]:
        instance = _instance(benchmark, len(body.x), body.parameters, "x", call.service.settings)
        check_work(call.service.settings, seconds_a_point(instance), "x")
        return radiation_pattern(instance, np.array(body.x))

    return json_answer(await EVALUATIONS.run(compute))
