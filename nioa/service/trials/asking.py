"""Handing out an external job's points under leases, and renewing and releasing those."""

import json
import time
from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import Connection, bindparam, func, select

from nioa.search.plan import Plan
from nioa.service.jobs.lifecycle import lock_job
from nioa.service.jobs.progress import update_job
from nioa.service.jobs.submissions import Version, check_same_request, fingerprint, version_of
from nioa.service.jobs.views import Asked, AskedTrial, Lease, Leases, Record, timestamp
from nioa.service.storage.database import Database
from nioa.service.storage.tables import ask_receipts, trials
from nioa.service.trials.generations import (
    Breakdown,
    NextGeneration,
    is_told,
    make_generation,
    read_generation,
    store_generation,
)
from nioa.service.trials.messages import Ask, Release, Renew
from nioa.service.trials.reading import (
    OF_JOB,
    UPDATE_TRIAL,
    external_plan,
    find_trials,
    most_trials_an_answer,
    unpack_point,
)

_RETRY_SECONDS = 1.0

# Only the current generation is ever scanned, so an ask costs the same however long the job has run.
_UNTOLD = OF_JOB & (trials.c.id >= bindparam("start")) & trials.c.told_at.is_(None)
_FREE = _UNTOLD & (trials.c.lease_expires_at <= bindparam("now"))
_FIRST_FREE = select(trials.c.id, trials.c.point).where(_FREE).order_by(trials.c.id).limit(bindparam("count"))
_LEASE_FREE = trials.update().where(_FREE, trials.c.id <= bindparam("last"))
_NEXT_EXPIRY = select(func.min(trials.c.lease_expires_at)).where(_UNTOLD)
_RECEIPT = select(ask_receipts).where(
    ask_receipts.c.job == bindparam("number"), ask_receipts.c.idempotency_key == bindparam("key")
)


@dataclass(frozen=True)
class Answer:
    body: Asked
    version: Version
    next_expiry: float | None = None
    """Set when there is nothing to hand out yet: when a lease runs out, unless the job changes first."""


def ask(database: Database, owner: str, id: str, request: Ask, idempotency_key: str | None = None) -> Answer:
    made: NextGeneration | Breakdown | None = None
    while True:
        with database.write() as connection:
            job = lock_job(connection, owner, id)
            plan = external_plan(job)
            if idempotency_key and (repeated := _repeat(connection, job, plan, request, idempotency_key)):
                return repeated
            if made is not None:
                job = store_generation(connection, job, made)
            if job.status != "running":
                return _answer(job, plan, [], 0)
            if not is_told(job):
                return _hand_out(connection, job, plan, request, idempotency_key)
            told = read_generation(connection, job)
        made = make_generation(id, plan, told)


def _hand_out(connection: Connection, job: Record, plan: Plan, request: Ask, key: str | None) -> Answer:
    now = time.time()
    scope = {"number": job.number, "start": job.generation_start, "now": now}
    count = min(request.count, most_trials_an_answer(plan))
    free = connection.execute(_FIRST_FREE, scope | {"count": count}).all()
    if not free:
        expiry = connection.execute(_NEXT_EXPIRY, scope).scalar_one()
        retry_after = round(min(max(expiry - now, 0.01), _RETRY_SECONDS), 2)
        return Answer(
            {"status": job.status, "retry_after": retry_after, "trials": []}, version_of(job), expiry
        )
    expiry, last = now + request.lease_seconds, free[-1].id
    lease = {"last": last, "lease_expires_at": expiry, "lease_seconds": request.lease_seconds}
    connection.execute(_LEASE_FREE, scope | lease)
    if last >= job.handed_out:
        update_job(connection, job.number, {"handed_out": last + 1})
    if key:
        receipt = {
            "job": job.number,
            "idempotency_key": key,
            "fingerprint": _fingerprint(request),
            "trial_ids": json.dumps([row.id for row in free]),
            "lease_expires_at": expiry,
        }
        connection.execute(ask_receipts.insert(), receipt)
    return _answer(job, plan, free, expiry)


def _fingerprint(request: Ask) -> str:
    return fingerprint(request, exclude={"wait"})


def _repeat(connection: Connection, job: Record, plan: Plan, request: Ask, key: str) -> Answer | None:
    receipt = connection.execute(_RECEIPT, {"number": job.number, "key": key}).first()
    if receipt is None:
        return None
    check_same_request(receipt.fingerprint, _fingerprint(request))
    ids = json.loads(receipt.trial_ids)
    found = find_trials(connection, job, ids, "")
    return _answer(job, plan, [found[id] for id in ids], receipt.lease_expires_at)


def _answer(job: Record, plan: Plan, rows: Sequence[Record], expiry: float) -> Answer:
    until = timestamp(expiry)
    asked: list[AskedTrial] = []
    for id, point in ((row.id, row.point) for row in rows):
        x = plan.space.present(unpack_point(point))
        asked.append({"id": id, "x": x, "lease_expires_at": until})
        if variables := plan.space.by_name(x):
            asked[-1]["variables"] = variables
    return Answer({"status": job.status, "retry_after": None, "trials": asked}, version_of(job))


def _untold(connection: Connection, owner: str, id: str, ids: list[int]) -> tuple[Record, list[Record]]:
    job = lock_job(connection, owner, id)
    external_plan(job)
    found = find_trials(connection, job, ids, "ids[{}]")
    return job, [row for _, row in sorted(found.items()) if row.told_at is None]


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
