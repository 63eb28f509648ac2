"""A job's progress and results, in the user's names and units."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from nioa.cli.local_data import find_folder
from nioa.cli.output import as_text
from nioa.problem.declared import Declared, units_of, variables_of
from nioa.problem.outputs import Constraint
from nioa.worksheets.columns import with_unit

Data = Mapping[str, Any]
Fields = list[tuple[str, object]]


def is_infeasible(job: Data) -> bool:
    """It has results, and none meets the constraints."""
    if job["best"]:
        return not job["best"]["feasible"]
    has_results = job["evaluations"] > job["failed_evaluations"]
    return has_results and job.get("front_size") == 0 and bool(job["objective"].get("constraints"))


def best_of(job: Data) -> str:
    if job["best"]:
        return as_text(job["best"]["value"]) + (" (infeasible)" if is_infeasible(job) else "")
    if is_infeasible(job):
        return "infeasible"
    return f"front of {job['front_size']}" if job.get("front_size") else ""


def progress(job: Data) -> tuple[int, int, str]:
    remark = f"best {best_of(job)}" if job["best"] else best_of(job) or "no best yet"
    failed = f", {job['failed_evaluations']} failed" if job["failed_evaluations"] else ""
    return job["evaluations"], job["max_evaluations"], remark + failed


def summary(job: Data) -> dict[str, object]:
    objective = job["objective"]
    declared = Declared.of(objective)
    names = ", ".join(name for name in declared.objectives if name in declared.named)
    return {
        "algorithm": job["algorithm"],
        "objective": objective.get("benchmark") or names or "your own",
        "best": best_of(job),
    }


def details(job: Data) -> Fields:
    fields = [(name, job.get(name)) for name in ("strategy", "schedule", "failed_evaluations", "stop_reason")]
    return [
        *results(job),
        *fields,
        ("known_results", job.get("known_results") or None),
        ("notice", job.get("notice")),
    ]


def results(job: Data) -> Fields:
    """The best trial, and for a noisy job the point that is believed to be best."""
    fields: Fields = []
    if best := job["best"]:
        trial = best.get("trial")
        fields += [
            ("trial", trial),
            ("error", best["error"]),
            ("feasible", best["feasible"]),
            ("x", point(best)),
        ]
        fields += measured(job["objective"], [best["value"]], best["constraints"], best.get("outputs") or {})
        fields.append(("folder", None if trial is None else find_folder(job["id"], trial)))
    if believed := job.get("recommended"):
        estimate = f"{as_text(believed['value'])} +/- {as_text(believed['standard_error']) or '?'}"
        fields += [("recommended", f"{estimate} (standard error)"), ("  at", point(believed))]
    return fields


def as_declared(value: object) -> object:
    """Null and the booleans as a spec spells them."""
    return json.dumps(value) if value is None or isinstance(value, bool) else value


def point(trial: Data) -> str:
    if variables := trial.get("variables"):
        return as_text({name: as_declared(value) for name, value in variables.items()})
    return as_text(trial["x"])


def measured(objective: Data, values: list[float], constraints: list[float], outputs: Data) -> Fields:
    """Each output with its unit, and each constraint against its limits."""
    declared, units = Declared.of(objective), units_of(objective)

    def figure(name: str, value: object) -> str:
        return f"{as_text(value)} {units.get(name, '')}".rstrip()

    limits = objective.get("constraints") or 0
    limits = [{"upper": 0}] * limits if isinstance(limits, int) else limits
    rows = [(name, figure(name, value)) for name, value in zip(declared.objectives, values, strict=False)]
    rows += [
        (name, f"{figure(name, value)}  ({_against(value, Constraint.model_construct(**limit))})")
        for name, value, limit in zip(declared.constraints, constraints, limits, strict=False)
    ]
    rows += [
        (name, as_text(value)) for name, value in outputs.items() if not values or name not in declared.names
    ]
    return [(f"  {name}", text) for name, text in rows]


def front_table(objective: Data, trials: Sequence[Data]) -> tuple[list[str], list[list[object]]]:
    declared, units = Declared.of(objective), units_of(objective)
    variables = variables_of(objective) or [{"name": f"x{index}"} for index in range(len(trials[0]["x"]))]
    rows = []
    for trial in trials:
        figures = (trial.get("values") or [trial["value"]]) + (trial.get("constraints") or [])
        by_name = dict(zip(declared.objectives + declared.constraints, figures, strict=False))
        rows.append([trial.get("id"), *(by_name.get(name) for name in declared.names), *trial["x"]])
    header = [with_unit(name, units.get(name)) for name in declared.names]
    header += [with_unit(variable["name"], variable.get("unit")) for variable in variables]
    return ["trial", *map(as_text, header)], rows


def _against(value: float, limit: Constraint) -> str:
    if limit.equals is None:
        sides = (("at least", limit.lower), ("at most", limit.upper))
        wanted = " and ".join(f"{side} {as_text(bound)}" for side, bound in sides if bound is not None)
    else:
        wanted = f"{as_text(limit.equals)} +/- {as_text(limit.tolerance)}"
    lower, upper = limit.limits
    return f"{wanted}: {'met' if lower <= value <= upper else 'NOT MET'}"
