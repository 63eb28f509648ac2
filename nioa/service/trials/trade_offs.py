"""Showing a job's front, and how its hypervolume grew."""

import json
import time
from typing import Any, cast

import numpy as np
from sqlalchemy import Connection

from nioa.problem.front import contenders
from nioa.problem.hypervolume import growth, reference_for
from nioa.search.archive import ARCHIVE_SIZE
from nioa.search.history import HistoryItem
from nioa.search.plan import Plan
from nioa.service.jobs.progress import read_front
from nioa.service.jobs.views import Record, stored_plan
from nioa.service.storage.database import Database
from nioa.service.trials.fronts import current_front
from nioa.service.trials.reading import trial_view
from nioa.service.trials.rows import by_id, find_trials, recorded, results_between
from nioa.service.trials.views import FrontPage, Trial


def front_of(database: Database, job: Record) -> FrontPage:
    """With one objective, that is the best trial if it is feasible."""
    plan = stored_plan(job.request)
    with database.read() as connection:
        if job.external:
            items, thinned = _trials(connection, job, plan), False
        else:
            items, thinned = _archived(connection, job, plan)
    reference = None
    if items and job.front_size is not None:
        values = np.array([item["values"] for item in items]) * plan.judge.signs
        items = [items[row] for row in np.lexsort(values.T[::-1]).tolist()]
        reference = (reference_for(values, plan.judge.worst) * plan.judge.signs).tolist()
    bound = None if job.external else ARCHIVE_SIZE
    return {
        "items": items,
        "next_cursor": None,
        "reference": reference,
        "archive_size": bound,
        "thinned": thinned,
    }


def _trials(connection: Connection, job: Record, plan: Plan) -> list[Trial]:
    if job.front_size is None:
        ids = [] if job.best is None else [job.best_trial]
    else:
        ids = current_front(connection, job, plan).members()[0].tolist()
    # The stored front and the trials may be newer than the job as it was read.
    rows, now = find_trials(connection, job, [id for id in ids if id < job.handed_out], "id"), time.time()
    return [trial for row in by_id(rows.values()) if (trial := trial_view(plan, row, now))["feasible"]]


def _archived(connection: Connection, job: Record, plan: Plan) -> tuple[list[Trial], bool]:
    if job.best is not None:
        best = json.loads(job.best)
        return [_evaluation(0, best["x"], {"value": best["value"]})], False
    if (archive := read_front(connection, job.number)) is None:
        return [], False
    names = plan.declared.objectives
    members = zip(*(archive[name].tolist() for name in ("ids", "points", "values")), strict=True)
    return [
        _evaluation(id, x, {"values": values, "outputs": dict(zip(names, values, strict=True))})
        for id, x, values in members
    ], archive["thinned"]


def _evaluation(id: int, x: list[float], result: dict[str, Any]) -> Trial:
    """A built-in job's, in the shape of a trial."""
    usual = {"status": "succeeded", "feasible": True, "known": False, "outside": False}
    empty: dict[str, Any] = dict.fromkeys(Trial.__annotations__)
    empty |= {"constraints": [], "outputs": {}, "corrections": []}
    return cast(Trial, empty | usual | {"id": id, "x": x} | result)


def with_hypervolume(database: Database, job: Record, history: list[HistoryItem]) -> list[HistoryItem]:
    """For an external job. It is worked out anew, as any result or correction can move the reference."""
    plan = stored_plan(job.request)
    values, times, evaluations = [np.empty((0, plan.problem.objectives))], [np.empty(0, np.int64)], 0
    with database.read() as connection:
        for results in results_between(connection, job, plan, 0, recorded(job)):
            assert results.known is not None
            fit, counts = contenders(plan.judge, results), evaluations + np.cumsum(~results.known)
            values.append(results.values[fit] * plan.judge.signs)
            times.append(counts[fit])
            evaluations = counts[-1]
    ends = np.searchsorted(np.concatenate(times), [item["evaluations"] for item in history], side="right")
    volumes = growth(np.concatenate(values), ends.tolist(), plan.judge.worst)
    return [item | {"hypervolume": volume} for item, volume in zip(history, volumes, strict=True)]
