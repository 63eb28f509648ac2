"""What the service answers with. The types are the OpenAPI schema's; the values are plain dictionaries."""

import functools
import json
from datetime import UTC, datetime
from typing import Any, Generic, Literal, TypeVar, cast

from sqlalchemy import Row
from typing_extensions import TypedDict

from nioa.common.arrays import Floats
from nioa.problem.judging import StopReason
from nioa.problem.spec import Schedule
from nioa.search.plan import Plan, make_plan

_SMALL_REQUEST_CHARACTERS = 20_000

T = TypeVar("T")
Record = Row[*tuple[Any, ...]]
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
UNFINISHED = ("queued", "running")
Value = float | int | str | bool | None


class Page(TypedDict, Generic[T]):
    items: list[T]
    next_cursor: str | None


class Submission(TypedDict):
    id: str
    status: Status
    name: str | None
    tags: list[str]
    seed: int
    created_at: str
    started_at: str | None
    finished_at: str | None
    failure: str | None


class Best(TypedDict):
    """A built-in job keeps no trials, so there `trial` is null."""

    trial: int | None
    x: list[Value]
    variables: dict[str, Value] | None
    value: float
    error: float | None
    feasible: bool
    constraints: list[float]
    outputs: dict[str, Value]


class Recommended(TypedDict):
    """Under noise, the point believed truly best, with estimates from so many `results`."""

    trial: int
    x: list[Value]
    variables: dict[str, Value] | None
    value: float
    standard_error: float | None
    constraints: list[float]
    feasible: bool
    results: int


class Job(Submission):
    """The request with its defaults filled in, and the progress. `strategy` is what `auto` picked."""

    algorithm: str
    strategy: str
    parameters: dict[str, Any]
    objective: dict[str, Any]
    max_evaluations: int
    target: float | None
    max_seconds: float | None
    initial_points: list[list[Value]]
    parallel: int
    schedule: Schedule
    stop_reason: StopReason | Literal["cancelled"] | None
    evaluations: int
    failed_evaluations: int
    known_results: int
    corrections: int
    best: Best | None
    recommended: Recommended | None
    front_size: int | None
    notice: str | None


def timestamp(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def optional_timestamp(seconds: float | None) -> str | None:
    return None if seconds is None else timestamp(seconds)


def submission_view(row: Record) -> dict[str, Any]:
    return {
        "id": row.id,
        "status": row.status,
        **json.loads(row.request),
        "created_at": timestamp(row.created_at),
        "started_at": optional_timestamp(row.started_at),
        "finished_at": optional_timestamp(row.finished_at),
        "failure": row.failure,
    }


def job_view(row: Record) -> Job:
    progress = {
        "strategy": row.strategy,
        "stop_reason": row.stop_reason,
        "evaluations": row.evaluations,
        "failed_evaluations": row.failed_evaluations,
        "known_results": row.known_results,
        "corrections": row.corrections,
        "best": None
        if row.best is None
        else {"outputs": {}} | json.loads(row.best) | {"trial": row.best_trial},
        "front_size": row.front_size,
        "recommended": row.recommended and json.loads(row.recommended),
        "notice": row.notice,
    }
    view = submission_view(row) | progress
    view.setdefault("schedule", "generations")  # Format 1 has no other.
    return cast(Job, view)


def stored_request(plan: Plan) -> str:
    request = plan.spec.model_dump(mode="json", exclude={"known_results", "from_job"})
    return json.dumps(request | {"objective": plan.spec.objective.model_dump(mode="json", exclude_none=True)})


def stored_plan(request: str) -> Plan:
    return (_small_plans if len(request) < _SMALL_REQUEST_CHARACTERS else _large_plans)(request)


_small_plans, _large_plans = (
    functools.lru_cache(size)(lambda request: make_plan(json.loads(request))) for size in (512, 32)
)


def stored_best(
    plan: Plan, point: Floats, value: float, constraints: list[float], outputs: dict[str, Value] | None = None
) -> str:
    x = plan.space.present(point)
    best = {
        "x": x,
        "variables": plan.space.by_name(x),
        "value": value,
        "error": plan.error_of(value),
        "feasible": plan.judge.limits.are_met(constraints),
        "constraints": constraints,
        "outputs": outputs or {},
    }
    return json.dumps(best)
