"""Making an external job's next points.

The algorithm runs between two transactions, so a slow step holds no lock. A step is stored only if the
job's `steps` are still what it started from, so the search advances in one order on any number of processes.
"""

import logging
import time
from dataclasses import dataclass

import numpy as np
from sqlalchemy import Connection, bindparam, select

from nioa.common.arrays import Bools, Floats, Ints
from nioa.common.errors import describe_crash
from nioa.search import run as driver
from nioa.search.history import HistoryItem
from nioa.search.plan import Plan
from nioa.search.screen import EXHAUSTED
from nioa.service.errors import MACHINE_FAULTS, StorageUnavailable
from nioa.service.jobs.progress import advance_job, append_history, end_job, write_checkpoint
from nioa.service.jobs.views import Record
from nioa.service.storage.database import Database
from nioa.service.storage.statements import defer, fetch
from nioa.service.storage.tables import checkpoints, jobs, trials
from nioa.service.trials.rows import (
    IDS_A_QUERY,
    IN_SEQUENCE,
    OF_JOB,
    by_id,
    page_size,
    pages_of_results,
    point_columns,
    recorded,
    results_of,
    select_untold,
    unpack_points,
)

logger = logging.getLogger("nioa.jobs")

_CHECKPOINT = (
    select(checkpoints.c.data)
    .select_from(jobs.outerjoin(checkpoints))
    .where(
        jobs.c.number == bindparam("number"), jobs.c.steps == bindparam("steps"), jobs.c.status == "running"
    )
)
_ADD_TRIAL = trials.insert()
_OUT = select_untold(trials.c.id, trials.c.point)
_HELD = select(trials.c.fingerprint).where(
    OF_JOB, trials.c.fingerprint.in_(bindparam("marks", expanding=True))
)


@dataclass(frozen=True)
class Due:
    job: Record
    plan: Plan
    count: int | None
    """None for a generation."""


@dataclass(frozen=True)
class _Start:
    """What a step starts from. With no checkpoint, that is the whole record."""

    checkpoint: bytes | None
    results: list[Record]
    out: list[Record]


@dataclass(frozen=True)
class Step:
    points: Floats
    checkpoint: bytes
    history: list[HistoryItem]
    columns: dict[str, object]


@dataclass(frozen=True)
class Taken:
    due: Due
    outcome: Step | str | None
    """Text says why the algorithm broke down. None if the job had changed before the step began."""
    seconds: float


class _SeenInTrials:
    def __init__(self, database: Database, job: Record) -> None:
        self._database, self._number = database, job.number

    def holds(self, marks: Ints) -> Bools:
        held: set[int] = set()
        with self._database.read() as connection:
            for start in range(0, len(marks), IDS_A_QUERY):
                some = marks[start : start + IDS_A_QUERY].tolist()
                held.update(connection.execute(_HELD, {"number": self._number, "marks": some}).scalars())
        return np.array([mark in held for mark in marks.tolist()], np.bool_)

    def add(self, marks: Ints) -> None:
        """They are stored with their trials."""


def take_step(database: Database, due: Due) -> Taken:
    began = time.monotonic()
    with database.read() as connection:
        start = _read_start(connection, due.job, due.plan)
    outcome = None if start is None else _step_or_failure(database, due, start)
    return Taken(due, outcome, time.monotonic() - began)


def _read_start(connection: Connection, job: Record, plan: Plan) -> _Start | None:
    scope = {"number": job.number, "steps": job.steps}
    if not (found := fetch(connection, _CHECKPOINT, scope)):
        return None
    waiting, checkpoint = recorded(job) - job.observed, found[0].data
    if waiting > page_size(plan) and waiting > 2 * _largest_generation(plan):
        checkpoint = None  # The record is read a page at a time.
    scope |= {"first": job.observed + 1, "last": recorded(job)}
    results = fetch(connection, IN_SEQUENCE, scope) if checkpoint and waiting else ()
    out = fetch(connection, _OUT, scope) if job.made > job.evaluations else ()
    return _Start(checkpoint, by_id(results), by_id(out))


def _largest_generation(plan: Plan) -> int:
    largest = plan.algorithm.largest_generation(plan.problem, plan.parameters)
    return max(largest, plan.spec.parallel, len(plan.initial_points))


def _step_or_failure(database: Database, due: Due, start: _Start) -> Step | str:
    try:
        return _step(database, due, start)
    except (*MACHINE_FAULTS, StorageUnavailable):
        raise
    except Exception as error:
        logger.exception("job=%s could not take a step", due.job.id)
        if start.checkpoint is None:
            return f"the algorithm stopped on {describe_crash(error)}"
    # A checkpoint only saves work.
    return _step_or_failure(database, due, _Start(None, [], start.out))


def _step(database: Database, due: Due, start: _Start) -> Step:
    job, plan, seen = due.job, due.plan, _SeenInTrials(database, due.job)
    columns: dict[str, object] = {}
    run = None if start.checkpoint is None else driver.Run(plan, start.checkpoint, seen=seen)
    if run is None or not _catch_up(run, due, start.results):
        pages = (results_of(plan, rows) for rows in pages_of_results(database, job, plan))
        run = driver.Run(plan, record=driver.Record(pages, recorded(job), job.made), seen=seen)
        columns["strategy"] = run.strategy
    points = run.ask() if due.count is None else run.suggest(due.count, unpack_points(plan, start.out))
    if run.exhausted:
        columns["notice"] = EXHAUSTED
    return Step(points, run.save(), run.history[-1:], columns)


def _catch_up(run: driver.Run, due: Due, rows: list[Record]) -> bool:
    """False if the run cannot take these results, and has to start again."""
    if due.count is None:
        generation = results_of(due.plan, [row for row in rows if not row.known])
        rows = [row for row in rows if row.known]
        if rows and not run.suggests:
            return False
        run.tell(generation.values, generation.constraints)
    if rows:
        run.observe(results_of(due.plan, rows))
    return True


def store_step(connection: Connection, job: Record, due: Due, step: Step | str) -> Record:
    if isinstance(step, str):
        return end_job(connection, job.number, {"status": "failed", "failure": step})
    first = job.made + job.known_results
    columns = point_columns(step.points, never_again=due.plan.algorithm.asynchronous)
    defer(
        connection,
        _ADD_TRIAL,
        *({"job": job.number, "id": id} | row for id, row in enumerate(columns, first)),
    )
    write_checkpoint(connection, job.number, step.checkpoint)
    append_history(connection, job.number, step.history)
    advanced = {
        "made": job.made + len(columns),
        "observed": recorded(due.job),
        "steps": job.steps + 1,
        "lease_token": None,
    }
    return advance_job(connection, job, advanced | step.columns)
