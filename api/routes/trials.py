"""Ask and tell."""

import asyncio
import functools
import time
import weakref

from fastapi import Response

from api.computing import STEPS
from api.estimates import current_view
from api.guards import make_router
from api.routing import Call, Caller, IdempotencyKey, json_answer
from nioa.service.jobs.submissions import version_of
from nioa.service.jobs.views import Job, job_view
from nioa.service.trials import asking, leases, telling
from nioa.service.trials.messages import Ask, Release, Renew, Tell
from nioa.service.trials.views import Asked, Leases

router = make_router("/jobs/{id}", "Ask and tell", quick=True)

# Asks that need a step queue here, not on threads, so this process takes one of a job's steps at a time.
_turns: weakref.WeakValueDictionary[tuple[str, str], asyncio.Lock] = weakref.WeakValueDictionary()
_OTHER_PROCESS_SECONDS = 0.005


async def _attempt(call: Call, id: str, request: Ask, key: str | None) -> asking.Answer:
    state = asking.Asking(request, key)
    outcome = await call.change(id, state.attempt)
    if isinstance(outcome, asking.Answer):
        return outcome
    turn = _turns.setdefault((call.owner, id), asyncio.Lock())
    outdated = turn.locked()
    async with turn:
        if outdated:
            outcome = await call.change(id, state.attempt)
        while not isinstance(outcome, asking.Answer):
            if outcome is None:
                await asyncio.sleep(_OTHER_PROCESS_SECONDS)
                outcome = await call.change(id, state.attempt)
            else:
                # Its storing too, so that only a few large writes are ever ahead of a tell.
                outcome = await STEPS.run(
                    asking.step_and_ask, call.service.database, call.owner, id, state, outcome
                )
    return outcome


@router.post("/ask", response_model=Asked)
async def ask(call: Caller, id: str, body: Ask | None = None, key: IdempotencyKey = None) -> Response:
    """Lease up to `count` points that nobody holds.

    With none free, `trials` is empty and `retry_after` says when to come back. Once the job has
    ended, `status` says how.
    """
    request = body or Ask.parse({})
    deadline = time.monotonic() + request.wait
    answer = await _attempt(call, id, request, key)
    if request.wait and answer.next_expiry is not None:
        with call.service.waiting.watch(call.owner, id) as watch:
            while answer.next_expiry is not None and time.monotonic() < deadline:
                expiry = time.monotonic() + max(answer.next_expiry - time.time(), 0.001)
                # Never lease to a client that has left: its points would lie idle until they expire.
                if not await call.pause(watch, answer.version, min(expiry, deadline)):
                    break
                answer = await _attempt(call, id, request, key)
    return json_answer(answer.body)


@router.post("/tell", response_model=Job)
async def tell(call: Caller, id: str, body: Tell) -> Response:
    """Record all of these results or none, in any order and grouping. A trial's first result stands."""
    row = await call.change(id, functools.partial(telling.tell, body))
    call.service.waiting.announce(id, version_of(row))
    # Only the tell that gives the final answer waits for a model.
    return json_answer(job_view(row) if row.status == "running" else await current_view(call, row))


@router.post("/renew", response_model=Leases)
async def renew(call: Caller, id: str, body: Renew) -> Response:
    """Start these trials' leases afresh."""
    return json_answer(await call.run(leases.renew, id, body))


@router.post("/release", response_model=Leases)
async def release(call: Caller, id: str, body: Release) -> Response:
    """Hand points back unevaluated, for the next ask."""
    return json_answer(await call.run(leases.release, id, body))
