"""Ask and tell."""

import asyncio
import time
import weakref
from collections.abc import Iterator
from typing import Any, Literal

from fastapi import Response
from fastapi.responses import StreamingResponse

from api.routing import Caller, Cursor, IdempotencyKey, Limit, also_as, download, json_answer, make_router
from nioa.common.csv_text import constraint_columns, csv_lines, variable_columns
from nioa.service.jobs.lifecycle import read_job
from nioa.service.jobs.submissions import version_of
from nioa.service.jobs.views import Asked, Job, Leases, Page, Trial, TrialStatus, job_view
from nioa.service.trials import asking, reading, telling
from nioa.service.trials.messages import Ask, Release, Renew, Tell

router = make_router("/jobs/{id}", "Ask and tell")

# A job's asks queue here, not on threads, and only the first of them makes the next generation.
_turns: weakref.WeakValueDictionary[tuple[str, str], asyncio.Lock] = weakref.WeakValueDictionary()


@router.post("/ask", response_model=Asked)
async def ask(call: Caller, id: str, body: Ask | None = None, key: IdempotencyKey = None) -> Response:
    """Lease up to `count` points that nobody holds.

    With none free, `trials` is empty and `retry_after` says when to come back. Once the job has
    ended, `status` says how.
    """
    request = body or Ask.parse({})
    deadline = time.monotonic() + request.wait
    turn = _turns.setdefault((call.owner, id), asyncio.Lock())

    async def attempt() -> asking.Answer:
        async with turn:
            return await call.run(asking.ask, id, request, key)

    answer = await attempt()
    if request.wait and answer.next_expiry is not None:
        with call.service.waiting.watch(call.owner, id) as watch:
            while answer.next_expiry is not None and time.monotonic() < deadline:
                expiry = time.monotonic() + max(answer.next_expiry - time.time(), 0.001)
                # Never lease to a client that has left: its points would lie idle until they expire.
                if not await call.pause(watch, answer.version, min(expiry, deadline)):
                    break
                answer = await attempt()
    return json_answer(answer.body)


@router.post("/tell", response_model=Job)
async def tell(call: Caller, id: str, body: Tell) -> Response:
    """Record all of these results or none, in any order and grouping. A trial's first result stands."""
    row = await call.run(telling.tell, id, body)
    call.service.waiting.announce(id, version_of(row))
    return json_answer(job_view(row))


@router.post("/renew", response_model=Leases)
async def renew(call: Caller, id: str, body: Renew) -> Response:
    """Start these trials' leases afresh."""
    return json_answer(await call.run(asking.renew, id, body))


@router.post("/release", response_model=Leases)
async def release(call: Caller, id: str, body: Release) -> Response:
    """Hand points back unevaluated, for the next ask."""
    return json_answer(await call.run(asking.release, id, body))


@router.get("/trials", response_model=Page[Trial], responses=also_as("text/csv"))
async def list_trials(
    call: Caller,
    id: str,
    status: TrialStatus | None = None,
    limit: Limit = 1000,
    cursor: Cursor = None,
    format: Literal["json", "csv"] = "json",
) -> Response:
    """Every point handed out, with its result. The CSV form is not paged."""
    if format == "json":
        return json_answer(await call.run(reading.list_trials, id, limit=limit, cursor=cursor, status=status))
    objective = job_view(await call.run(read_job, id))["objective"]
    pages = reading.pages_of_trials(call.service.database, call.owner, id, cursor=cursor, status=status)
    lines = _csv(objective, pages)
    return StreamingResponse(lines, media_type="text/csv", headers=download(f"trials-{id}.csv"))


def _csv(objective: dict[str, Any], pages: Iterator[list[Trial]]) -> Iterator[str]:
    constraints = constraint_columns(objective)
    before, after = ["id", "status"], ["value", *constraints, "message"]
    yield csv_lines([[*before, *variable_columns(objective, before + after), *after]])
    blanks = [None] * len(constraints)
    for page in pages:
        yield csv_lines(
            [t["id"], t["status"], *t["x"], t["value"], *(t["constraints"] or blanks), t["message"]]
            for t in page
        )
