"""What the service answers with. The types are the OpenAPI schema's; the values are plain dictionaries."""

import functools
import json
from datetime import UTC, datetime
from typing import Any, Generic, Literal, NotRequired, TypeVar, cast

from sqlalchemy import Row
from typing_extensions import TypedDict

from nioa.common.arrays import Floats
from nioa.problem.judging import StopReason
from nioa.search.plan import Plan, make_plan

T = TypeVar("T")
Record = Row[*tuple[Any, ...]]
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
TrialStatus = Literal["leased", "waiting", "succeeded", "failed"]
UNFINISHED = ("queued", "running")
Value = float | int | str | bool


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
    x: list[Value]
    variables: dict[str, Value] | None
    value: float
    error: float | None
    feasible: bool
    constraints: list[float]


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
    schedule: str
    stop_reason: StopReason | Literal["cancelled"] | None
    evaluations: int
    failed_evaluations: int
    best: Best | None


class Lease(TypedDict):
    id: int
    lease_expires_at: str


class AskedTrial(Lease):
    x: list[Value]
    variables: NotRequired[dict[str, Value]]


class Asked(TypedDict):
    status: Status
    retry_after: float | None
    trials: list[AskedTrial]


class Leases(TypedDict):
    """Of the named trials, those that are leased now."""

    status: Status
    trials: list[Lease]


class Trial(TypedDict):
    id: int
    status: TrialStatus
    x: list[Value]
    variables: dict[str, Value] | None
    value: float | None
    constraints: list[float] | None
    feasible: bool | None
    message: str | None
    lease_expires_at: str | None
    told_at: str | None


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
        "best": None if row.best is None else json.loads(row.best),
    }
    return cast(Job, submission_view(row) | progress)


def stored_request(plan: Plan) -> str:
    request = plan.spec.model_dump(mode="json")
    return json.dumps(request | {"objective": plan.spec.objective.model_dump(mode="json", exclude_none=True)})


@functools.lru_cache(maxsize=32)
def stored_plan(request: str) -> Plan:
    return make_plan(json.loads(request))


def stored_best(plan: Plan, point: Floats, value: float, constraints: list[float]) -> str:
    x = plan.space.present(point)
    best = Best(
        x=x,
        variables=plan.space.by_name(x),
        value=value,
        error=plan.error_of(value),
        feasible=all(constraint <= 0 for constraint in constraints),
        constraints=constraints,
    )
    return json.dumps(best)
