"""Ask to a worksheet and tell from it, for evaluations made by hand."""

from typing import Annotated, cast

import typer

from nioa.cli.output import AsJson, Id, Url, note, read_input
from nioa.cli.record import MARKS, DecimalMark, File, add_rows, in_words, report, results_as_json
from nioa.cli.servers import connect
from nioa.client import Job, Result
from nioa.common.errors import InvalidInput
from nioa.common.text import make_storable
from nioa.problem.declared import Declared
from nioa.worksheets import Allowed, Changes, read_changes, write_worksheet


def ask(
    id: Id,
    file: File,
    count: Annotated[int, typer.Option(min=1, help="The most points to take.")] = 10,
    days: Annotated[float, typer.Option(min=0.001, max=366, help="Until others may take them.")] = 30,
    url: Url = None,
) -> None:
    """Write points to a new CSV or .xlsx file, with columns for their results."""
    with connect(url) as client:
        job = client.job(id)
        if file.exists():
            raise InvalidInput("FILE", f"{file} exists and may hold results; name a new file")
        file.touch()  # A file that cannot be written must fail before any point is leased.
        trials = []
        try:
            trials = job.ask(count, lease_seconds=days * 86_400, worker=make_storable(file.name)[-200:])
        finally:
            if not trials:
                file.unlink()
    if not trials:
        cause = (
            f"the job has ended ({job.status})" if job.ended else "tell the results that are still out first"
        )
        note(f"No point is free: {cause}.")
        raise typer.Exit(1)
    file.write_bytes(write_worksheet(job.data, trials, "xlsx" if file.suffix.lower() == ".xlsx" else "csv"))
    columns = ", ".join(f"`{name}`" for name in Declared.of(job["objective"]).names)
    note(f"{len(trials)} points are in {file}. Fill in {columns}, then run `nioa tell {id} {file}`.")


def tell(
    id: Id,
    file: File,
    decimal: DecimalMark = None,
    add: Annotated[bool, typer.Option("--add", help="Rows with no id are your own points.")] = False,
    as_run: Annotated[bool, typer.Option("--as-run", help="Changed settings were really run.")] = False,
    correct: Annotated[bool, typer.Option("--correct", help="Changed results replace told ones.")] = False,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Record the results in a CSV or .xlsx file, or in a tell's JSON. An empty result means "not yet"."""
    data = read_input(file)
    with connect(url) as client:
        job = client.job(id)
        if (results := results_as_json(data)) is None:
            changes = read_changes(
                data, job.data, job.trials(), Allowed(add, as_run, correct), MARKS[decimal]
            )
        else:
            changes = Changes(tells=results)
        _apply(job, changes)
    report(job, in_words(f"Told {len(changes.tells)} results", changes), as_json)


def _apply(job: Job, changes: Changes) -> None:
    """If this is cut short, the same command does the rest and repeats nothing."""
    job.tell(cast(list[Result], changes.tells))
    for id, correction in changes.corrections.items():
        job.correct(id, **correction)
    add_rows(job, changes.additions)
