"""A job's trials by column, and only those that are new: what a page that follows a long job needs."""

import math
from collections.abc import Sequence

import numpy as np
from typing_extensions import TypedDict

from nioa.search.plan import Plan
from nioa.service.jobs.submissions import JOBS
from nioa.service.jobs.views import Record, Value
from nioa.service.storage.database import Database
from nioa.service.storage.tables import trials
from nioa.service.trials.rows import (
    IN_SEQUENCE,
    external_plan,
    outcome_of,
    page_size,
    recorded,
    results_of,
    select_untold,
)

_MOST_VARIABLES = 100
_MOST_OUTPUTS = 50
_MOST_OUT = 1000
_MESSAGE_CHARACTERS = 200

_OUT = select_untold(trials).order_by(trials.c.id)


class Columns(TypedDict):
    """Each list has an entry for each trial. Times are seconds since 1970, and a choice is its index."""

    id: list[int]
    x: list[list[float | None]]
    outputs: dict[str, list[Value]]
    feasible: list[bool | None]
    known: list[bool]
    outside: list[bool]
    corrected: list[bool]
    message: list[str | None]
    worker: list[str | None]
    asked_at: list[float | None]
    lease_expires_at: list[float]
    told_at: list[float | None]


class News(TypedDict):
    """`results` are in order of arrival. When `corrections` rises, those read before may be outdated."""

    results: Columns
    more: bool
    out: Columns
    corrections: int


def read_news(database: Database, owner: str, id: str, after: int) -> News:
    with database.read() as connection:
        job = JOBS.find(connection, owner, id)
        plan = external_plan(job)
        size, scope = page_size(plan), {"number": job.number}
        # In this order, a trial that is told between the two queries is not missed.
        handed_out = _OUT.where(trials.c.id < job.handed_out).limit(min(size, _MOST_OUT))
        out = connection.execute(handed_out, scope).all()
        told = connection.execute(IN_SEQUENCE, scope | {"first": after + 1, "last": after + size}).all()
    ids = {row.id for row in told}
    return {
        "results": _columns(plan, told),
        "more": len(told) == size and after + size < recorded(job),
        "out": _columns(plan, [row for row in out if row.id not in ids]),
        "corrections": job.corrections,
    }


def _columns(plan: Plan, rows: Sequence[Record]) -> Columns:
    outcomes = [outcome_of(row) for row in rows]
    results, declared = results_of(plan, rows, outcomes), plan.declared
    names = (declared.objectives + declared.constraints)[:_MOST_OUTPUTS]
    measured = np.hstack([results.values, results.constraints])
    outputs: dict[str, list[Value]] = {name: measured[:, at].tolist() for at, name in enumerate(names)}
    further = dict.fromkeys(name for outcome in outcomes for name in outcome.further if name not in outputs)
    for name in list(further)[:_MOST_OUTPUTS]:
        outputs[name] = [outcome.further.get(name) for outcome in outcomes]
    met = (plan.judge.limits.excess(results.constraints).max(axis=1, initial=0) <= 0).tolist()
    stored = {column.name: [row[at] for row in rows] for at, column in enumerate(trials.c)}
    return {
        "id": stored["id"],
        "x": results.points[:, :_MOST_VARIABLES].T.tolist(),
        "outputs": outputs,
        "feasible": [
            None if math.isnan(value) else within and not outside
            for value, within, outside in zip(measured[:, 0].tolist(), met, stored["outside"], strict=True)
        ],
        "known": stored["known"],
        "outside": stored["outside"],
        "corrected": list(map(bool, stored["corrections"])),
        "message": [message and message[-_MESSAGE_CHARACTERS:] for message in stored["message"]],
        "worker": stored["worker"],
        "asked_at": stored["asked_at"],
        "lease_expires_at": stored["lease_expires_at"],
        "told_at": stored["told_at"],
    }
