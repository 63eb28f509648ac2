"""A noisy job's recommended point. It takes a model, so it is worked out when it is read, and then kept."""

import json

import numpy as np

from nioa.common.arrays import own_arithmetic
from nioa.problem.judging import Results
from nioa.search.recommendation import recommend, results_wanted
from nioa.service.jobs.views import Recommended, Record, stored_plan
from nioa.service.storage.database import Database
from nioa.service.storage.tables import jobs
from nioa.service.trials.rows import pages_of_results, recorded, results_of


def _changes(job: Record) -> int:
    """Rises with every change to the record."""
    return recorded(job) + job.corrections


def is_outdated(job: Record) -> bool:
    if not job.external or job.recommended_at == _changes(job):
        return False
    return bool(json.loads(job.request)["objective"].get("noisy"))


def recommend_anew(database: Database, job: Record) -> Recommended | None:
    recommended = _recommend(database, job)
    still_later = (jobs.c.number == job.number) & (jobs.c.recommended_at < _changes(job))
    values = {"recommended": recommended and json.dumps(recommended), "recommended_at": _changes(job)}
    with database.write() as connection:
        connection.execute(jobs.update().where(still_later), values)
    return recommended


def _recommend(database: Database, job: Record) -> Recommended | None:
    plan, pages = stored_plan(job.request), []
    first = max(job.handed_out - results_wanted(plan) - (job.made - job.evaluations), 0)
    for rows in pages_of_results(database, job, plan, first):
        neither = np.zeros(len(rows), np.bool_)
        pages.append([neither if column is None else column for column in results_of(plan, rows)])
    with own_arithmetic():
        found = (
            recommend(plan, Results._make(map(np.concatenate, zip(*pages, strict=True)))) if pages else None
        )
    if found is None:
        return None
    x = plan.space.present(found.point)
    return {
        "trial": found.trial,
        "x": x,
        "variables": plan.space.by_name(x),
        "value": found.value,
        "standard_error": found.standard_error,
        "constraints": found.constraints.tolist(),
        "feasible": found.feasible,
        "results": recorded(job),
    }
