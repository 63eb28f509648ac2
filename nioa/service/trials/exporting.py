"""Trials as a table."""

from collections.abc import Iterable, Iterator

from nioa.common.csv_text import csv_lines, heading_key
from nioa.problem.declared import Declared, variables_of
from nioa.service.jobs.views import Record, job_view
from nioa.service.storage.database import Database
from nioa.service.trials.reading import further_names
from nioa.service.trials.views import Trial

_MOST_FURTHER_COLUMNS = 2000


def trials_as_csv(database: Database, job: Record, pages: Iterable[list[Trial]]) -> Iterator[str]:
    """Columns beyond those of the plainest job appear only where they say something."""
    objective = job_view(job)["objective"]
    declared = Declared.of(objective)
    outputs = list(dict.fromkeys([*declared.names, *further_names(database, job, _MOST_FURTHER_COLUMNS)]))
    remarks = ["message", *["feasible"] * bool(declared.named), *["known"] * bool(job.known_results)]
    own = {"id", "status", *remarks}
    headings = [f"outputs.{name}" if heading_key(name) in own else name for name in outputs]
    variables = [variable["name"] for variable in variables_of(objective)]
    variables = variables or [f"x{index}" for index in range(objective["dimension"])]
    if not own.union(map(heading_key, headings)).isdisjoint(map(heading_key, variables)):
        variables = [f"x.{name}" for name in variables]
    yield csv_lines([["id", "status", *variables, *headings, *remarks]])
    for page in pages:
        yield csv_lines(_cells(trial, declared, outputs, remarks) for trial in page)


def _cells(trial: Trial, declared: Declared, outputs: list[str], remarks: list[str]) -> list[object]:
    measured = [*(trial["values"] or (trial["value"],)), *(trial["constraints"] or ())]
    named = dict(zip(declared.objectives + declared.constraints, measured, strict=False)) | (
        trial["outputs"] or {}
    )
    return [trial["id"], trial["status"], *trial["x"], *map(named.get, outputs), *map(trial.get, remarks)]
