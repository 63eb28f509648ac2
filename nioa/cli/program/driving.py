"""Running a program for a job until that ends, and saying how it went."""

import contextlib
import copy
import os
import shutil
import warnings
from pathlib import Path

import typer

from nioa.cli import job_text
from nioa.cli.output import INTERRUPTED, UNSUCCESSFUL, note, print_fields, progress_display
from nioa.cli.program.collisions import Collisions
from nioa.cli.program.folders import Folders
from nioa.cli.program.program import Program
from nioa.cli.program.sample import sample_trial
from nioa.client import Job, Result, Trial
from nioa.client.loop import DEFAULT_LEASE_SECONDS, Loop
from nioa.client.probation import NeverWorked, Probation, has_failed
from nioa.client.records import result_of
from nioa.common.errors import InvalidInput

_SUSPICIOUSLY_CONSTANT = 10


def drive(job: Job, program: Program, parallel: int, first_failures: int, *, own: bool, again: str) -> int:
    """Gives how many results it told. `own` says that it created the job, and `again` how to resume that."""
    driver = _Driver(job, program, parallel)
    try:
        driver.run(Probation(first_failures, (lambda: True) if own else driver.works_elsewhere))
    except KeyboardInterrupt:
        note(f"Interrupted. Go on with `{again}`")
        raise typer.Exit(INTERRUPTED) from None
    except NeverWorked as stop:
        last = stop.last.get("message")
        note(f"error: the command failed on each of its first {stop.count} points. The last: {last}")
        if (folder := driver.folder_of(stop.last["id"])) and folder.is_dir():
            note(f"Its files are in {folder}")
        fate = "The job is removed" if own and _remove_if_unused(job) else "The points are handed back"
        note(f"{fate}. Try one point with --check. If such failures are normal, say --first-failures 0.")
        raise typer.Exit(UNSUCCESSFUL) from None
    except (InvalidInput, OSError):
        if own and _remove_if_unused(job):
            note("The job has no result, and is removed.")
        raise
    finally:
        if driver.folders:
            driver.folders.remove_if_empty()
    _conclude(job)
    return len(driver.told)


def _remove_if_unused(job: Job) -> bool:
    """Not if any evaluation has succeeded, or another client has joined."""
    if job.refresh().evaluations > job["failed_evaluations"] or any(job.trials("leased")):
        return False
    job.delete()
    return True


def _conclude(job: Job) -> None:
    if job["failure"]:
        last = [trial["message"] for trial in job.trials("failed")][-1:]
        note(". The last: ".join([f"error: {job['failure']}", *filter(None, last)]))
    print_fields(job_text.results(job.data), on_stderr=True)
    if job.data.get("notice"):
        note(job["notice"])
    if job_text.is_infeasible(job.data):
        note("warning: infeasible: no point met the constraints")
    elif job.data.get("front_size"):
        note(f"`nioa front {job.id[:8]}` lists the {job['front_size']} points of the front.")


class _Driver:
    def __init__(self, job: Job, program: Program, parallel: int) -> None:
        self._job, self._program, self._parallel = job, program, parallel
        self.folders = program.workdir and Folders(
            program.workdir, job.id, program.section.keep, self._notable
        )
        self._collisions = _watch_for_collisions(program, parallel)
        self._first_figures: list[object] = []
        self.told: set[int] = set()

    def run(self, probation: Probation) -> None:
        with progress_display() as display:
            task = display.add_task("", completed=self._job.evaluations, total=self._job["max_evaluations"])

            def on_told(result: Result) -> None:
                done, total, remark = job_text.progress(self._job.data)
                display.update(task, completed=done, total=total, description=remark)
                self.told.add(result["id"])
                self._warn_if_constant(result)
                if self.folders and not has_failed(result):
                    self.folders.succeeded(result["id"])

            Loop(
                self._job,
                self._evaluate,
                self._parallel,
                DEFAULT_LEASE_SECONDS,
                probation,
                on_told=on_told,
                interrupt=self._program.interrupt,
            ).run()
        if self.folders:
            self.folders.tidy()

    def works_elsewhere(self) -> bool:
        """Whether the failures were the points' fault: tried on the best point, or else on a middling one."""
        trial = sample_trial(self._job["objective"], self._job.refresh().best)
        folder = self.folder_of(f"check-{os.getpid()}")
        try:
            return not self._program.evaluate(trial, folder).failed
        finally:
            if folder:
                shutil.rmtree(folder, ignore_errors=True)

    def folder_of(self, name: object) -> Path | None:
        return self.folders.of(name) if self.folders else None

    def _evaluate(self, trial: Trial) -> Result:
        place = self.folders.using(trial["id"]) if self.folders else contextlib.nullcontext()
        with self._collisions.watching(trial["id"]), place as folder:
            return result_of(trial, self._program.evaluate(trial, folder))

    def _notable(self) -> set[int]:
        # A copy, since a worker's late answer could put older data into the shared one.
        job = copy.copy(self._job).refresh()
        if job.data.get("front_size"):
            return {trial["id"] for trial in job.front()}
        return {found.get("trial") for field in ("best", "recommended") if (found := job.data.get(field))}

    def _warn_if_constant(self, result: Result) -> None:
        if len(self._first_figures) < _SUSPICIOUSLY_CONSTANT and not has_failed(result):
            self._first_figures.append({**result, "id": None})
            if self._first_figures.count(self._first_figures[0]) == _SUSPICIOUSLY_CONSTANT:
                doubt = "does the program get the variables? Try --check"
                warnings.warn(
                    f"the first {_SUSPICIOUSLY_CONSTANT} results are all the same; {doubt}", stacklevel=1
                )


def _watch_for_collisions(program: Program, parallel: int) -> Collisions:
    if program.workdir is None:
        return Collisions(
            Path.cwd(), program.command, parallel, "give each a folder with --workdir DIR", None
        )
    cure = "have the program write into the folder that it starts in, or put {trial} in the name"
    return Collisions(program.spec_folder, program.command, parallel, cure, program.workdir)
