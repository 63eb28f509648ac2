"""Writing and reading what a job has reached: alike for built-in and external jobs."""

import json
import time
from typing import Any

from pydantic_core import to_json
from sqlalchemy import Connection, bindparam, select

from nioa.common.checkpoint import pack, unpack
from nioa.search.history import HistoryItem
from nioa.service.jobs.views import Record
from nioa.service.storage.rows import Rows
from nioa.service.storage.statements import defer
from nioa.service.storage.tables import checkpoints, fronts, history_chunks, jobs

_JOBS = Rows(jobs)
_OF_JOB = checkpoints.c.job == bindparam("number")
_READ_CHECKPOINT = select(checkpoints.c.data).where(_OF_JOB)
_REPLACE_CHECKPOINT = checkpoints.update().where(_OF_JOB)
_READ_FRONT = select(fronts.c.data).where(fronts.c.job == bindparam("number"))
_REPLACE_FRONT = fronts.update().where(fronts.c.job == bindparam("number"))
_ADD_HISTORY = history_chunks.insert()
_DROP_HISTORY_FROM = history_chunks.delete().where(
    history_chunks.c.job == bindparam("job"), history_chunks.c.first_evaluations >= bindparam("first")
)


def update_job(connection: Connection, number: int, values: dict[str, Any]) -> Record:
    return _JOBS.update(connection, number, values)


def advance_job(connection: Connection, job: Record, values: dict[str, Any]) -> Record:
    """With no round trip. The job must be locked, and `job` its latest row."""
    return _JOBS.advance(connection, job, values)


def ending(
    stop_reason: str, evaluations: int, failed_evaluations: int, has_best: bool = False
) -> dict[str, Any]:
    """The column values of a job that has reached one of its reasons to stop."""
    if evaluations and failed_evaluations == evaluations and not has_best:
        failure = f"every evaluation failed ({evaluations:,} of them), so there is no best point"
        return {"status": "failed", "stop_reason": stop_reason, "failure": failure}
    return {"status": "succeeded", "stop_reason": stop_reason, "failure": None}


def end_job(connection: Connection, number: int, values: dict[str, Any]) -> Record:
    drop_checkpoint(connection, number)
    return update_job(connection, number, values | {"finished_at": time.time(), "lease_token": None})


def drop_checkpoint(connection: Connection, number: int) -> None:
    connection.execute(checkpoints.delete().where(_OF_JOB), {"number": number})


def read_checkpoint(connection: Connection, number: int) -> bytes | None:
    return connection.execute(_READ_CHECKPOINT, {"number": number}).scalar()


def write_checkpoint(connection: Connection, number: int, data: bytes) -> None:
    if not connection.execute(_REPLACE_CHECKPOINT, {"number": number, "data": data}).rowcount:
        connection.execute(checkpoints.insert(), {"job": number, "data": data})


def read_front(connection: Connection, number: int) -> dict[str, Any] | None:
    data = connection.execute(_READ_FRONT, {"number": number}).scalar()
    return None if data is None else unpack(data)


def write_front(connection: Connection, number: int, tree: dict[str, Any]) -> None:
    data = pack(tree)
    if not connection.execute(_REPLACE_FRONT, {"number": number, "data": data}).rowcount:
        connection.execute(fronts.insert(), {"job": number, "data": data})


def append_history(connection: Connection, number: int, items: list[HistoryItem]) -> None:
    if items:
        first = items[0]["evaluations"]
        # A commit whose acknowledgement was lost is repeated, with the same first item.
        defer(connection, _DROP_HISTORY_FROM, {"job": number, "first": first})
        chunk = {"job": number, "first_evaluations": first, "entries": to_json(items).decode()}
        defer(connection, _ADD_HISTORY, chunk)


def read_history(connection: Connection, number: int) -> list[HistoryItem]:
    query = select(history_chunks.c.entries).where(history_chunks.c.job == number)
    chunks = connection.execute(query.order_by(history_chunks.c.first_evaluations)).scalars()
    return [item for chunk in chunks for item in json.loads(chunk)]
