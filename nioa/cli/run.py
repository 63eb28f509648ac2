"""`nioa run`: optimize an external program."""

import contextlib
import functools
import os
import shlex
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nioa.cli.creation import FromJob, Known, create_job
from nioa.cli.local_data import DEFAULT_WORKDIR
from nioa.cli.output import UNSUCCESSFUL, Url, note, print_json
from nioa.cli.program.section import Keep, RunSection
from nioa.cli.record import DecimalMark
from nioa.cli.servers import named_or_private
from nioa.cli.specs.formats import BY_SUFFIX
from nioa.cli.specs.spec_file import Spec
from nioa.common.errors import InvalidInput
from nioa.problem.spec import Objective

if TYPE_CHECKING:
    from nioa.cli.program.program import Program

_LAST_CALL_SECONDS = 5
"""Others have joined this process's server, and would wait for it in vain if it left before they have."""


def run(
    words: Annotated[list[str] | None, typer.Argument(metavar="SPEC -- COMMAND")] = None,
    parallel: Annotated[
        int | None, typer.Option(min=1, show_default="1", help="Evaluations at once.")
    ] = None,
    job_id: Annotated[str | None, typer.Option("--job", help="Join or resume this job.")] = None,
    check: Annotated[bool, typer.Option("--check", help="Try one point, and create no job.")] = False,
    timeout: Annotated[float | None, typer.Option(min=0.001, help="Seconds an evaluation may take.")] = None,
    workdir: Annotated[Path | None, typer.Option(help="Run each trial in WORKDIR/JOB/TRIAL.")] = None,
    keep: Annotated[
        Keep | None, typer.Option(help="Which folders: notable are failed and best ones.")
    ] = None,
    first_failures: Annotated[
        int, typer.Option(min=0, help="Stop if this many fail before any succeeds; 0 never stops.")
    ] = 10,
    known: Known = None,
    from_job: FromJob = None,
    decimal: DecimalMark = None,
    url: Url = None,
) -> None:
    """Start a program once a point, until the job ends, then print the job as JSON.

    Write `nioa run SPEC`, or `nioa run SPEC -- COMMAND...`.
    The spec's `run` section can give the command, fill in decks and read outputs.
    {name} in an argument becomes that variable. No server is needed.
    """
    from nioa.cli.program.checking import check_program
    from nioa.cli.program.driving import drive
    from nioa.cli.program.processes import signals_as_interrupts

    spec, command = _split(words or [], joining=job_id is not None)
    if job_id and (known or from_job or (check and spec is None)):
        raise InvalidInput("--job", "goes without --known and --from-job, and --check needs a SPEC")
    options = {"command": command, "timeout": timeout, "keep": keep}
    section = _section(spec, {name: value for name, value in options.items() if value}, workdir)
    # The environment as it is before a private server limits this process's threads.
    program_for = functools.partial(_program, section, spec, workdir, dict(os.environ))
    with signals_as_interrupts(), contextlib.ExitStack() as stack:
        if spec and check:
            raise typer.Exit(0 if check_program(program_for(None), spec) else UNSUCCESSFUL)
        if spec and not job_id:
            program, spec.request = program_for(None), _with_workers(spec.request, parallel)
            client = stack.enter_context(named_or_private(url))
            job, remarks = create_job(client, spec, known or (), from_job, decimal)
        else:
            client = stack.enter_context(named_or_private(url))
            job, remarks = client.job(job_id or ""), []
            program = program_for(job["objective"])
        note("\n".join([f"job {job.id}: watch it at {client.url}/#/jobs/{job.id}", *remarks]))
        before, again = job.evaluations, _to_resume(spec, job.id, command)
        told = drive(job, program, parallel or 1, first_failures, own=not job_id, again=again)
        if not url and job.evaluations > before + told:
            time.sleep(_LAST_CALL_SECONDS)
    print_json(job.data)
    raise typer.Exit(0 if job.status == "succeeded" else UNSUCCESSFUL)


def _to_resume(spec: Spec | None, job_id: str, command: list[str]) -> str:
    file = [spec.name] if spec and spec.run is not None else []
    return shlex.join(["nioa", "run", *file, "--job", job_id, *(["--", "COMMAND..."] if command else [])])


def _split(words: list[str], joining: bool) -> tuple[Spec | None, list[str]]:
    if not words and not joining:
        raise InvalidInput("SPEC", "is missing; write `nioa run SPEC`, or `nioa run SPEC -- COMMAND...`")
    if joining and not (words and Path(words[0]).suffix.lower() in BY_SUFFIX):
        return None, words
    return Spec(Path(words[0])), words[1:]


def _section(spec: Spec | None, options: dict[str, Any], workdir: Path | None) -> RunSection:
    if spec is None or spec.run is None:
        if "keep" in options and workdir is None:
            raise InvalidInput("--keep", "is for trials with folders of their own; add --workdir DIR")
        section = RunSection.parse({"keep": "all"})
    else:
        with spec.located():
            section = RunSection.parse(spec.run, "run")
    section = section.model_copy(update=options)
    if not section.command:
        raise InvalidInput(
            "COMMAND", "is missing; write it after `--`, or as `command` in the spec's `run` section"
        )
    return section


def _program(
    section: RunSection, spec: Spec | None, workdir: Path | None, env: dict[str, str], objective: Any
) -> "Program":
    """For a job's `objective`, or with None for the spec's."""
    from nioa.cli.program.program import Program

    folder = None if spec is None or spec.run is None else spec.folder
    workdir = workdir or (folder and DEFAULT_WORKDIR)
    with spec.located() if spec else contextlib.nullcontext():
        if spec and objective is None:
            objective = Objective.parse(spec.request.get("objective"), "objective").model_dump(
                exclude_none=True
            )
        if objective.get("benchmark"):
            raise InvalidInput("objective", "is a benchmark, which needs no command; use `nioa submit`")
        return Program(section, objective, folder, workdir and workdir.absolute(), env)


def _with_workers(request: dict[str, Any], parallel: int | None) -> dict[str, Any]:
    """A seed or an algorithm asks for points that repeat, which only generations give."""
    if parallel is None:
        return request
    free_to_choose = not request.keys() & {"schedule", "seed", "algorithm"}
    return {"parallel": parallel} | ({"schedule": "asynchronous"} if free_to_choose else {}) | request
