"""A job's life as its owner sees it: create, read, list, cancel."""

import contextlib
import json
import logging
import time
from collections.abc import Callable, Iterable

from sqlalchemy import Connection, select

from nioa.algorithms.registry import find_algorithm
from nioa.problem.spec import JobSpec
from nioa.search.history import HistoryItem, ending_on
from nioa.search.plan import Plan, check_rules_can_hold, make_plan
from nioa.service.errors import NotFound
from nioa.service.jobs.limits import admit, admit_dimension
from nioa.service.jobs.progress import end_job, ending, read_history
from nioa.service.jobs.submissions import JOBS
from nioa.service.jobs.views import UNFINISHED, Job, Page, Record, job_view, stored_request
from nioa.service.settings import Settings
from nioa.service.storage.database import Database
from nioa.service.storage.tables import jobs

logger = logging.getLogger("nioa.jobs")


def plan_job(settings: Settings, spec: JobSpec) -> Plan:
    admit_dimension(settings, spec.objective)
    plan = make_plan(spec)
    admit(settings, plan)
    check_rules_can_hold(plan)
    return plan


def create_job(
    database: Database,
    owner: str,
    settings: Settings,
    spec: JobSpec,
    plan: Plan,
    idempotency_key: str | None,
    fill: Callable[[Connection, Record], Record] | None = None,
) -> Job:
    external = plan.benchmark is None
    values = {
        "request": stored_request(plan),
        "external": external,
        "algorithm": plan.algorithm.name,
        "strategy": plan.strategy,
        "status": "queued",
        "front_size": 0 if plan.problem.objectives > 1 else None,
    }
    if external:
        now = time.time()
        deadline = None if spec.max_seconds is None else now + spec.max_seconds
        values |= {"status": "running", "created_at": now, "started_at": now, "deadline": deadline}
    row = JOBS.add(database, settings, owner, spec, idempotency_key, spec.tags, values, fill)
    logger.info("job=%s accepted: %s, %d evaluations", row.id, row.algorithm, spec.max_evaluations)
    return job_view(row)


def read_job(database: Database, owner: str, id: str) -> Record:
    with database.read() as connection:
        row = JOBS.find(connection, owner, id)
    if not _is_overdue(row):
        return row
    with database.write() as connection:
        return lock_job(connection, owner, id)


def lock_job(connection: Connection, owner: str, id: str) -> Record:
    """The job, locked for this transaction, and ended first if its `max_seconds` are over."""
    row = JOBS.find(connection, owner, id, lock=True)
    if _is_overdue(row):
        logger.info("job=%s ended: max_seconds", id)
        verdict = ending(
            "max_seconds", row.evaluations, row.failed_evaluations, bool(row.best or row.front_size)
        )
        return end_job(connection, row.number, verdict)
    return row


def _is_overdue(row: Record) -> bool:
    return row.deadline is not None and row.status == "running" and row.deadline <= time.time()


def end_overdue_jobs(database: Database) -> None:
    """No worker watches the clock of an external job."""
    overdue = (jobs.c.status == "running") & jobs.c.external & (jobs.c.deadline <= time.time())
    with database.read() as connection:
        found = connection.execute(select(jobs.c.owner, jobs.c.id).where(overdue)).all()
    for owner, id in found:
        with contextlib.suppress(NotFound):  # Deleted since.
            read_job(database, owner, id)


def list_jobs(
    database: Database,
    owner: str,
    *,
    limit: int,
    cursor: int | None,
    status: str | None,
    tags: Iterable[str],
    algorithm: str | None,
) -> Page[Job]:
    conditions = [] if algorithm is None else [jobs.c.algorithm == find_algorithm(algorithm).name]
    with database.read() as connection:
        return JOBS.page(
            connection,
            owner,
            job_view,
            limit=limit,
            cursor=cursor,
            status=status,
            tags=tags,
            conditions=conditions,
        )


def cancel_job(database: Database, owner: str, id: str) -> Record:
    """Cancelling a job that has ended changes nothing."""
    with database.write() as connection:
        row = lock_job(connection, owner, id)
        if row.status in UNFINISHED:
            row = end_job(connection, row.number, {"status": "cancelled", "stop_reason": "cancelled"})
            logger.info("job=%s cancelled", id)
    return row


def job_history(database: Database, owner: str, id: str) -> tuple[Record, list[HistoryItem]]:
    with database.read() as connection:
        row = JOBS.find(connection, owner, id)
        items = [
            item for item in read_history(connection, row.number) if item["evaluations"] <= row.evaluations
        ]
    return row, ending_on(items, row.evaluations, None if row.best is None else json.loads(row.best)["value"])
