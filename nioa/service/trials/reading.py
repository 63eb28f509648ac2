"""Showing an external job's trials."""

import json
import time
from collections.abc import Iterator

from sqlalchemy import ColumnElement, Connection, select, true

from nioa.search.plan import Plan
from nioa.service.errors import NotFound
from nioa.service.jobs.submissions import JOBS
from nioa.service.jobs.views import Page, Record, optional_timestamp, stored_plan, timestamp
from nioa.service.storage.database import Database
from nioa.service.storage.tables import trials
from nioa.service.trials.rows import (
    OF_JOB,
    ids_so_far,
    outcome_of,
    page_size,
    read_row,
    select_untold,
    unpack_points,
)
from nioa.service.trials.views import Measurement, Trial, TrialStatus


def list_trials(
    database: Database, owner: str, id: str, *, limit: int, cursor: int | None, status: TrialStatus | None
) -> Page[Trial]:
    """The trials that have been handed out or added, in order. A built-in job has none."""
    now = time.time()
    with database.read() as connection:
        job = JOBS.find(connection, owner, id)
        if not job.external:
            return {"items": [], "next_cursor": None}
        plan = stored_plan(job.request)
        limit = min(limit, page_size(plan))
        query = select_untold(trials) if status in ("leased", "waiting") else select(trials).where(OF_JOB)
        query = query.where(trials.c.id >= (cursor or 0), trials.c.id < job.handed_out)
        query = query.where(_has_status(status, now)).order_by(trials.c.id).limit(limit + 1)
        rows = connection.execute(query, {"number": job.number}).all()
    next_cursor = str(rows[limit].id) if len(rows) > limit else None
    return {"items": [trial_view(plan, row, now) for row in rows[:limit]], "next_cursor": next_cursor}


def pages_of_trials(
    database: Database, owner: str, id: str, *, cursor: int | None, status: TrialStatus | None
) -> Iterator[list[Trial]]:
    while True:
        page = list_trials(database, owner, id, limit=1000, cursor=cursor, status=status)
        yield page["items"]
        if page["next_cursor"] is None:
            return
        cursor = int(page["next_cursor"])


def further_names(database: Database, job: Record, most: int) -> list[str]:
    """Of the outputs that were not declared, as they first appear."""
    names: dict[str, object] = {}
    query = select(trials.c.outputs).where(OF_JOB, trials.c.outputs.is_not(None)).order_by(trials.c.id)
    with database.read() as connection:
        for outputs in connection.execute(
            query.execution_options(yield_per=1000), {"number": job.number}
        ).scalars():
            if len(names) < most:
                names |= dict.fromkeys(json.loads(outputs))
    return list(names)[:most]


def find_trial(connection: Connection, job: Record, trial: int) -> Record:
    if trial >= job.handed_out:
        raise NotFound(f"trial: there is no trial {trial}; {ids_so_far(job)}")
    return read_row(connection, job, trial)


def read_trial(database: Database, owner: str, id: str, trial: int) -> Trial:
    with database.read() as connection:
        job = JOBS.find(connection, owner, id)
        row = find_trial(connection, job, trial)
    return trial_view(stored_plan(job.request), row, time.time())


def _has_status(status: TrialStatus | None, now: float) -> ColumnElement[bool]:
    return {
        None: true(),
        "leased": trials.c.lease_expires_at > now,
        "waiting": trials.c.lease_expires_at <= now,
        "succeeded": trials.c.value.is_not(None),
        "failed": trials.c.told_at.is_not(None) & trials.c.value.is_(None),
    }[status]


def measurement_view(plan: Plan, row: Record) -> Measurement:
    x, outcome = plan.space.present(unpack_points(plan, [row])[0]), outcome_of(row)
    several = len(outcome.values) > 1
    return {
        "x": x,
        "variables": plan.space.by_name(x),
        "value": None if several else row.value,
        "values": outcome.values if several else None,
        "constraints": None if outcome.failed else outcome.constraints,
        "outputs": outcome.by_name(plan.declared) if row.sequence else None,
        "feasible": None
        if outcome.failed
        else not row.outside and plan.judge.limits.are_met(outcome.constraints),
        "message": row.message,
    }


def trial_view(plan: Plan, row: Record, now: float) -> Trial:
    status: TrialStatus
    if row.sequence:
        status = "failed" if row.value is None else "succeeded"
    else:
        status = "leased" if row.lease_expires_at > now else "waiting"
    return {
        "id": row.id,
        "status": status,
        **measurement_view(plan, row),
        "known": row.known,
        "outside": row.outside,
        "corrections": json.loads(row.corrections) if row.corrections else [],
        "order": row.sequence or None,
        "worker": row.worker,
        "asked_at": optional_timestamp(row.asked_at),
        "lease_expires_at": timestamp(row.lease_expires_at) if status == "leased" else None,
        "told_at": optional_timestamp(row.told_at),
    }
