"""Recording an external job's results. No algorithm runs here, so none can lose a result."""

import json
import logging
import math
import time
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection

from nioa.common.errors import InvalidInput
from nioa.problem.scoring import score_generation
from nioa.search.plan import Plan
from nioa.service.errors import Conflict
from nioa.service.jobs.lifecycle import lock_job
from nioa.service.jobs.progress import end_job, ending, update_job
from nioa.service.jobs.views import Record, stored_best
from nioa.service.storage.database import Database
from nioa.service.trials.messages import Result, Tell
from nioa.service.trials.reading import UPDATE_TRIAL, constraints_of, external_plan, find_trials, unpack_point

logger = logging.getLogger("nioa.jobs")


class Outcome(NamedTuple):
    """A failed evaluation has no value and no constraints, however it was spelled."""

    value: float | None
    constraints: list[float]


def tell(database: Database, owner: str, id: str, request: Tell) -> Record:
    """Results of outstanding trials are kept even after the job has ended."""
    with database.write() as connection:
        job = lock_job(connection, owner, id)
        plan = external_plan(job)
        found = find_trials(connection, job, [result.id for result in request.results], "results[{}].id")
        outcomes, messages = _new_outcomes(plan, found, request.results)
        if not outcomes:
            return job
        now = time.time()
        rows = [
            {
                "number": job.number,
                "trial": trial,
                "told_at": now,
                "value": value,
                "constraints": json.dumps(constraints) if constraints else None,
                "message": messages[trial],
            }
            for trial, (value, constraints) in outcomes.items()
        ]
        connection.execute(UPDATE_TRIAL, rows)
        return _advance(connection, job, plan, _tally(job, plan, found, outcomes))


def _new_outcomes(
    plan: Plan, found: dict[int, Record], results: list[Result]
) -> tuple[dict[int, Outcome], dict[int, str | None]]:
    outcomes: dict[int, Outcome] = {}
    messages: dict[int, str | None] = {}
    for position, result in enumerate(results):
        outcome, row = _outcome_of(result, len(plan.judge.limits), position), found[result.id]
        if row.told_at is None:
            first = outcomes.setdefault(result.id, outcome)
            messages.setdefault(result.id, result.message)
        else:
            first = Outcome(row.value, constraints_of(row))
        if first != outcome:
            earlier = "a failed evaluation" if first.value is None else f"value {first.value!r}"
            differing = " and other constraints" if first.value == outcome.value else ""
            raise Conflict(
                f"results[{position}]: trial {result.id} already has a different result "
                f"({earlier}{differing}), and the first stands; nothing in this request was recorded, "
                "so send the rest without it"
            )
    return outcomes, messages


def _outcome_of(result: Result, declared: int, position: int) -> Outcome:
    if result.value is None:
        return Outcome(None, [])
    given = result.constraints or []
    if len(given) != declared:
        message = f"has {len(given)} values, and the job declares {declared}; send exactly that many"
        raise InvalidInput(f"results[{position}].constraints", message)
    measured = [constraint for constraint in given if constraint is not None]
    return Outcome(result.value, measured) if len(measured) == declared else Outcome(None, [])


def _tally(job: Record, plan: Plan, found: dict[int, Record], outcomes: dict[int, Outcome]) -> dict[str, Any]:
    """The job's new counts and best. Ties go to the lowest id, so the order of telling does not matter."""
    valid = [(id, value, limits) for id, (value, limits) in sorted(outcomes.items()) if value is not None]
    tally: dict[str, Any] = {
        "evaluations": job.evaluations + len(outcomes),
        "failed_evaluations": job.failed_evaluations + len(outcomes) - len(valid),
    }
    if valid:
        _, values, constraints = zip(*valid, strict=True)
        violations = plan.judge.limits.violations(np.array(constraints)) if constraints[0] else np.empty(0)
        scores, winner, _ = score_generation(np.array(values), violations, plan.judge.signs[0])
        score, (id, value, limits) = float(scores[winner]), valid[winner]
        if job.best is None or (score, id) < (job.best_score, job.best_trial):
            best = stored_best(plan, unpack_point(found[id].point), value, limits)
            tally |= {"best": best, "best_score": score, "best_trial": id}
    return tally


def _advance(connection: Connection, job: Record, plan: Plan, tally: dict[str, Any]) -> Record:
    counts = tally["evaluations"], tally["failed_evaluations"]
    if job.status != "running":
        verdict = ending(job.stop_reason, *counts) if job.stop_reason == "max_seconds" else {}
        return update_job(connection, job.number, tally | verdict)
    if tally.get("best_score", math.inf) <= plan.judge.threshold(plan.spec.target):
        reason = "target"
    elif tally["evaluations"] == plan.spec.max_evaluations:
        reason = "max_evaluations"
    else:
        generation_told = tally["evaluations"] == job.generation_end
        return update_job(connection, job.number, tally | {"revision": job.revision + generation_told})
    logger.info("job=%s ended: %s", job.id, reason)
    return end_job(connection, job.number, tally | ending(reason, *counts))
