"""A job's trials by column, and only those that are new: what a page that follows a long job needs."""

import itertools
import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from typing_extensions import TypedDict

from nioa.common.arrays import Floats
from nioa.search.plan import Plan
from nioa.service.jobs.submissions import JOBS
from nioa.service.jobs.views import Record, Value
from nioa.service.storage.database import Database
from nioa.service.storage.tables import trials
from nioa.service.trials.rows import (
    IN_SEQUENCE,
    external_plan,
    page_size,
    recorded,
    select_untold,
    unpack_points,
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


def _parsed(texts: Sequence[str | None], absent: object) -> list[Any]:
    """All in one call, which is several times quicker than one for each."""
    nothing = json.dumps(absent)
    return json.loads(f"[{','.join([text or nothing for text in texts])}]")


def _measured(plan: Plan, stored: Mapping[str, Sequence[Any]]) -> Floats:
    """A column for each objective, then for each constraint; NaN where there is no result."""
    parts = [np.array(stored["value"], float)[:, np.newaxis]]
    for name, width in (
        ("other_values", plan.problem.objectives - 1),
        ("constraints", len(plan.judge.limits)),
    ):
        figures = _parsed(stored[name], [None] * width)
        parts.append(np.array(figures, float).reshape(len(figures), width))
    return np.hstack(parts)


def _outputs(plan: Plan, measured: Floats, further: list[dict[str, Value]]) -> dict[str, list[Value]]:
    names = (plan.declared.objectives + plan.declared.constraints)[:_MOST_OUTPUTS]
    outputs: dict[str, list[Value]] = {name: measured[:, at].tolist() for at, name in enumerate(names)}
    for name in list(dict.fromkeys(itertools.chain.from_iterable(further)))[:_MOST_OUTPUTS]:
        outputs.setdefault(name, [each.get(name) for each in further])
    return outputs


def _columns(plan: Plan, rows: Sequence[Record]) -> Columns:
    columns = map(list, zip(*rows, strict=True))
    stored = {column.name: next(columns, []) for column in trials.c}
    measured = _measured(plan, stored)
    excess = plan.judge.limits.excess(measured[:, plan.problem.objectives :]).max(axis=1, initial=0)
    feasible = ((excess <= 0) & ~np.array(stored["outside"], bool)).tolist()
    return {
        "id": stored["id"],
        "x": unpack_points(plan, rows)[:, :_MOST_VARIABLES].T.tolist(),
        "outputs": _outputs(plan, measured, _parsed(stored["outputs"], {})),
        "feasible": [
            None if value is None else met for value, met in zip(stored["value"], feasible, strict=True)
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
