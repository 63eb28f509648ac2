"""A job's record of trials: reading it, adding to it and correcting it."""

from typing import Annotated, Literal

from fastapi import Path, Query, Response
from fastapi.responses import StreamingResponse

from api.computing import PLANS
from api.guards import make_router
from api.routing import Caller, Cursor, IdempotencyKey, Limit, also_as, download, json_answer
from nioa.problem.spec import MAX_SEED
from nioa.service.jobs.lifecycle import read_job
from nioa.service.jobs.views import Page
from nioa.service.trials import adding, columns, correcting, reading
from nioa.service.trials.exporting import trials_as_csv
from nioa.service.trials.messages import Known, Placed
from nioa.service.trials.views import Added, Trial, TrialStatus

router = make_router("/jobs/{id}/trials", "The record")
TrialId = Annotated[int, Path(ge=0, le=MAX_SEED)]
After = Annotated[int, Query(ge=0, le=MAX_SEED, description="How many results you have already.")]


@router.get("", response_model=Page[Trial], responses=also_as("text/csv"))
async def list_trials(
    call: Caller,
    id: str,
    status: TrialStatus | None = None,
    limit: Limit = 1000,
    cursor: Cursor = None,
    format: Literal["json", "csv"] = "json",
) -> Response:
    """Every point handed out or added, with its result. The CSV form is not paged."""
    if format == "json":
        return json_answer(await call.run(reading.list_trials, id, limit=limit, cursor=cursor, status=status))
    job, database = await call.run(read_job, id), call.service.database
    pages = reading.pages_of_trials(database, call.owner, id, cursor=cursor, status=status)
    lines = trials_as_csv(database, job, pages)
    return StreamingResponse(lines, media_type="text/csv", headers=download(f"trials-{id}.csv"))


@router.post("", response_model=Added)
async def add_results(call: Caller, id: str, body: Known, key: IdempotencyKey = None) -> Response:
    """Add results that were measured elsewhere. They cost no budget, and are never asked for."""
    service = call.service
    return json_answer(
        await PLANS.run(adding.add_results, service.database, call.owner, id, service.settings, body, key)
    )


@router.get("/columns", response_model=columns.News)
async def follow_trials(call: Caller, id: str, after: After = 0) -> Response:
    """A page of results by column, and the trials still out: compact, for following a long job."""
    return json_answer(await call.run(columns.read_news, id, after))


@router.get("/{trial:int}", response_model=Trial)
async def get_trial(call: Caller, id: str, trial: TrialId) -> Response:
    return json_answer(await call.run(reading.read_trial, id, trial))


@router.patch("/{trial:int}", response_model=Trial)
async def correct_trial(call: Caller, id: str, trial: TrialId, body: Placed) -> Response:
    """Correct a result, or the point that was really run. Give only what changes."""
    return json_answer(
        await PLANS.run(correcting.correct, call.service.database, call.owner, id, trial, body)
    )
