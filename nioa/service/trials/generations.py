"""Making an external job's next generation.

The algorithm runs between two transactions, so a slow step holds no lock. It is deterministic:
when two processes make the same generation, either one's is right and the first is kept.
"""

import logging
import threading
from dataclasses import dataclass

import numpy as np
from sqlalchemy import Connection, bindparam, select

from nioa.common.arrays import Floats
from nioa.common.errors import describe_crash
from nioa.search.history import HistoryItem
from nioa.search.plan import Plan
from nioa.search.run import Run
from nioa.service.jobs.progress import (
    append_history,
    end_job,
    read_checkpoint,
    update_job,
    write_checkpoint,
)
from nioa.service.jobs.views import Record
from nioa.service.storage.tables import trials
from nioa.service.trials.reading import OF_JOB, constraints_of, pack_point

logger = logging.getLogger("nioa.jobs")

_RESULTS = (
    select(trials.c.value, trials.c.constraints)
    .where(OF_JOB, trials.c.id >= bindparam("start"))
    .order_by(trials.c.id)
)
# Each step may take a job's whole memory allowance.
_STEPS_AT_ONCE = threading.BoundedSemaphore(4)


@dataclass(frozen=True)
class ToldGeneration:
    end: int
    checkpoint: bytes | None
    results: list[Record]


@dataclass(frozen=True)
class NextGeneration:
    start: int
    points: Floats
    checkpoint: bytes
    history: list[HistoryItem]


@dataclass(frozen=True)
class Breakdown:
    start: int
    failure: str


def is_told(job: Record) -> bool:
    return job.evaluations == job.generation_end


def read_generation(connection: Connection, job: Record) -> ToldGeneration:
    results = connection.execute(_RESULTS, {"number": job.number, "start": job.generation_start})
    return ToldGeneration(job.generation_end, read_checkpoint(connection, job.number), list(results))


def make_generation(job_id: str, plan: Plan, told: ToldGeneration) -> NextGeneration | Breakdown:
    with _STEPS_AT_ONCE:
        try:
            run = Run(plan, told.checkpoint)
            if told.results:
                values = np.array([row.value for row in told.results], dtype=float)
                met = [0.0] * len(plan.judge.limits)
                run.tell(values, np.array([constraints_of(row) or met for row in told.results]))
            return NextGeneration(told.end, run.ask(), run.save(), run.history)
        except Exception as error:
            logger.exception("job=%s failed", job_id)
            return Breakdown(told.end, f"the algorithm stopped on {describe_crash(error)}")


def store_generation(connection: Connection, job: Record, made: NextGeneration | Breakdown) -> Record:
    if job.status != "running" or job.generation_end != made.start:
        return job
    if isinstance(made, Breakdown):
        return end_job(connection, job.number, {"status": "failed", "failure": made.failure})
    rows = [
        {"job": job.number, "id": id, "point": pack_point(point)}
        for id, point in enumerate(made.points, made.start)
    ]
    connection.execute(trials.insert(), rows)
    write_checkpoint(connection, job.number, made.checkpoint)
    append_history(connection, job.number, made.history)
    limits = {"generation_start": made.start, "generation_end": made.start + len(rows)}
    return update_job(connection, job.number, limits)
