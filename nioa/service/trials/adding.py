"""Results that were measured elsewhere. They become trials, and cost no budget."""

import time
from collections.abc import Sequence
from typing import Any, cast

from sqlalchemy import Connection

from nioa.common.arrays import Floats
from nioa.common.errors import InvalidInput
from nioa.problem.known import read_known
from nioa.problem.results import Outcome
from nioa.problem.spec import JobSpec
from nioa.search.plan import Plan
from nioa.service.errors import NotFound
from nioa.service.jobs import lifecycle
from nioa.service.jobs.limits import check_limit
from nioa.service.jobs.submissions import fingerprint
from nioa.service.jobs.views import Job, Record, job_view
from nioa.service.settings import Settings
from nioa.service.storage.database import Database
from nioa.service.storage.tables import trials
from nioa.service.trials.copying import copy_results
from nioa.service.trials.messages import Known
from nioa.service.trials.receipts import find_receipt, keep_receipt
from nioa.service.trials.rows import IDS_A_QUERY, external_plan, outcome_columns, point_columns, recorded
from nioa.service.trials.standing import Tally, settle, start_again
from nioa.service.trials.views import Added


class _Batch:
    """Read and packed before any lock is taken."""

    def __init__(self, plan: Plan, points: Floats, outcomes: list[Outcome]) -> None:
        self._results = plan.as_known(0, points, outcomes)
        assert self._results.outside is not None
        columns = zip(
            point_columns(points, never_again=True), outcomes, self._results.outside.tolist(), strict=True
        )
        self._rows = [
            point | outcome_columns(outcome) | {"known": True, "outside": outside}
            for point, outcome, outside in columns
        ]

    def store(self, connection: Connection, job: Record, plan: Plan, **changes: Any) -> Record:
        if not self._rows:
            return job
        if not plan.algorithm.asynchronous or job.made + job.known_results > job.handed_out:
            job = start_again(connection, job)
        first, shared = job.handed_out, {"job": job.number, "told_at": time.time()}
        for index, row in enumerate(self._rows):
            row.update(shared, id=first + index, sequence=recorded(job) + 1 + index)
        for start in range(0, len(self._rows), IDS_A_QUERY):
            connection.execute(trials.insert(), self._rows[start : start + IDS_A_QUERY])
        tally = Tally(plan, job)
        tally.admit(self._results._replace(ids=self._results.ids + first))
        return settle(
            connection, job, tally, handed_out=first + len(self._rows), steps=job.steps + 1, **changes
        )


def _check_count(settings: Settings, count: int, field: str) -> None:
    check_limit(settings, "max_known_results", count, field, "known results in a job")


def _read(plan: Plan, entries: Sequence[Any], field: str) -> tuple[Floats, list[Outcome]]:
    return read_known(entries, plan.space, plan.declared, field, strict=True)


def _source(database: Database, owner: str, id: str) -> Record:
    try:
        return lifecycle.read_job(database, owner, id)
    except NotFound as error:
        raise NotFound(f"from_job:{str(error).removeprefix('id:')}") from None


def create_job(
    database: Database, owner: str, settings: Settings, spec: JobSpec, key: str | None = None
) -> Job:
    """A job, with the results that it starts from, in one transaction."""
    _check_count(settings, len(spec.known_results), "known_results")
    plan = lifecycle.plan_job(settings, spec)
    if not spec.known_results and spec.from_job is None:
        return lifecycle.create_job(database, owner, settings, spec, plan, key)
    if plan.benchmark is not None:
        field = "known_results" if spec.known_results else "from_job"
        raise InvalidInput(field, "is for your own objective, and a benchmark keeps no trials; remove it")
    batches, notice = [_Batch(plan, *_read(plan, spec.known_results, "known_results"))], None
    if spec.from_job is not None:
        source = _source(database, owner, spec.from_job)
        _check_count(settings, len(spec.known_results) + recorded(source), "from_job")
        points, outcomes, notice = copy_results(database, source, plan)
        batches.insert(0, _Batch(plan, points, outcomes))

    def fill(connection: Connection, job: Record) -> Record:
        for batch in batches:
            job = batch.store(connection, job, plan, notice=notice)
        return job

    return lifecycle.create_job(database, owner, settings, spec, plan, key, fill)


def add_results(
    database: Database, owner: str, id: str, settings: Settings, request: Known, key: str | None = None
) -> Added:
    _check_count(settings, len(request.results), "results")
    plan = external_plan(lifecycle.read_job(database, owner, id))
    batch, digest = (
        _Batch(plan, *_read(plan, request.results, "results")),
        fingerprint(request) if key else "",
    )
    with database.write() as connection:
        job = lifecycle.lock_job(connection, owner, id)
        if key and (receipt := find_receipt(connection, job, key, digest)):
            return cast(Added, job_view(job) | {"trial_ids": receipt[0]})
        _check_count(settings, job.known_results + len(request.results), "results")
        ids = list(range(job.handed_out, job.handed_out + len(request.results)))
        job = batch.store(connection, job, external_plan(job))
        if key:
            keep_receipt(connection, job, key, digest, ids)
    return cast(Added, job_view(job) | {"trial_ids": ids})
