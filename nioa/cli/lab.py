"""Ask to a CSV file and tell from it, for evaluations made by hand."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from nioa.cli.output import AsJson, Url, note, print_json, read_input
from nioa.cli.submissions import Id, job_progress
from nioa.cli.worksheets import worksheet
from nioa.client import Client
from nioa.common.errors import InvalidInput
from nioa.common.json_input import read_json

File = Annotated[Path, typer.Argument(metavar="FILE")]


def ask(
    id: Id,
    file: File,
    count: Annotated[int, typer.Option(min=1, help="The most points to take.")] = 10,
    days: Annotated[float, typer.Option(min=0.001, max=366, help="Until others may take them.")] = 30,
    url: Url = None,
) -> None:
    """Write points to a new CSV file, with columns for their results."""
    job = Client(url).job(id)
    if file.exists():
        raise InvalidInput("FILE", f"{file} exists and may hold results; name a new file")
    file.touch()  # A file that cannot be written must fail before any point is leased.
    trials = []
    try:
        trials = job.ask(count, lease_seconds=days * 86_400)
    finally:
        if not trials:
            file.unlink()
    if not trials:
        cause = (
            f"the job has ended ({job.status})" if job.ended else "tell the results that are still out first"
        )
        note(f"No point is free: {cause}.")
        raise typer.Exit(1)
    file.write_bytes(worksheet.write(job.data, trials))
    note(f"{len(trials)} points are in {file}. Fill in `value`, then run `nioa tell {id} {file}`.")


def tell(
    id: Id,
    file: File,
    decimal: Annotated[
        Literal["point", "comma"] | None, typer.Option(help="The decimal mark, where the file leaves doubt.")
    ] = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Record the results in a CSV file, or in a tell's JSON. An empty result means "not yet"."""
    data, job = read_input(file), Client(url).job(id)
    waiting = 0
    if worksheet.decode(data).lstrip().startswith("{"):
        results = read_json(data, "FILE").get("results")
        if not isinstance(results, list):
            raise InvalidInput("FILE", 'as JSON, must be {"results": [...]}')
    else:
        results, waiting = worksheet.read(data, job.data, {"point": ".", "comma": ",", None: None}[decimal])
    job.tell(results)
    if as_json:
        print_json(job.data)
    done, total, remark = job_progress(job.data)
    note(f"Told {len(results)} results; {waiting} rows are not complete yet. {done}/{total} done, {remark}.")
