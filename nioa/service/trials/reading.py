"""Reading an external job's trials."""

import json
import time
from collections.abc import Iterator, Sequence

import numpy as np
from sqlalchemy import ColumnElement, Connection, bindparam, select, true

from nioa.common.arrays import Floats
from nioa.common.errors import InvalidInput
from nioa.search.plan import Plan
from nioa.service.errors import Conflict
from nioa.service.jobs.submissions import JOBS
from nioa.service.jobs.views import (
    Page,
    Record,
    Trial,
    TrialStatus,
    optional_timestamp,
    stored_plan,
    timestamp,
)
from nioa.service.storage.database import Database
from nioa.service.storage.tables import trials

_POINT_TYPE = "<f8"
_NUMBERS_AN_ANSWER = 1_000_000
_IDS_A_QUERY = 10_000
OF_JOB = trials.c.job == bindparam("number")
UPDATE_TRIAL = trials.update().where(OF_JOB, trials.c.id == bindparam("trial"))
_BY_ID = select(trials).where(OF_JOB, trials.c.id.in_(bindparam("ids", expanding=True)))


def pack_point(point: Floats) -> bytes:
    return point.astype(_POINT_TYPE, copy=False).tobytes()


def unpack_point(data: bytes) -> Floats:
    return np.frombuffer(data, _POINT_TYPE)


def most_trials_an_answer(plan: Plan) -> int:
    numbers = len(plan.space.lower) + len(plan.judge.limits)
    return min(max(1, _NUMBERS_AN_ANSWER // numbers), _IDS_A_QUERY)


def external_plan(job: Record) -> Plan:
    if not job.external:
        raise Conflict(
            "objective: is a built-in benchmark, which workers evaluate; "
            "to ask and tell, create a job with bounds or variables"
        )
    return stored_plan(job.request)


def find_trials(connection: Connection, job: Record, ids: Sequence[int], field: str) -> dict[int, Record]:
    """The trials with these ids. `field` is an id's path in the request, with `{}` for its position."""
    for position, id in enumerate(ids):
        if id >= job.handed_out:
            known = (
                f"ids so far run from 0 to {job.handed_out - 1}" if job.handed_out else "ask for one first"
            )
            raise InvalidInput(field.format(position), f"trial {id} was never handed out; {known}")
    return {
        row.id: row
        for start in range(0, len(ids), _IDS_A_QUERY)
        for row in connection.execute(
            _BY_ID, {"number": job.number, "ids": ids[start : start + _IDS_A_QUERY]}
        )
    }


def list_trials(
    database: Database, owner: str, id: str, *, limit: int, cursor: int | None, status: TrialStatus | None
) -> Page[Trial]:
    """The trials that have been handed out, in order. A built-in job has none."""
    now = time.time()
    with database.read() as connection:
        job = JOBS.find(connection, owner, id)
        if not job.external:
            return {"items": [], "next_cursor": None}
        plan = stored_plan(job.request)
        limit = min(limit, most_trials_an_answer(plan))
        first = max(cursor or 0, job.generation_start if status in ("leased", "waiting") else 0)
        query = select(trials).where(OF_JOB, trials.c.id >= first, trials.c.id < job.handed_out)
        query = query.where(_has_status(status, now)).order_by(trials.c.id).limit(limit + 1)
        rows = connection.execute(query, {"number": job.number}).all()
    next_cursor = str(rows[limit].id) if len(rows) > limit else None
    return {"items": [_trial_view(plan, row, now) for row in rows[:limit]], "next_cursor": next_cursor}


def pages_of_trials(
    database: Database, owner: str, id: str, *, cursor: int | None, status: TrialStatus | None
) -> Iterator[list[Trial]]:
    while True:
        page = list_trials(database, owner, id, limit=1000, cursor=cursor, status=status)
        yield page["items"]
        if page["next_cursor"] is None:
            return
        cursor = int(page["next_cursor"])


def _has_status(status: TrialStatus | None, now: float) -> ColumnElement[bool]:
    untold = trials.c.told_at.is_(None)
    return {
        None: true(),
        "leased": untold & (trials.c.lease_expires_at > now),
        "waiting": untold & (trials.c.lease_expires_at <= now),
        "succeeded": trials.c.value.is_not(None),
        "failed": ~untold & trials.c.value.is_(None),
    }[status]


def _trial_view(plan: Plan, row: Record, now: float) -> Trial:
    status: TrialStatus
    if row.told_at is None:
        status = "leased" if row.lease_expires_at > now else "waiting"
    else:
        status = "failed" if row.value is None else "succeeded"
    x = plan.space.present(unpack_point(row.point))
    constraints = None if row.value is None else constraints_of(row)
    return {
        "id": row.id,
        "status": status,
        "x": x,
        "variables": plan.space.by_name(x),
        "value": row.value,
        "constraints": constraints,
        "feasible": None if constraints is None else all(constraint <= 0 for constraint in constraints),
        "message": row.message,
        "lease_expires_at": timestamp(row.lease_expires_at) if status == "leased" else None,
        "told_at": optional_timestamp(row.told_at),
    }


def constraints_of(row: Record) -> list[float]:
    return json.loads(row.constraints) if row.constraints else []
