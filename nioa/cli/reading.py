"""Commands that read from a server: the catalogues, and a job's or study's results."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from nioa.cli import job_text
from nioa.cli.output import AsJson, Id, Url, note, print_json, print_table, write_output
from nioa.cli.servers import connect
from nioa.client import Client, Job
from nioa.client.connection import to_json
from nioa.common.errors import InvalidInput
from nioa.worksheets import write_worksheet

Name = Annotated[str | None, typer.Argument(help="Show this one, with its parameters.")]
Output = Annotated[Path | None, typer.Option("--output", "-o", help="A file; by default standard output.")]


def _print_catalogue(found: Any, columns: list[str], as_json: bool) -> None:
    if as_json:
        print_json(found)
    elif isinstance(found, list):
        print_table(columns, ([entry[column] for column in columns] for entry in found))
    else:
        print_table(["", ""], (field for field in found.items() if field[0] != "parameters"))
        parameters = found["parameters"].get("properties", {})
        rows = [
            (name, schema.get("default"), schema.get("description")) for name, schema in parameters.items()
        ]
        if rows:
            typer.echo()
            print_table(["parameter", "default", "meaning"], rows)


def algorithms(name: Name = None, url: Url = None, as_json: AsJson = False) -> None:
    """List the algorithms."""
    client = Client(url)
    _print_catalogue(client.algorithm(name) if name else client.algorithms(), ["name", "summary"], as_json)


def benchmarks(name: Name = None, url: Url = None, as_json: AsJson = False) -> None:
    """List the benchmarks."""
    client = Client(url)
    found = client.benchmark(name) if name else client.benchmarks()
    _print_catalogue(found, ["name", "dimensions", "summary"], as_json)


def export(
    id: Id,
    table: Annotated[
        Literal["history", "trials"] | None,
        typer.Argument(help="By default the trials, or for a benchmark the history."),
    ] = None,
    output: Output = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Write a job's trials or history as CSV, or its trials as a worksheet to FILE.xlsx."""
    with connect(url) as client:
        job = client.job(id)
        table = table or ("history" if "benchmark" in job["objective"] else "trials")
        if as_json:
            write_output(
                to_json(job.history() if table == "history" else list(job.trials())).encode(), output
            )
        else:
            _write_table(job, table, output)


def _write_table(job: Job, table: Literal["history", "trials", "front"], output: Path | None) -> None:
    if output is None or output.suffix.lower() != ".xlsx":
        # Without a byte-order mark, Excel reads a file in the local code page.
        write_output(job.csv(table).encode("utf-8-sig" if output else "utf-8"), output)
    elif table == "history" or "benchmark" in job["objective"]:
        raise InvalidInput(
            "--output", "only the trials of your own objective make a workbook; name a .csv file"
        )
    else:
        write_output(
            write_worksheet(job.data, job.front() if table == "front" else job.trials(), "xlsx"), output
        )


def front(
    id: Id,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
    output: Output = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """List the feasible trials that no other beats on every objective."""
    with connect(url) as client:
        job = client.job(id)
        if as_json:
            write_output(to_json(job.front()).encode(), output)
        elif as_csv or output:
            _write_table(job, "front", output)
        elif trials := job.front():
            print_table(*job_text.front_table(job["objective"], trials))
        else:
            note("The front is empty: no trial is feasible yet.")


def report(
    id: Id,
    format: Literal["markdown", "json", "csv", "latex"] = "markdown",
    baseline: Annotated[str | None, typer.Option(help="The label to compare with.")] = None,
    published: Annotated[bool, typer.Option("--published", help="Show the papers' figures too.")] = False,
    output: Output = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Write a study's comparison table."""
    write_output(
        Client(url).study(id).table("json" if as_json else format, baseline, published).encode(), output
    )


def figure(
    id: Id,
    output: Annotated[Path, typer.Argument(metavar="FILE", help="Ending in .svg, .pdf or .png.")],
    benchmark: Annotated[str | None, typer.Option(help="Draw only this one.")] = None,
    url: Url = None,
) -> None:
    """Draw a study's convergence curves."""
    write_output(Client(url).study(id).figure(output.suffix.lower().lstrip("."), benchmark), output)
