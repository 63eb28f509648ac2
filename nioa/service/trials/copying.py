"""Another job's results, matched by name to a new job's variables and outputs."""

from typing import Any

from nioa.common.arrays import Floats
from nioa.common.errors import InvalidInput, quote, suggest
from nioa.problem.declared import Declared
from nioa.problem.points import read_point, stack
from nioa.problem.results import Outcome, read_result
from nioa.search.plan import Plan
from nioa.service.jobs.views import Record, stored_plan
from nioa.service.storage.database import Database
from nioa.service.trials.rows import outcome_of, pages_of_results, unpack_points


def copy_results(database: Database, source: Record, plan: Plan) -> tuple[Floats, list[Outcome], str | None]:
    """The points, their outcomes, and a notice of any trials that the new job cannot express."""
    if not source.external:
        raise InvalidInput(
            "from_job", "is a benchmark's job, which keeps no trials; name one of your own objective"
        )
    earlier = stored_plan(source.request)
    columns, names = _match_variables(earlier, plan), _match_outputs(earlier.declared, plan.declared)
    points, outcomes, faults = [], [], []
    for rows in pages_of_results(database, source, earlier):
        for row, point in zip(rows, unpack_points(earlier, rows), strict=True):
            values = earlier.space.present(point)
            try:
                outcome = read_result(_as_result(outcome_of(row), names), plan.declared, strict=True)
                points.append(read_point(plan.space, [values[column] for column in columns]))
                outcomes.append(outcome)
            except InvalidInput as error:
                faults.append((row.id, error))
    if not faults:
        return stack(plan.space, points), outcomes, None
    first = f"trial {faults[0][0]}: {faults[0][1]}"
    if all(outcome.failed for outcome in outcomes):
        raise InvalidInput("from_job", f"has no result that this job can take; {first}")
    notice = f"{len(faults):,} of the trials of job {source.id} were left out; the first, {first}"
    return stack(plan.space, points), outcomes, notice


def _variable_names(plan: Plan) -> list[str]:
    return list(plan.space.names or (f"x{index}" for index in range(len(plan.space.lower))))


def _match_variables(earlier: Plan, plan: Plan) -> list[int]:
    positions, names = (
        {name: index for index, name in enumerate(_variable_names(earlier))},
        _variable_names(plan),
    )
    for name in names:
        if name not in positions:
            raise InvalidInput("from_job", f"has no variable {quote(name)}; {suggest(name, positions)}")
    for name in sorted(positions.keys() - set(names)):
        if earlier.space.lower[positions[name]] < earlier.space.upper[positions[name]]:
            cure = "declare it here too; equal bounds, or a single choice, fix it"
            raise InvalidInput("from_job", f"varied {quote(name)}, so its results depend on that; {cure}")
    return [positions[name] for name in names]


def _match_outputs(earlier: Declared, declared: Declared) -> list[str]:
    """What the earlier values and constraints are called here: by order, where a side only counted."""
    names: list[str] = []
    for old, new in ((earlier.objectives, declared.objectives), (earlier.constraints, declared.constraints)):
        counted = earlier.named.isdisjoint(old) or declared.named.isdisjoint(new)
        names += new if counted and len(old) == len(new) else old
    return names


def _as_result(outcome: Outcome, names: list[str]) -> dict[str, Any]:
    if outcome.failed:
        return outcome.as_result()
    measured = dict(zip(names, outcome.values + outcome.constraints, strict=True))
    return {"outputs": measured | outcome.further, "message": outcome.message}
