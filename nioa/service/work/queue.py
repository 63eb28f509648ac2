"""The queue of built-in work, which is the database itself.

A worker claims a job with a lease token, and every later write of its is conditional on that token.
"""

import time
from dataclasses import dataclass

from sqlalchemy import ColumnElement, Connection, bindparam, func, select

from nioa.service.jobs.progress import read_checkpoint, update_job
from nioa.service.jobs.submissions import JOBS, NOBODY, new_id
from nioa.service.jobs.views import UNFINISHED, Record
from nioa.service.storage.database import Database
from nioa.service.storage.tables import jobs, studies

_PATIENCE_SECONDS = 1.0

_ABANDONED = (jobs.c.status == "running") & (jobs.c.lease_expires_at <= bindparam("now"))
_CLAIMABLE = jobs.c.status.in_(UNFINISHED) & ~jobs.c.external & ((jobs.c.status == "queued") | _ABANDONED)
_HAS_RUNS_LEFT = studies.c.status.in_(UNFINISHED) & (studies.c.started_runs < studies.c.total_runs)
_NEXT_JOB = (
    select(jobs.c.number, jobs.c.attempts, jobs.c.started_at)
    .where(_CLAIMABLE)
    .order_by(jobs.c.study.is_not(None), jobs.c.number)
    .limit(1)
    .with_for_update(skip_locked=True)
)
_NEXT_STUDY = (
    select(studies.c.number, studies.c.started_runs, studies.c.started_at)
    .where(_HAS_RUNS_LEFT)
    .order_by(studies.c.last_served_at, studies.c.number)
    .limit(1)
    .with_for_update()
)
_HELD = select(jobs.c.number).where(
    jobs.c.number == bindparam("job"), jobs.c.lease_token == bindparam("token")
)


@dataclass(frozen=True)
class Claim:
    job: Record
    checkpoint: bytes | None
    study: Record | None

    @property
    def label(self) -> str:
        return (
            f"job={self.job.id}" if self.study is None else f"study={self.study.id} run={self.job.study_run}"
        )


def claim(database: Database, worker: str, lease_seconds: float) -> Claim | None:
    """Plain jobs go first, oldest first. Studies share what is left, a run at a time."""
    with database.write() as connection:
        now = time.time()
        lease = {
            "status": "running",
            "worker": worker,
            "lease_token": new_id(),
            "lease_expires_at": now + lease_seconds,
        }
        if waiting := connection.execute(_NEXT_JOB, {"now": now}).first():
            attempt = {"attempts": waiting.attempts + 1, "started_at": waiting.started_at or now}
            job = update_job(connection, waiting.number, lease | attempt)
        elif serving := connection.execute(_NEXT_STUDY).first():
            job = _start_study_run(connection, serving, lease, now)
        else:
            return None
        study = None
        if job.study is not None:
            query = select(studies.c.number, studies.c.id, studies.c.request)
            study = connection.execute(query.where(studies.c.number == job.study)).one()
        return Claim(job, read_checkpoint(connection, job.number), study)


def _start_study_run(connection: Connection, study: Record, lease: dict[str, object], now: float) -> Record:
    served = {
        "status": "running",
        "started_runs": study.started_runs + 1,
        "started_at": study.started_at or now,
        "last_served_at": now,
    }
    connection.execute(studies.update().where(studies.c.number == study.number), served)
    hidden = {
        "id": new_id(),
        "owner": NOBODY,
        "request": "",
        "algorithm": "",
        "strategy": "",
        "external": False,
    }
    run = {"study": study.number, "study_run": study.started_runs, "attempts": 1}
    times = {"created_at": now, "started_at": now}
    return JOBS.rows.insert(connection, hidden | run | times | lease)


def holds(connection: Connection, claim: Claim, *, lock: bool = True) -> bool:
    """False once the job is cancelled, deleted or another worker's."""
    query = _HELD.with_for_update() if lock else _HELD
    held = {"job": claim.job.number, "token": claim.job.lease_token}
    return connection.execute(query, held).first() is not None


def hand_back(connection: Connection, claim: Claim, pause_seconds: float = 0.0) -> None:
    """Give the job up, without counting the attempt against it. A pause is a lease that nobody holds."""
    until = {"lease_expires_at": time.time() + pause_seconds} if pause_seconds else {"status": "queued"}
    values = {"lease_token": None, "worker": None, "attempts": jobs.c.attempts - 1, **until}
    connection.execute(jobs.update().where(jobs.c.number == claim.job.number).values(values))


def expire_leases(database: Database, worker: str) -> None:
    """For a worker known to be dead, whose job need not wait for its lease to run out."""
    with database.write() as connection:
        its_jobs = (jobs.c.status == "running") & (jobs.c.worker == worker)
        connection.execute(jobs.update().where(its_jobs).values(lease_expires_at=0.0))


def _first(connection: Connection, condition: ColumnElement[bool], most: int) -> list[str]:
    query = select(jobs.c.id).where(_CLAIMABLE, condition).limit(most)
    return list(connection.execute(query, {"now": time.time()}).scalars())


def plain_job_is_waiting(connection: Connection) -> bool:
    """Whether one has waited so long that no worker can be idle."""
    overdue = jobs.c.created_at < time.time() - _PATIENCE_SECONDS
    return bool(_first(connection, jobs.c.study.is_(None) & overdue, 1))


def waiting_ids(database: Database, most: int) -> list[str]:
    """An id for each piece of work that an idle worker could start now."""
    with database.read() as connection:
        ids = _first(connection, ~jobs.c.external, most)
        runs_left = select(studies.c.id, studies.c.total_runs - studies.c.started_runs).where(_HAS_RUNS_LEFT)
        for id, count in connection.execute(runs_left.limit(most)):
            ids += [id] * min(count, most)
    return ids[:most]


def count_by_status(database: Database) -> dict[str, dict[str, int]]:
    """For jobs and for studies."""
    with database.read() as connection:
        return {
            table.name: dict(
                connection.execute(
                    select(table.c.status, func.count())
                    .where(table.c.owner != NOBODY)
                    .group_by(table.c.status)
                ).all()
            )
            for table in (jobs, studies)
        }
