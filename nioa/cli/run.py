"""`nioa run`: optimize an external program."""

import contextlib
import os
import signal
import threading
from pathlib import Path
from typing import Annotated

import typer

from nioa.cli.output import INTERRUPTED, UNSUCCESSFUL, Url, note, print_json, progress_display, read_spec
from nioa.cli.program.command import Program, locate
from nioa.cli.service import private_server
from nioa.cli.submissions import job_progress
from nioa.client import Client, Job, Result
from nioa.client.loop import DEFAULT_LEASE_SECONDS, Loop
from nioa.common.errors import InvalidInput


class _NeverWorks(Exception):
    pass


def run(
    words: Annotated[
        list[str], typer.Argument(metavar="[SPEC] -- COMMAND...", help="With --job, omit SPEC.")
    ],
    parallel: Annotated[int, typer.Option(min=1, help="Evaluations at once.")] = 1,
    job_id: Annotated[str | None, typer.Option("--job", help="Join or resume this job.")] = None,
    timeout: Annotated[float | None, typer.Option(min=0.001, help="Seconds an evaluation may take.")] = None,
    workdir: Annotated[Path | None, typer.Option(help="Run each trial in WORKDIR/JOB/TRIAL.")] = None,
    first_failures: Annotated[
        int, typer.Option(min=0, help="Stop if this many fail before any succeeds; 0 never stops.")
    ] = 10,
    url: Url = None,
) -> None:
    """Start COMMAND once a point, until the job ends, then print the job as JSON.

    {name} in an argument becomes that variable, and the trial arrives as JSON on standard input.
    The last line of output is the result. With no server named, none is needed.
    """
    command = words if job_id else words[1:]
    if not command:
        raise InvalidInput("COMMAND", "is missing; write `nioa run SPEC.json -- COMMAND...`")
    command = [locate(command[0]), *command[1:]]
    spec = None if job_id else {"parallel": parallel} | read_spec(Path(words[0]))
    if spec and isinstance(spec.get("objective"), dict) and spec["objective"].get("benchmark"):
        raise InvalidInput("objective", "is a benchmark, which needs no command; use `nioa submit`")
    env = dict(os.environ)  # Before a private server limits this process's threads.
    for stop in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, stop) and signal.getsignal(getattr(signal, stop)) is signal.SIG_DFL:
            signal.signal(getattr(signal, stop), signal.default_int_handler)
    with contextlib.nullcontext(url) if url else private_server() as address, Client(address) as client:
        job = client.job(job_id) if job_id else client.create_job(spec or {})
        note(f"job {job.id}: watch it at {client.url}/#/jobs/{job.id}")
        folder = None if workdir is None else workdir.absolute() / job.id
        program = Program(command, env, job["objective"].get("constraints", 0), timeout, folder)
        resume = f"Go on with `nioa run --job {job.id} -- COMMAND...`"
        try:
            _drive(job, program, parallel, first_failures)
        except KeyboardInterrupt:
            note(f"Interrupted. {resume}")
            raise typer.Exit(INTERRUPTED) from None
        except _NeverWorks as error:
            note(f"error: the command failed on each of its first {first_failures} points. The last: {error}")
            note(resume)
            raise typer.Exit(UNSUCCESSFUL) from None
        if job["failure"]:
            last = [trial["message"] for trial in job.trials("failed")][-1:]
            note(". The last: ".join([f"error: {job['failure']}", *filter(None, last)]))
    print_json(job.data)
    raise typer.Exit(0 if job.status == "succeeded" else UNSUCCESSFUL)


def _drive(job: Job, program: Program, parallel: int, first_failures: int) -> None:
    failures, has_worked, counting = 0, False, threading.Lock()
    with progress_display() as display:
        task = display.add_task("", completed=job.evaluations, total=job["max_evaluations"])

        def on_told(result: Result) -> None:
            nonlocal failures, has_worked
            done, _, remark = job_progress(job.data)
            display.update(task, completed=done, description=remark)
            with counting:
                has_worked |= result["value"] is not None
                failures += result["value"] is None
                if not has_worked and 0 < first_failures <= failures and not job.ended:
                    raise _NeverWorks(result.get("message"))

        Loop(
            job,
            program.evaluate,
            parallel,
            DEFAULT_LEASE_SECONDS,
            on_told=on_told,
            interrupt=program.interrupt,
        ).run()
