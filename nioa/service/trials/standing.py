"""Keeping a job's counts, best, history and status true to its trials."""

import dataclasses
import logging
import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from sqlalchemy import Connection, bindparam

from nioa.common.arrays import Floats, Ints
from nioa.problem.judging import Results, Standing
from nioa.search.plan import Plan
from nioa.service.jobs.progress import (
    advance_job,
    append_history,
    drop_checkpoint,
    end_job,
    ending,
    read_history,
    update_job,
)
from nioa.service.jobs.views import Record, stored_best
from nioa.service.storage.tables import trials
from nioa.service.trials.fronts import advance_front, contending
from nioa.service.trials.rows import OF_JOB, outcome_of, read_row, results_between, unpack_points

logger = logging.getLogger("nioa.jobs")

_DROP_UNASKED = trials.delete().where(OF_JOB, trials.c.id >= bindparam("start"))


class Tally:
    """A job's standing as results are counted in, and the columns that then describe it."""

    def __init__(self, plan: Plan, job: Record | None = None) -> None:
        self.plan, self.standing = plan, Standing()
        # A kernel's first call would wait, with the job locked, for whatever else is being compiled.
        self._judge = dataclasses.replace(plan.judge, compiled=False)
        self.best_value: float | None = None
        """Set once a result counted here has become the best."""
        self._anew = job is None
        self._contenders: list[tuple[Ints, Floats]] = []
        if job is not None:
            self.standing = Standing(job.evaluations, job.failed_evaluations, job.known_results)
            if job.best is not None:
                self.standing.best_score, self.standing.best_trial = job.best_score, job.best_trial

    def admit(self, results: Results) -> None:
        if (row := self.standing.admit(self._judge, results)[1]) is not None:
            self.best_value = results.values.item(row, 0)
        if self.plan.problem.objectives > 1:
            self._contenders.append(contending(self._judge, results))

    def store(self, connection: Connection, job: Record) -> dict[str, Any]:
        """Store the front, and return the job's columns. The trials must be stored already."""
        standing, none = self.standing, math.isinf(self.standing.best_score)
        return {
            "evaluations": standing.evaluations,
            "failed_evaluations": standing.failed_evaluations,
            "known_results": standing.known_results,
            "best": None if none else job.best if self.best_value is None else self._best(connection, job),
            "best_score": None if none else standing.best_score,
            "best_trial": None if none else standing.best_trial,
            "front_size": self._store_front(connection, job),
        }

    def _best(self, connection: Connection, job: Record) -> str:
        plan, row = self.plan, read_row(connection, job, self.standing.best_trial)
        point, outcome = unpack_points(plan, [row])[0], outcome_of(row)
        return stored_best(plan, point, row.value, outcome.constraints, outcome.by_name(plan.declared))

    def _store_front(self, connection: Connection, job: Record) -> int | None:
        """Return its size."""
        if not self._contenders:
            return job.front_size
        sequence = self.standing.evaluations + self.standing.known_results
        return advance_front(connection, job, self.plan, self._contenders, sequence, anew=self._anew)


def settle(connection: Connection, job: Record, tally: Tally, **changes: Any) -> Record:
    """Store the tally, and end the job or set it running again as that demands."""
    standing, values = tally.standing, tally.store(connection, job) | changes
    reason = standing.stop_reason(tally.plan.judge)
    counts = standing.evaluations, standing.failed_evaluations, bool(values["best"] or values["front_size"])
    if job.status == "running" and reason is None:
        # Asks that wait for the next generation are woken by this.
        woken = standing.evaluations == job.made
        return advance_job(connection, job, {"revision": job.revision + woken} | values)
    if job.status == "running" and reason is not None:
        logger.info("job=%s ended: %s", job.id, reason)
        return end_job(connection, job.number, values | ending(reason, *counts))
    if job.stop_reason == "max_seconds":
        values |= ending("max_seconds", *counts)
    elif job.stop_reason in ("target", "max_evaluations"):
        values |= reopening(job, tally.plan) if reason is None else ending(reason, *counts)
    return update_job(connection, job.number, values)


def reopening(job: Record, plan: Plan) -> dict[str, Any]:
    """The column values of an ended job that runs again, with its `max_seconds` anew."""
    logger.info("job=%s runs again", job.id)
    deadline = None if plan.spec.max_seconds is None else time.time() + plan.spec.max_seconds
    return {"status": "running", "deadline": deadline} | dict.fromkeys(
        ("stop_reason", "failure", "finished_at")
    )


def start_again(connection: Connection, job: Record) -> Record:
    """Have the search start from the record, and drop the points that nobody has seen."""
    drop_checkpoint(connection, job.number)
    connection.execute(_DROP_UNASKED, {"number": job.number, "start": job.handed_out})
    values = {
        "made": job.handed_out - job.known_results,
        "steps": job.steps + 1,
        "revision": job.revision + 1,
    }
    return update_job(connection, job.number, values)


def recount(connection: Connection, job: Record, plan: Plan, results: int) -> Tally:
    """The tally of a whole record of so many results. The history's best values are rewritten too."""
    tally, history = Tally(plan), read_history(connection, job.number)
    items = {item["evaluations"]: item for item in history}
    marks = np.array(sorted(items))
    for run in _runs_up_to(marks, results_between(connection, job, plan, 0, results)):
        tally.admit(run)
        if item := items.get(tally.standing.evaluations):
            item["best_value"] = tally.best_value
    # The last goes by itself, since a step at the same count replaces its whole chunk.
    for chunk in (history[:-1], history[-1:]):
        append_history(connection, job.number, chunk)
    return tally


def _runs_up_to(marks: Ints, pages: Iterator[Results]) -> Iterator[Results]:
    """The pages, cut where the evaluations reach a mark, and each piece sorted by id."""
    before = 0
    for page in pages:
        assert page.known is not None
        evaluations = before + np.cumsum(~page.known)
        cuts, before = np.flatnonzero(~page.known & np.isin(evaluations, marks)) + 1, evaluations[-1]
        for rows in np.split(np.arange(len(page.ids)), cuts):
            if len(rows):
                yield page.take(rows[page.ids[rows].argsort()])
