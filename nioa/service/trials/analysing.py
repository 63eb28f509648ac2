"""A job's analysis, from a bounded sample of its record. It only reads, so it holds up no tell."""

import functools
import math
from collections.abc import Sequence

import numpy as np
from sqlalchemy import bindparam, select

from nioa.common.errors import InvalidInput, quote, suggest
from nioa.search.analysis import Analysis, analyse
from nioa.search.plan import Plan
from nioa.service.errors import Conflict
from nioa.service.jobs.lifecycle import read_job
from nioa.service.jobs.views import Record, stored_plan
from nioa.service.storage.database import Database
from nioa.service.storage.tables import trials
from nioa.service.trials.reading import further_names
from nioa.service.trials.rows import IN_SEQUENCE, OF_JOB, by_id, outcome_of, page_size, recorded, results_of

_MOST_TRIALS = 2000
_MOST_FURTHER_NAMES = 2000
_KEPT_ANALYSES = 32

_SAMPLED = IN_SEQUENCE.where(trials.c.sequence.in_(bindparam("sequences", expanding=True)))
_BEST = select(trials).where(OF_JOB, trials.c.id == bindparam("trial"))


def analysis_of(database: Database, owner: str, id: str, output: str | None) -> Analysis:
    job = read_job(database, owner, id)
    if not job.external:
        raise Conflict("objective: is a built-in benchmark, whose job keeps no trials to analyse")
    name = stored_plan(job.request).declared.objectives[0] if output is None else output
    return _kept(database, owner, id, name, (recorded(job), job.corrections))


@functools.lru_cache(_KEPT_ANALYSES)
def _kept(database: Database, owner: str, id: str, output: str, _until_changed: object) -> Analysis:
    job = read_job(database, owner, id)
    plan = stored_plan(job.request)
    rows = _sample(database, job, plan)
    results = results_of(plan, rows)
    values = np.array([_number(plan, row, output) for row in rows])
    if output not in plan.declared.names and np.isnan(values).all():
        _refuse(output, [*plan.declared.names, *further_names(database, job, _MOST_FURTHER_NAMES)])
    ranked = np.arange(0)
    if rows:
        ranked = np.lexsort((plan.judge.rank(results)[0], [row.outside for row in rows]))
    return analyse(plan.problem, output, results.ids[ranked], results.points[ranked], values[ranked])


def _sample(database: Database, job: Record, plan: Plan) -> list[Record]:
    """The best, the earliest results, which are the most spread out, and the rest at even steps."""
    count, half = recorded(job), min(_MOST_TRIALS, page_size(plan)) // 2
    later = np.linspace(half + 1, count, half).astype(int).tolist() if count > half else []
    scope = {"number": job.number, "first": 1, "last": count}
    with database.read() as connection:
        rows = connection.execute(_SAMPLED, scope | {"sequences": [*range(1, half + 1), *later]}).all()
        best = connection.execute(_BEST, scope | {"trial": job.best_trial}).all()
    return by_id({row.id: row for row in (*rows, *best)}.values())


def _number(plan: Plan, row: Record, output: str) -> float:
    outcome, declared = outcome_of(row), plan.declared
    measured = zip(
        declared.objectives + declared.constraints, outcome.values + outcome.constraints, strict=False
    )
    value = (outcome.further | dict(measured)).get(output)
    return float(value) if isinstance(value, int | float) else math.nan


def _refuse(output: str, names: Sequence[str]) -> None:
    if output in names:
        raise InvalidInput("output", f"{quote(output)} holds no numbers to model; name one that does")
    raise InvalidInput("output", f"{quote(output)} is not an output of this job; {suggest(output, names)}")
