"""Creating, reading and ending jobs."""

import time
from collections.abc import AsyncIterator
from typing import Annotated, Literal, NotRequired

from fastapi import Body, HTTPException, Response
from fastapi.responses import StreamingResponse
from pydantic import ConfigDict, with_config
from pydantic_core import to_json
from typing_extensions import TypedDict

from api.computing import PLANS, REPORTS
from api.estimates import current_view
from api.guards import make_router
from api.routing import (
    Call,
    Caller,
    Cursor,
    IdempotencyKey,
    Limit,
    TagFilter,
    Wait,
    also_as,
    download,
    json_answer,
)
from nioa.common.csv_text import to_csv
from nioa.problem.spec import JobSpec
from nioa.service.errors import MACHINE_FAULTS, NotFound, StorageUnavailable, TooMany
from nioa.service.jobs import lifecycle
from nioa.service.jobs.submissions import JOBS, version_of
from nioa.service.jobs.views import UNFINISHED, Job, Page, Record, Status, job_view
from nioa.service.trials import adding, amending
from nioa.service.trials.trade_offs import with_hypervolume

router = make_router("/jobs", "Jobs")

_EVENT_SECONDS = 0.5
_KEEP_ALIVE_SECONDS = 15
_EXAMPLES = [
    {"algorithm": "acos-jade", "objective": {"benchmark": "antenna-37-po"}, "max_evaluations": 20_000},
    {"objective": {"bounds": [[0, 1], [0, 1]]}, "max_evaluations": 100},
]


@with_config(ConfigDict(extra="allow"))
class HistoryItem(TypedDict):
    """`hypervolume` comes with several objectives. Further fields are the algorithm's diagnostics."""

    evaluations: int
    best_value: float | None
    hypervolume: NotRequired[float | None]


@router.post("", status_code=201, response_model=Job)
async def create_job(
    call: Caller, spec: Annotated[JobSpec, Body(examples=_EXAMPLES)], key: IdempotencyKey = None
) -> Response:
    """A benchmark is queued for the workers. Your own objective starts at once, and awaits `ask`."""
    job = await PLANS.run(
        adding.create_job, call.service.database, call.owner, call.service.settings, spec, key
    )
    if job["status"] == "queued":
        call.service.wake(job["id"], 1)
    return call.created(job, f"/v1/jobs/{job['id']}")


@router.get("", response_model=Page[Job])
async def list_jobs(
    call: Caller,
    tag: TagFilter,
    status: Status | None = None,
    algorithm: str | None = None,
    limit: Limit = 100,
    cursor: Cursor = None,
) -> Response:
    """Newest first."""
    page = await call.run(
        lifecycle.list_jobs, limit=limit, cursor=cursor, status=status, tags=tag, algorithm=algorithm
    )
    return json_answer(page)


@router.get("/{id}", response_model=Job)
async def get_job(call: Caller, id: str, wait: Wait = 0) -> Response:
    return json_answer(await current_view(call, await call.read_when_ended(lifecycle.read_job, id, wait)))


@router.patch("/{id}", response_model=Job)
async def amend_job(call: Caller, id: str, body: amending.Amendment) -> Response:
    """Change its name or tags; and with your own objective, its budget or target."""
    return json_answer(job_view(await call.run(amending.amend, id, call.service.settings, body)))


@router.get("/{id}/history", response_model=Page[HistoryItem], responses=also_as("text/csv"))
async def get_history(call: Caller, id: str, format: Literal["json", "csv"] = "json") -> Response:
    """The convergence so far, thinned, and ending on the present best."""
    job, items = await call.run(lifecycle.job_history, id)
    if job.external and job.front_size is not None:
        items = await REPORTS.run(with_hypervolume, call.service.database, job, items)
    if format == "json":
        return json_answer({"items": items, "next_cursor": None})
    columns = list(dict.fromkeys(["evaluations", "best_value", *(name for item in items for name in item)]))
    table = to_csv(columns, ([item.get(column) for column in columns] for item in items))
    return Response(table, media_type="text/csv", headers=download(f"history-{id}.csv"))


@router.get("/{id}/events", response_class=StreamingResponse, responses=also_as("text/event-stream"))
async def stream_events(call: Caller, id: str) -> Response:
    """Server-sent `progress` events, each holding the job. The stream ends after the job's last."""
    row = await call.run(lifecycle.read_job, id)
    call.service.waiting.check_room(call.owner)
    headers = {"Cache-Control": "no-cache", "X-Accel-Buffering": "no"}
    return StreamingResponse(_events(call, row), media_type="text/event-stream", headers=headers)


async def _events(call: Call, row: Record) -> AsyncIterator[bytes]:
    waiting, sent, sent_at = call.service.waiting, b"", 0.0
    try:
        with waiting.watch(call.owner, row.id) as watch:
            while not waiting.closing:
                event = b"event: progress\ndata: " + to_json(await current_view(call, row)) + b"\n\n"
                if event != sent or time.monotonic() - sent_at > _KEEP_ALIVE_SECONDS:
                    yield event if event != sent else b":\n\n"
                    sent, sent_at = event, time.monotonic()
                if row.status not in UNFINISHED:
                    return
                await watch.until_changed(version_of(row), _EVENT_SECONDS)
                row = await call.run(lifecycle.read_job, row.id)
                await call.check_key()
    except (HTTPException, NotFound, StorageUnavailable, TooMany, *MACHINE_FAULTS):
        return  # The client learns the cause when it reconnects.


@router.post("/{id}/cancel", response_model=Job)
async def cancel_job(call: Caller, id: str) -> Response:
    """Stop the job, keeping its best point and history."""
    return json_answer(await current_view(call, await call.run(lifecycle.cancel_job, id)))


@router.delete("/{id}", status_code=204)
async def delete_job(call: Caller, id: str) -> None:
    """Stop the job if it is unfinished, and remove it with its history and trials."""
    await call.run(JOBS.delete, id)
