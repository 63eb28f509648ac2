"""Correcting a trial's result, or the point that was really run."""

import json
import time
from typing import Any

from nioa.common.arrays import Floats
from nioa.common.errors import InvalidInput
from nioa.problem.declared import Declared
from nioa.problem.known import read_place
from nioa.problem.results import Outcome, read_result
from nioa.search.plan import Plan
from nioa.service.errors import Conflict
from nioa.service.jobs.lifecycle import lock_job
from nioa.service.jobs.views import Record, timestamp
from nioa.service.storage.database import Database
from nioa.service.trials.messages import Placed
from nioa.service.trials.reading import find_trial, measurement_view, trial_view
from nioa.service.trials.rows import (
    UPDATE_TRIAL,
    external_plan,
    outcome_columns,
    outcome_of,
    point_columns,
    recorded,
    unpack_points,
)
from nioa.service.trials.standing import recount, settle, start_again
from nioa.service.trials.views import Trial

MAX_CORRECTIONS = 100


def correct(database: Database, owner: str, id: str, trial: int, request: Placed) -> Trial:
    """What the request leaves out stays as it is. One that changes nothing is not a correction."""
    if not request.model_fields_set:
        raise InvalidInput("", "is empty; give the result, or the `x` or `variables`, as they should be")
    with database.write() as connection:
        job = lock_job(connection, owner, id)
        plan = external_plan(job)
        row = find_trial(connection, job, trial)
        if changes := _changes(plan, row, request):
            told = recorded(job) + (not row.sequence)
            if not row.sequence:
                changes |= {"sequence": told, "told_at": time.time()}
            connection.execute(UPDATE_TRIAL, changes | {"number": job.number, "trial": trial})
            job = start_again(connection, job)
            settle(connection, job, recount(connection, job, plan, told), corrections=job.corrections + 1)
            row = find_trial(connection, job, trial)
    return trial_view(plan, row, time.time())


def _changes(plan: Plan, row: Record, request: Placed) -> dict[str, Any]:
    point, given = _corrected_point(plan, row, request), request.given()
    if not row.sequence and (point is None or not given.keys() - {"message"}):
        cure = "tell it, or give the result together with the `x` or `variables` that were really run"
        raise Conflict(f"trial: {row.id} has no result to correct; {cure}")
    if row.sequence:
        outcome = _corrected_outcome(outcome_of(row), given, plan.declared)
    else:
        outcome = read_result(given, plan.declared, strict=True)
    changes = outcome_columns(outcome) if not row.sequence or outcome != outcome_of(row) else {}
    if point is not None and (placed := point_columns(point, never_again=True)[0])["point"] != row.point:
        changes |= placed | {"outside": not plan.space.contains(point)[0]}
    if not changes:
        return {}
    earlier = json.loads(row.corrections or "[]")
    if len(earlier) >= MAX_CORRECTIONS:
        raise Conflict(f"trial: {row.id} has had {MAX_CORRECTIONS} corrections, which is the limit")
    replaced = {**measurement_view(plan, row), "corrected_at": timestamp(time.time())}
    return changes | {"corrections": json.dumps([*earlier, replaced])}


def _corrected_point(plan: Plan, row: Record, request: Placed) -> Floats | None:
    """As one row. `variables` need hold only those that differ."""
    place = {"x": request.x, "variables": request.variables}
    if request.variables is not None and request.x is None:
        before = plan.space.by_name(plan.space.present(unpack_points(plan, [row])[0]))
        place["variables"] = (before or {}) | request.variables
    return None if request.x is None and request.variables is None else read_place(plan.space, place)[None]


def _corrected_outcome(before: Outcome, given: dict[str, Any], declared: Declared) -> Outcome:
    names = declared.objectives + declared.constraints
    outputs: dict[str, Any] = (
        dict(zip(names, before.values + before.constraints, strict=False)) | before.further
    )
    gives_values = "value" in given or "values" in given
    if gives_values:
        values = given.get("values") or [given.get("value")] * len(declared.objectives)
        outputs |= zip(declared.objectives, values, strict=False)
    outputs |= zip(declared.constraints, given.get("constraints") or (), strict=False)
    outputs |= given.get("outputs") or {}
    result = {"message": before.message} | given | {"outputs": outputs}
    if not gives_values and not outputs.keys() & declared.objectives:
        result["value"] = None
    outcome = read_result(result, declared, strict=True)
    for name in set(names) - declared.named:
        outcome.further.pop(name, None)
    return outcome
