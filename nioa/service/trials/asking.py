"""Handing out an external job's points under leases."""

import functools
import time
from collections.abc import Sequence
from dataclasses import dataclass, field

from sqlalchemy import Connection, bindparam, func

from nioa.search.plan import Plan
from nioa.service.jobs.changes import commit_alone
from nioa.service.jobs.progress import advance_job
from nioa.service.jobs.submissions import Version, fingerprint, new_id, version_of
from nioa.service.jobs.views import Record, timestamp
from nioa.service.storage.database import Database
from nioa.service.storage.statements import defer, fetch
from nioa.service.storage.tables import trials
from nioa.service.trials.messages import Ask
from nioa.service.trials.receipts import find_receipt, keep_receipt
from nioa.service.trials.rows import (
    UNTOLD,
    external_plan,
    find_trials,
    page_size,
    select_untold,
    unpack_points,
)
from nioa.service.trials.stepping import Due, Taken, store_step, take_step
from nioa.service.trials.views import Asked, AskedTrial

_RETRY_SECONDS = 1.0
_LOSSES_BEFORE_A_TURN = 2
_SHORTEST_TURN_SECONDS = 0.25

_FREE = trials.c.lease_expires_at <= bindparam("now")
_FIRST_FREE = (
    select_untold(trials.c.id, trials.c.point).where(_FREE).order_by(trials.c.id).limit(bindparam("count"))
)
_LEASE_FREE = trials.update().where(UNTOLD, _FREE, trials.c.id.between(bindparam("first"), bindparam("last")))
_NEXT_EXPIRY = select_untold(func.min(trials.c.lease_expires_at))


@dataclass(frozen=True)
class Answer:
    body: Asked
    version: Version
    next_expiry: float | None = None
    """Set when there is nothing to hand out yet: when a lease runs out, unless the job changes first."""


@dataclass
class Asking:
    """One ask, over as many transactions as it takes."""

    request: Ask
    key: str | None
    losses: int = 0
    token: str = field(default_factory=new_id)

    @functools.cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.request, exclude={"wait"})

    def attempt(
        self, connection: Connection, job: Record, taken: Taken | None = None
    ) -> tuple[Record, Answer | Due | None]:
        """A change that gives the answer; or the step that it needs; or None during another ask's turn."""
        plan = external_plan(job)
        if self.key and (receipt := find_receipt(connection, job, self.key, self.fingerprint)):
            found = find_trials(connection, job, receipt[0], "")
            return job, _answer(job, plan, [found[id] for id in receipt[0]], receipt[1])
        if taken is not None and job.status == "running":
            job = _store_or_give_up(connection, job, self, taken)
        if job.status != "running":
            return job, _answer(job, plan, [], 0)
        now, count = time.time(), min(self.request.count, page_size(plan))
        scope = {"number": job.number, "now": now}
        all_told = job.made == job.evaluations
        free = [] if all_told else fetch(connection, _FIRST_FREE, scope | {"count": count})
        more = (
            min(count - len(free), plan.spec.max_evaluations - job.made)
            if plan.problem.asynchronous
            else None
        )
        if not (more or all_told):
            return _lease(connection, job, plan, self, free, scope)
        if job.lease_token not in (None, self.token) and job.lease_expires_at > now:
            return job, None
        return job, Due(job, plan, more)


def step_and_ask(database: Database, owner: str, id: str, asking: Asking, due: Due) -> Answer | Due | None:
    storing = functools.partial(asking.attempt, taken=take_step(database, due))
    return commit_alone(database, owner, id, storing, large=True)


def _store_or_give_up(connection: Connection, job: Record, asking: Asking, taken: Taken) -> Record:
    if job.steps == taken.due.job.steps and taken.outcome is not None:
        return store_step(connection, job, taken.due, taken.outcome)
    asking.losses += 1
    now = time.time()
    if asking.losses < _LOSSES_BEFORE_A_TURN or (job.lease_token is not None and job.lease_expires_at > now):
        return job
    # A long step would lose to another process's short ones for ever. The turn lapses if this process dies.
    turn = {"lease_token": asking.token, "lease_expires_at": now + _SHORTEST_TURN_SECONDS + 2 * taken.seconds}
    return advance_job(connection, job, turn | {"steps": job.steps + 1})


def _lease(
    connection: Connection,
    job: Record,
    plan: Plan,
    asking: Asking,
    free: Sequence[Record],
    scope: dict[str, float],
) -> tuple[Record, Answer]:
    request, now = asking.request, scope["now"]
    if not free:
        expiry = fetch(connection, _NEXT_EXPIRY, scope)[0][0]
        retry_after = round(min(max(expiry - now, 0.01), _RETRY_SECONDS), 2)
        return job, Answer(
            {"status": job.status, "retry_after": retry_after, "trials": []}, version_of(job), expiry
        )
    expiry, last = now + request.lease_seconds, free[-1].id
    lease = {"lease_expires_at": expiry, "lease_seconds": request.lease_seconds}
    defer(
        connection,
        _LEASE_FREE,
        scope | lease | {"first": free[0].id, "last": last, "asked_at": now, "worker": request.worker},
    )
    if last >= job.handed_out:
        job = advance_job(connection, job, {"handed_out": last + 1})
    if asking.key:
        keep_receipt(connection, job, asking.key, asking.fingerprint, [row.id for row in free], expiry)
    return job, _answer(job, plan, free, expiry)


def _answer(job: Record, plan: Plan, rows: Sequence[Record], expiry: float) -> Answer:
    until = timestamp(expiry)
    asked: list[AskedTrial] = []
    for row, point in zip(rows, unpack_points(plan, rows), strict=True):
        x = plan.space.present(point)
        asked.append({"id": row.id, "x": x, "lease_expires_at": until})
        if variables := plan.space.by_name(x):
            asked[-1]["variables"] = variables
    return Answer({"status": job.status, "retry_after": None, "trials": asked}, version_of(job))
