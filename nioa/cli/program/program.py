"""Evaluating a trial with the user's program."""

import json
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

from nioa.cli.local_data import DEFAULT_WORKDIR
from nioa.cli.program.arguments import check_placeholders, fill, locate, seen_from_trial
from nioa.cli.program.mirror import Mirror
from nioa.cli.program.outputs import SHOWN_BYTES, Outputs, Unreadable
from nioa.cli.program.processes import Processes
from nioa.cli.program.reports import Report
from nioa.cli.program.section import RunSection
from nioa.cli.program.templates import Template, Undefined
from nioa.common.errors import InvalidInput, quote
from nioa.problem.declared import Declared, variables_of
from nioa.problem.results import Outcome

_LOGS = ("stdout.txt", "stderr.txt")


class Program:
    """Whatever is wrong with the command, a template or a formula is refused here, before any trial.

    `spec_folder` is given for a spec with a `run` section, whose trials get the files that lie there.
    """

    def __init__(
        self,
        section: RunSection,
        objective: Mapping[str, Any],
        spec_folder: Path | None,
        workdir: Path | None,
        env: dict[str, str],
    ) -> None:
        self.section, self.spec_folder, self.workdir = section, spec_folder, workdir
        self._variables = [variable["name"] for variable in variables_of(objective)]
        self._extras = {"spec_folder": str(spec_folder)} if spec_folder else {}
        self._outputs = Outputs(section.outputs, Declared.of(objective), self._variables)
        self._processes = Processes(section.timeout, env)
        self.interrupt = self._processes.interrupt
        names = [*self._variables, "trial", *self._extras]
        if spec_folder is None:
            self.templates, self._mirror = [], None
            self.command = [locate(section.command[0]), *section.command[1:]]
        else:
            self.templates = _load_templates(section, spec_folder, names)
            self.command = seen_from_trial(section.command, spec_folder, section.written_files)
            excluded = [spec_folder / DEFAULT_WORKDIR, *filter(None, [workdir])]
            self._mirror = Mirror(spec_folder, {*section.written_files, *_LOGS}, excluded)
        check_placeholders(self.command, names, {name for each in self.templates for name in each.names})

    def values(self, trial: Mapping[str, Any]) -> dict[str, Any]:
        return {"trial": trial["id"], **self._extras, **dict(zip(self._variables, trial["x"], strict=True))}

    def evaluate(self, trial: Mapping[str, Any], folder: Path | None) -> Outcome:
        try:
            self._prepare(folder, self.values(trial))
        except Undefined as error:
            return Outcome(message=str(error))
        # Files, not pipes: nothing blocks, however much the program or a child it leaves behind writes.
        with (
            tempfile.TemporaryFile() as stdin,
            _log(folder, _LOGS[0]) as stdout,
            _log(folder, _LOGS[1]) as stderr,
        ):
            stdin.write(json.dumps(trial).encode() + b"\n")
            stdin.seek(0)
            arguments = fill(self.command, self.values(trial))
            fault = self._processes.run(arguments, folder, stdin=stdin, stdout=stdout, stderr=stderr)
            outcome = Outcome(message=fault) if fault else self._read(Report(stdout), folder, trial)
            if outcome.failed:
                self._processes.confirm_failure()
                errors = Report(stderr).tail(SHOWN_BYTES).strip()
                said = errors or (Report(stdout).tail(SHOWN_BYTES).strip() if fault else "")
                outcome.message = f"{outcome.message or 'the result is not finite'}\n{said}".strip()
        return outcome

    def _prepare(self, folder: Path | None, values: Mapping[str, Any]) -> None:
        if folder is not None:
            folder.mkdir(parents=True, exist_ok=True)
            if self._mirror is not None:
                self._mirror.fill(folder)
            for template in self.templates:
                template.write(values, folder)

    def _read(self, stdout: Report, folder: Path | None, trial: Mapping[str, Any]) -> Outcome:
        try:
            return self._outputs.read(stdout, folder or Path(), self.values(trial))
        except Unreadable as error:
            return Outcome(message=str(error))


def _load_templates(section: RunSection, folder: Path, names: list[str]) -> list[Template]:
    for index, name in enumerate(section.templates):
        if not (folder / name).is_file():
            raise InvalidInput(
                f"run.templates[{index}]", f"there is no {quote(name)} in {folder}, beside the spec"
            )
    return [Template(folder, name, names) for name in section.templates]


def _log(folder: Path | None, name: str) -> IO[bytes]:
    return tempfile.TemporaryFile() if folder is None else (folder / name).open("w+b")
