"""Trials as they are stored."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from sqlalchemy import Connection, Select, bindparam, literal_column, select

from nioa.common.arrays import Floats
from nioa.common.errors import InvalidInput
from nioa.problem.judging import Results
from nioa.problem.points import fingerprints
from nioa.problem.results import Outcome
from nioa.search.plan import Plan
from nioa.service.errors import Conflict
from nioa.service.jobs.views import Record, stored_plan
from nioa.service.storage.database import Database
from nioa.service.storage.statements import fetch
from nioa.service.storage.tables import trials

IDS_A_QUERY = 10_000
_POINT_TYPE = "<f8"
_NUMBERS_A_PAGE = 1_000_000

OF_JOB = trials.c.job == bindparam("number")
# A partial index serves only a query that spells its condition out, with no parameter.
_IS_TOLD = trials.c.sequence > literal_column("0")
UNTOLD = OF_JOB & (trials.c.sequence == literal_column("0"))
UPDATE_TRIAL = trials.update().where(OF_JOB, trials.c.id == bindparam("trial"))
IN_SEQUENCE = (
    select(trials)
    .where(OF_JOB, _IS_TOLD, trials.c.sequence.between(bindparam("first"), bindparam("last")))
    .order_by(trials.c.sequence)
)
_MEASURES = IN_SEQUENCE.with_only_columns(
    *(trials.c[name] for name in ("id", "value", "other_values", "constraints", "known", "outside"))
)
_ONE = select(trials).where(OF_JOB, trials.c.id == bindparam("trial"))
_BY_ID = select(trials).where(OF_JOB, trials.c.id.in_(bindparam("ids", expanding=True)))
_ID_RANGE = select(trials).where(OF_JOB, trials.c.id >= bindparam("start"), trials.c.id < bindparam("end"))


def select_untold(*columns: Any) -> Select[*tuple[Any, ...]]:
    """Left to itself, SQLite would scan all of the job's trials."""
    return select(*columns).where(UNTOLD).with_hint(trials, "INDEXED BY ix_trials_untold", "sqlite")


def external_plan(job: Record) -> Plan:
    if not job.external:
        raise Conflict(
            "objective: is a built-in benchmark, which workers evaluate; "
            "to ask and tell, create a job with bounds or variables"
        )
    return stored_plan(job.request)


def recorded(job: Record) -> int:
    """How many trials have a result, which is the `sequence` of the latest."""
    return job.evaluations + job.known_results


def page_size(plan: Plan) -> int:
    numbers = len(plan.space.lower) + len(plan.declared.names)
    return min(max(1, _NUMBERS_A_PAGE // numbers), IDS_A_QUERY)


def find_trials(connection: Connection, job: Record, ids: Sequence[int], field: str) -> dict[int, Record]:
    """The trials with these ids. `field` is an id's path in the request, with `{}` for its position."""
    for position, id in enumerate(ids):
        if id >= job.handed_out:
            raise InvalidInput(field.format(position), f"trial {id} was never handed out; {ids_so_far(job)}")
    if len(ids) == 1:
        return {ids[0]: read_row(connection, job, ids[0])}
    return {
        row.id: row
        for start in range(0, len(ids), IDS_A_QUERY)
        for row in connection.execute(_BY_ID, {"number": job.number, "ids": ids[start : start + IDS_A_QUERY]})
    }


def read_row(connection: Connection, job: Record, trial: int) -> Record:
    (row,) = fetch(connection, _ONE, {"number": job.number, "trial": trial})
    return row


def by_id(rows: Iterable[Record]) -> list[Record]:
    return sorted(rows, key=lambda row: row.id)


def ids_so_far(job: Record) -> str:
    return f"ids so far run from 0 to {job.handed_out - 1}" if job.handed_out else "ask for one first"


def pages_of_results(database: Database, job: Record, plan: Plan, first: int = 0) -> Iterator[list[Record]]:
    """The trials that had a result when `job` was read, by id. No connection is held between pages."""
    size, latest = page_size(plan), recorded(job)
    for start in range(first, job.handed_out, size):
        with database.read() as connection:
            rows = connection.execute(_ID_RANGE, {"number": job.number, "start": start, "end": start + size})
            told = by_id(row for row in rows if 0 < row.sequence <= latest)
        if told:
            yield told


def results_between(
    connection: Connection, job: Record, plan: Plan, after: int, last: int
) -> Iterator[Results]:
    """Pages of results as they arrived, without their points."""
    size = page_size(plan)
    for first in range(after + 1, last + 1, size):
        span = {"number": job.number, "first": first, "last": min(first + size - 1, last)}
        if rows := connection.execute(_MEASURES, span).all():
            ids, _, _, _, known, outside = zip(*rows, strict=True)
            measured = plan.judge.measured([measures_of(row) for row in rows])
            yield Results(
                np.array(ids), np.empty((len(ids), 0)), *measured, np.array(known), np.array(outside)
            )


def unpack_points(plan: Plan, rows: Sequence[Record]) -> Floats:
    numbers = np.frombuffer(b"".join(row.point for row in rows), _POINT_TYPE)
    return numbers.astype(float).reshape(len(rows), len(plan.space.lower))


def point_columns(points: Floats, *, never_again: bool) -> list[dict[str, Any]]:
    marks = fingerprints(points).tolist() if never_again else [None] * len(points)
    packed = points.astype(_POINT_TYPE, copy=False)
    return [
        {"point": point.tobytes(), "fingerprint": mark} for point, mark in zip(packed, marks, strict=True)
    ]


def outcome_columns(outcome: Outcome) -> dict[str, Any]:
    return {
        "value": outcome.values[0] if outcome.values else None,
        "other_values": _as_json(outcome.values[1:]),
        "constraints": _as_json(outcome.constraints),
        "outputs": _as_json(outcome.further),
        "message": outcome.message,
    }


def _as_json(content: object) -> str | None:
    return json.dumps(content) if content else None


def measures_of(row: Record) -> Outcome:
    """The result without its further outputs and message."""
    if row.value is None:
        return Outcome()
    others, constraints = row.other_values, row.constraints
    return Outcome(
        [row.value, *(json.loads(others) if others else ())], json.loads(constraints) if constraints else []
    )


def outcome_of(row: Record) -> Outcome:
    outcome = measures_of(row)
    outcome.further, outcome.message = json.loads(row.outputs) if row.outputs else {}, row.message
    return outcome


def results_of(plan: Plan, rows: Sequence[Record], outcomes: Sequence[Outcome] | None = None) -> Results:
    """With the rows' own outcomes, unless others are given."""
    measured = plan.judge.measured([measures_of(row) for row in rows] if outcomes is None else outcomes)
    flags = ([row.known for row in rows], [row.outside for row in rows])
    known, outside = (np.array(column, np.bool_) if any(column) else None for column in flags)
    return Results(np.array([row.id for row in rows]), unpack_points(plan, rows), *measured, known, outside)
