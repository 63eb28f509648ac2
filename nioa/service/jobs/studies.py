"""Studies in the service. A study is one row; its runs become hidden jobs only as workers take them."""

import functools
import json
import logging
import time
from collections.abc import Iterable
from typing import Any, cast

from sqlalchemy import Connection, bindparam, select
from typing_extensions import TypedDict

from nioa.service.jobs.limits import admit, check_limit, check_work
from nioa.service.jobs.submissions import STUDIES
from nioa.service.jobs.views import UNFINISHED, Page, Record, Submission, submission_view
from nioa.service.settings import Settings
from nioa.service.storage.database import Database
from nioa.service.storage.tables import jobs, studies, study_results
from nioa.studies.plan import StudyPlan, plan_study, seconds_to_plan
from nioa.studies.result import RunResult
from nioa.studies.spec import StudySpec

logger = logging.getLogger("nioa.jobs")

_THIS_STUDY = studies.c.number == bindparam("study")
_LOCK = select(studies.c.id, studies.c.total_runs, studies.c.finished_runs, studies.c.failed_runs)
_LOCK = _LOCK.where(_THIS_STUDY).with_for_update()
_UPDATE = studies.update().where(_THIS_STUDY)


class StudyProgress(TypedDict):
    """`finished_runs` includes the failed ones. `seconds_left` assumes the pace so far."""

    total_runs: int
    finished_runs: int
    failed_runs: int
    seconds_left: float | None


class Study(Submission):
    """The request, with suites expanded and defaults filled in, and the progress."""

    algorithms: list[dict[str, Any]]
    objectives: list[dict[str, Any]]
    runs: int
    max_evaluations: int | None
    evaluations_per_dimension: int | None
    success_error: float
    stop_early: bool
    progress: StudyProgress


def study_view(row: Record) -> Study:
    seconds_left = None
    if row.status == "running" and row.finished_runs:
        pace = (time.time() - row.started_at) / row.finished_runs
        seconds_left = round(pace * (row.total_runs - row.finished_runs), 1)
    progress = StudyProgress(
        total_runs=row.total_runs,
        finished_runs=row.finished_runs,
        failed_runs=row.failed_runs,
        seconds_left=seconds_left,
    )
    return cast(Study, submission_view(row) | {"progress": progress})


@functools.lru_cache(maxsize=16)
def stored_study_plan(request: str) -> StudyPlan:
    return plan_study(json.loads(request))


def create_study(
    database: Database, owner: str, settings: Settings, spec: StudySpec, idempotency_key: str | None = None
) -> Study:
    for index, objective in enumerate(spec.objectives):
        field = f"objectives[{index}].dimension"
        check_limit(settings, "max_dimension", objective.dimension or 0, field, "variables")
    check_work(settings, seconds_to_plan(spec), "objectives")
    plan = plan_study(spec, functools.partial(admit, settings))
    check_limit(settings, "max_study_runs", plan.run_count, "runs", "runs in all")
    request = plan.spec.model_dump_json(exclude={"objectives": {"__all__": {"suite"}}})
    values = {"request": request, "status": "queued", "total_runs": plan.run_count}
    row = STUDIES.add(database, settings, owner, spec, idempotency_key, spec.tags, values)
    logger.info("study=%s accepted: %d runs", row.id, row.total_runs)
    return study_view(row)


def read_study(database: Database, owner: str, id: str) -> Record:
    with database.read() as connection:
        return STUDIES.find(connection, owner, id)


def list_studies(
    database: Database, owner: str, *, limit: int, cursor: int | None, status: str | None, tags: Iterable[str]
) -> Page[Study]:
    with database.read() as connection:
        return STUDIES.page(
            connection, owner, study_view, limit=limit, cursor=cursor, status=status, tags=tags
        )


def cancel_study(database: Database, owner: str, id: str) -> Study:
    """Finished runs stay in the report; those under way are dropped."""
    with database.write() as connection:
        row = STUDIES.find(connection, owner, id, lock=True)
        if row.status in UNFINISHED:
            connection.execute(jobs.delete().where(jobs.c.study == row.number))
            cancelled = {"status": "cancelled", "finished_at": time.time()}
            row = STUDIES.rows.update(connection, row.number, cancelled)
            logger.info("study=%s cancelled", id)
    return study_view(row)


def read_results(database: Database, owner: str, id: str) -> tuple[StudyPlan, dict[int, RunResult]]:
    with database.read() as connection:
        study = STUDIES.find(connection, owner, id)
        rows = connection.execute(select(study_results).where(study_results.c.study == study.number)).all()
    return stored_study_plan(study.request), {
        row.run: RunResult.model_validate_json(row.result) for row in rows
    }


def lock_study(connection: Connection, number: int) -> Record | None:
    """Whoever needs both locks takes the study's before a run's."""
    return connection.execute(_LOCK, {"study": number}).first()


def record_run(connection: Connection, job: Record, result: RunResult) -> None:
    """Replace a run's hidden job with its result."""
    study = lock_study(connection, job.study)
    assert study is not None
    row = {"study": job.study, "run": job.study_run, "result": result.model_dump_json()}
    connection.execute(study_results.insert(), row)
    connection.execute(jobs.delete().where(jobs.c.number == job.number))
    finished, failed = study.finished_runs + 1, study.failed_runs + (result.failure is not None)
    values: dict[str, Any] = {"study": job.study, "finished_runs": finished, "failed_runs": failed}
    if result.failure is not None:
        values["failure"] = f"{failed:,} of its runs failed, as the report shows; the last: {result.failure}"
    if finished == study.total_runs:
        values |= {"status": "failed" if failed == finished else "succeeded", "finished_at": time.time()}
        logger.info("study=%s ended", study.id)
    connection.execute(_UPDATE, values)
