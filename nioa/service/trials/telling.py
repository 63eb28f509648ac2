"""Recording an external job's results. No algorithm runs here, so none can lose a result."""

import time

from sqlalchemy import Connection

from nioa.common.errors import InvalidInput, quote
from nioa.problem.results import Outcome, read_result
from nioa.search.plan import Plan
from nioa.service.errors import Conflict
from nioa.service.jobs.views import Record
from nioa.service.storage.statements import defer
from nioa.service.trials.messages import Result, Tell
from nioa.service.trials.rows import (
    UPDATE_TRIAL,
    external_plan,
    find_trials,
    outcome_columns,
    outcome_of,
    recorded,
    results_of,
)
from nioa.service.trials.standing import Tally, settle


def tell(request: Tell, connection: Connection, job: Record) -> tuple[Record, Record]:
    """A change whose answer is the job. Results of outstanding trials are kept even after it has ended."""
    plan = external_plan(job)
    found = find_trials(connection, job, [result.id for result in request.results], "results[{}].id")
    new = sorted(_new_outcomes(plan, found, request.results).items())
    if not new:
        return job, job
    told = {"number": job.number, "told_at": time.time()}
    rows = [
        told | {"trial": trial, "sequence": sequence} | outcome_columns(outcome)
        for sequence, (trial, outcome) in enumerate(new, recorded(job) + 1)
    ]
    defer(connection, UPDATE_TRIAL, *rows)
    tally, outcomes = Tally(plan, job), [outcome for _, outcome in new]
    tally.admit(results_of(plan, [found[trial] for trial, _ in new], outcomes))
    job = settle(connection, job, tally)
    return job, job


def _new_outcomes(plan: Plan, found: dict[int, Record], results: list[Result]) -> dict[int, Outcome]:
    outcomes: dict[int, Outcome] = {}
    for position, result in enumerate(results):
        try:
            outcome = read_result(result.given(), plan.declared, strict=True)
        except InvalidInput as error:
            raise error.under(f"results[{position}]") from None
        row = found[result.id]
        first = outcome_of(row) if row.sequence else outcomes.setdefault(result.id, outcome)
        if first is not outcome and (earlier := _difference(first, outcome)):
            raise Conflict(
                f"results[{position}]: trial {result.id} already has a different result ({earlier}), "
                "and the first stands; nothing in this request was recorded, so send the rest without it, "
                "and PATCH the trial if it is wrong"
            )
    return outcomes


def _difference(first: Outcome, second: Outcome) -> str | None:
    """The first in words, if the second says otherwise or says more."""
    values = first.values if len(first.values) > 1 else next(iter(first.values), None)
    earlier = "a failed evaluation" if first.failed else f"value {values!r}"
    if first.values != second.values:
        return earlier
    if first.constraints != second.constraints:
        return f"{earlier} and other constraints"
    for name, output in second.further.items():
        if output is not None and first.further.get(name) != output:
            return f"{earlier} and another {quote(name)}"
    return None
