"""Changing a job after its creation: its labels, and an external one's budget and target."""

import json
from typing import Any

from pydantic import Field
from sqlalchemy import Connection

from nioa.common.errors import InvalidInput
from nioa.common.validation import Model, Number
from nioa.problem.spec import Budget, Name, Tags
from nioa.service.jobs.lifecycle import lock_job
from nioa.service.jobs.limits import admit
from nioa.service.jobs.progress import update_job
from nioa.service.jobs.submissions import JOBS, check_room
from nioa.service.jobs.views import Record, stored_plan
from nioa.service.settings import Settings
from nioa.service.storage.database import Database
from nioa.service.trials.standing import Tally, reopening, settle, start_again

_ENDS = ("max_evaluations", "target")


class Amendment(Model):
    """What is left out stays as it is."""

    name: Name | None = None
    tags: Tags = Field([], description="In place of the present ones.")
    max_evaluations: Budget = Field(1, description="A larger one sets an ended job running again.")
    target: Number | None = Field(None, description="Null removes it.")


def amend(database: Database, owner: str, id: str, settings: Settings, amendment: Amendment) -> Record:
    with database.write() as connection:
        job = lock_job(connection, owner, id)
        before = json.loads(job.request)
        request = before | amendment.model_dump(include=amendment.model_fields_set)
        if request["tags"] != before["tags"]:
            JOBS.set_tags(connection, job.number, request["tags"])
        job = update_job(connection, job.number, {"request": json.dumps(request)})
        for field in _ENDS:
            if request[field] != before[field] and not job.external:
                raise InvalidInput(field, "cannot change on a benchmark's job; create another")
        if any(request[field] != before[field] for field in _ENDS):
            job = _move_the_end(connection, job, settings, before)
    return job


def _move_the_end(connection: Connection, job: Record, settings: Settings, before: dict[str, Any]) -> Record:
    budget, spent = json.loads(job.request)["max_evaluations"], job.handed_out - job.known_results
    if budget < spent:
        out = f", with the {spent - job.evaluations:,} still out" if spent > job.evaluations else ""
        raise InvalidInput(
            "max_evaluations", f"is below the {spent:,} already spent{out}; give at least that"
        )
    plan = stored_plan(job.request)
    admit(settings, plan)
    tally, ended = Tally(plan, job), job.status != "running"
    goes_on = tally.standing.stop_reason(plan.judge) is None
    if ended and goes_on:
        check_room(connection, settings, job.owner)
    if budget != before["max_evaluations"] or ended:
        job = start_again(connection, job)
    if ended and goes_on and budget > before["max_evaluations"]:
        job = update_job(connection, job.number, reopening(job, plan))
    return settle(connection, job, tally)
