"""Renewing the leases of points that are out, and handing points back."""

import time

from sqlalchemy import Connection

from nioa.service.jobs.lifecycle import lock_job
from nioa.service.jobs.progress import update_job
from nioa.service.jobs.views import Record, timestamp
from nioa.service.storage.database import Database
from nioa.service.trials.messages import Release, Renew
from nioa.service.trials.rows import UPDATE_TRIAL, external_plan, find_trials
from nioa.service.trials.views import Lease, Leases


def _untold(connection: Connection, owner: str, id: str, ids: list[int]) -> tuple[Record, list[Record]]:
    job = lock_job(connection, owner, id)
    external_plan(job)
    found = find_trials(connection, job, ids, "ids[{}]")
    return job, [row for _, row in sorted(found.items()) if not row.sequence]


def renew(database: Database, owner: str, id: str, request: Renew) -> Leases:
    """Also takes back a lease that has run out. Trials with a result are passed over."""
    with database.write() as connection:
        job, untold = _untold(connection, owner, id, request.ids)
        expiries = {row.id: time.time() + (request.lease_seconds or row.lease_seconds) for row in untold}
        _set_expiries(connection, job, expiries)
    leases = [Lease(id=trial, lease_expires_at=timestamp(expiry)) for trial, expiry in expiries.items()]
    return {"status": job.status, "trials": leases}


def release(database: Database, owner: str, id: str, request: Release) -> Leases:
    with database.write() as connection:
        job, untold = _untold(connection, owner, id, request.ids)
        _set_expiries(connection, job, {row.id: 0.0 for row in untold})
    return {"status": job.status, "trials": []}


def _set_expiries(connection: Connection, job: Record, expiries: dict[int, float]) -> None:
    if expiries:
        rows = [{"number": job.number, "trial": id, "lease_expires_at": at} for id, at in expiries.items()]
        connection.execute(UPDATE_TRIAL, rows)
        update_job(connection, job.number, {"revision": job.revision + 1})
