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
from nioa.service.jobs.progress import append_history, end_job, read_checkpoint, update_job, write_checkpoint
from nioa.service.jobs.views import Record
from nioa.service.storage.database import Database
from nioa.service.storage.tables import trials
from nioa.service.trials.rows import (
    IDS_A_QUERY,
    OF_JOB,
    UNTOLD,
    page_size,
    pages_of_results,
    point_columns,
    recorded,
    results_of,
    unpack_points,
)

logger = logging.getLogger("nioa.jobs")

_UNOBSERVED = select(trials).where(OF_JOB, trials.c.sequence > bindparam("observed"))
_OUT = select(trials.c.id, trials.c.point).where(UNTOLD)
_HELD = select(trials.c.fingerprint).where(OF_JOB, trials.c.fingerprint.in_(bindparam("marks", expanding=True)))


@dataclass(frozen=True)
class Due:
    """What a step starts from. With no checkpoint, that is the whole record."""

    job: Record
    plan: Plan
    count: int | None
    """None for a generation."""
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
    outcome: Step | str
    """Text says why the algorithm broke down."""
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


def read_due(connection: Connection, job: Record, plan: Plan, count: int | None) -> Due:
    scope = {"number": job.number, "start": job.first_open, "observed": job.observed}
    most = max(page_size(plan), plan.algorithm.largest_generation(plan.problem, plan.parameters))
    too_many = plan.algorithm.asynchronous and recorded(job) - job.observed > most
    checkpoint = None if too_many else read_checkpoint(connection, job.number)
    results = connection.execute(_UNOBSERVED, scope).all() if checkpoint and recorded(job) > job.observed else ()
    out = connection.execute(_OUT, scope).all() if job.made > job.evaluations else ()
    return Due(job, plan, count, checkpoint, *(sorted(rows, key=lambda row: row.id) for rows in (results, out)))


def take_step(database: Database, due: Due) -> Taken:
    """A checkpoint only saves work, so a step that fails from one is tried again from the record."""
    began, failure = time.monotonic(), ""
    for checkpoint in dict.fromkeys((due.checkpoint, None)):
        try:
            return Taken(due, _step(database, due, checkpoint), time.monotonic() - began)
        except (*MACHINE_FAULTS, StorageUnavailable):
            raise
        except Exception as error:
            logger.exception("job=%s could not take a step", due.job.id)
            failure = f"the algorithm stopped on {describe_crash(error)}"
    return Taken(due, failure, time.monotonic() - began)


def _step(database: Database, due: Due, checkpoint: bytes | None) -> Step:
    job, plan, seen = due.job, due.plan, _SeenInTrials(database, due.job)
    columns: dict[str, object] = {}
    run = None if checkpoint is None else _catch_up(driver.Run(plan, checkpoint, seen=seen), due)
    if run is None:
        pages = (results_of(plan, rows) for rows in pages_of_results(database, job, plan))
        run = driver.Run(plan, record=driver.Record(pages, recorded(job), job.made), seen=seen)
        columns["strategy"] = run.strategy
    points = run.ask() if due.count is None else run.suggest(due.count, unpack_points(plan, due.out))
    if run.exhausted:
        columns["notice"] = EXHAUSTED
    return Step(points, run.save(), run.history[-1:], columns)


def _catch_up(run: driver.Run, due: Due) -> driver.Run | None:
    """None if the run cannot take these results, and has to start again."""
    rows = due.results
    if due.count is None:
        generation, rows = results_of(due.plan, [row for row in rows if not row.known]), [r for r in rows if r.known]
        if rows and not run.suggests:
            return None
        run.tell(generation.values, generation.constraints)
    if rows:
        run.observe(results_of(due.plan, rows))
    return run


def store_step(connection: Connection, job: Record, taken: Taken) -> Record:
    due, step = taken.due, taken.outcome
    if isinstance(step, str):
        return end_job(connection, job.number, {"status": "failed", "failure": step})
    first = job.made + job.known_results
    columns = point_columns(step.points, never_again=due.plan.algorithm.asynchronous)
    connection.execute(trials.insert(), [{"job": job.number, "id": id} | row for id, row in enumerate(columns, first)])
    write_checkpoint(connection, job.number, step.checkpoint)
    append_history(connection, job.number, step.history)
    advanced = {
        "made": job.made + len(columns),
        "first_open": due.out[0].id if due.out else first,
        "observed": recorded(due.job),
        "steps": job.steps + 1,
        "lease_token": None,
    }
    return update_job(connection, job.number, advanced | step.columns)
