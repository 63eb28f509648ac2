"""The dictionaries that the client gives and takes."""

from typing import Any, NotRequired, TypedDict, cast

from nioa.problem.results import Outcome


class Best(TypedDict):
    trial: NotRequired[int | None]
    x: list[Any]
    variables: dict[str, Any] | None
    value: float
    error: float | None
    feasible: bool
    constraints: list[float]
    outputs: NotRequired[dict[str, Any]]


class Trial(TypedDict):
    id: int
    x: list[Any]
    variables: NotRequired[dict[str, Any]]
    lease_expires_at: str


class Result(TypedDict):
    """It has `value`, `values` or `outputs`. A `value` of None is a failed evaluation."""

    id: int
    value: NotRequired[float | None]
    values: NotRequired[list[float]]
    outputs: NotRequired[dict[str, Any]]
    constraints: NotRequired[list[float]]
    message: NotRequired[str]


def result_of(trial: Trial, outcome: Outcome) -> Result:
    return cast(Result, {"id": trial["id"], **outcome.as_result()})
