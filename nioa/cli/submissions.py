"""The commands that jobs and studies share: submit, list, show, watch, cancel and delete."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from nioa.cli import job_text
from nioa.cli.creation import FromJob, Known, create_job
from nioa.cli.output import (
    UNSUCCESSFUL,
    AsJson,
    Id,
    SpecFile,
    Url,
    note,
    print_fields,
    print_json,
    print_table,
    progress_display,
)
from nioa.cli.record import DecimalMark
from nioa.cli.servers import connect
from nioa.cli.specs.spec_file import Spec
from nioa.client import Client
from nioa.client.submission import Submission

Wait = Annotated[bool, typer.Option("--wait", help="Then watch it.")]
Data = dict[str, Any]


@dataclass(frozen=True)
class Kind:
    noun: str
    find: Callable[[Client, str], Submission]
    search: Callable[..., Iterator[Submission]]
    progress: Callable[[Data], tuple[int, int, str]]
    """How much is done, of how much, and a remark."""
    summary: Callable[[Data], Data]
    details: Callable[[Data], job_text.Fields]


def _study_progress(study: Data) -> tuple[int, int, str]:
    progress = study["progress"]
    return progress["finished_runs"], progress["total_runs"], f"runs, {progress['failed_runs']} failed"


def _study_summary(study: Data) -> Data:
    return {
        "algorithms": [entry["label"] for entry in study["algorithms"]],
        "objectives": len(study["objectives"]),
    }


JOBS = Kind("job", Client.job, Client.jobs, job_text.progress, job_text.summary, job_text.details)
STUDIES = Kind(
    "study",
    Client.study,
    Client.studies,
    _study_progress,
    _study_summary,
    lambda study: list(study["progress"].items()),
)


def _row(kind: Kind, data: Data) -> Data:
    done, total, _ = kind.progress(data)
    return {
        "id": data["id"],
        "name": data["name"],
        "status": data["status"],
        "done": f"{done}/{total}",
    } | kind.summary(data)


def _print(kind: Kind, found: Submission, as_json: bool) -> None:
    if as_json:
        print_json(found.data)
        return
    common = {name: found[name] for name in ("seed", "tags", "created_at", "finished_at", "failure")}
    print_fields([*_row(kind, found.data).items(), *kind.details(found.data), *common.items()])


def _follow(kind: Kind, found: Submission, as_json: bool) -> None:
    with progress_display() as display:
        task = display.add_task("")
        while True:
            done, total, remark = kind.progress(found.data)
            display.update(task, completed=done, total=total, description=remark)
            if found.ended:
                break
            found.wait(0.5)
    _print(kind, found, as_json)
    raise typer.Exit(0 if found.status == "succeeded" else UNSUCCESSFUL)


def _submitted(kind: Kind, created: Submission, wait: bool, as_json: bool) -> None:
    if wait:
        _follow(kind, created, as_json)
    elif as_json:
        print_json(created.data)
    else:
        typer.echo(created.id)


def submit_job(
    spec: SpecFile,
    wait: Wait = False,
    known: Known = None,
    from_job: FromJob = None,
    decimal: DecimalMark = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Send a job to the server, and print its id."""
    given = Spec(spec)
    job, remarks = create_job(Client(url), given, known or (), from_job, decimal)
    for remark in remarks:
        note(remark)
    _submitted(JOBS, job, wait, as_json)


def submit_study(spec: SpecFile, wait: Wait = False, url: Url = None, as_json: AsJson = False) -> None:
    """Send a study to the server, and print its id."""
    given = Spec(spec)
    with given.located():
        study = Client(url).create_study(given.request)
    _submitted(STUDIES, study, wait, as_json)


def add_commands(app: typer.Typer, kind: Kind, panel: str) -> None:
    def command(name: str, help: str) -> Callable[[Callable[..., None]], object]:
        return app.command(name, help=help.format(kind.noun), rich_help_panel=panel)

    @command("list", "List each {}, newest first.")
    def show_all(
        status: str | None = None,
        tag: str | None = None,
        limit: Annotated[int, typer.Option(min=1)] = 50,
        url: Url = None,
        as_json: AsJson = False,
    ) -> None:
        with connect(url) as client:
            found = [
                each.data for each in itertools.islice(kind.search(client, status=status, tag=tag), limit)
            ]
        rows = [_row(kind, data) for data in found]
        if as_json:
            print_json(found)
        elif rows:
            print_table(list(rows[0]), [list(row.values()) for row in rows])

    @command("show", "Show a {}.")
    def show(id: Id, url: Url = None, as_json: AsJson = False) -> None:
        with connect(url) as client:
            _print(kind, kind.find(client, id), as_json)

    @command("watch", "Follow a {} to its end. Exits with 1 unless it succeeded.")
    def watch(id: Id, url: Url = None, as_json: AsJson = False) -> None:
        _follow(kind, kind.find(Client(url), id), as_json)

    @command("cancel", "Stop a {}, keeping what it has found.")
    def cancel(id: Id, url: Url = None, as_json: AsJson = False) -> None:
        with connect(url) as client:
            _print(kind, kind.find(client, id).cancel(), as_json)

    @command("delete", "Remove a {} and its results.")
    def delete(id: Id, url: Url = None) -> None:
        with connect(url) as client:
            kind.find(client, id).delete()
