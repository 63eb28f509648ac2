"""Evaluating a trial by starting the user's program."""

import contextlib
import json
import math
import os
import re
import shutil
import signal
import subprocess
import tempfile
import threading
from pathlib import Path
from typing import IO, Any

import psutil

from nioa.client import Result, Trial
from nioa.common.errors import InvalidInput, quote
from nioa.problem.results import read_outcome

_OUTPUT_BYTES = 2**20
_ERROR_BYTES = 2000
_PLACEHOLDER = re.compile(r"\{([^{}]+)\}")
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[+-]?\d)")
# Fortran drops the letter from an exponent of three digits.
_BARE_EXPONENT = re.compile(r"^([+-]?\d*\.\d+)([+-]\d{3})$")


class Interrupted(Exception):
    """The run is stopping, so this trial has no result."""


def locate(program: str) -> str:
    """Its absolute path, which still holds in a trial's own folder."""
    if found := shutil.which(program):
        return str(Path(found).absolute())
    cure = (
        "make it executable, and write ./NAME" if Path(program).is_file() else "check the name and the PATH"
    )
    raise InvalidInput("COMMAND", f"cannot start {quote(program, 200)}; {cure}")


class Program:
    def __init__(
        self,
        command: list[str],
        env: dict[str, str],
        constraints: int,
        timeout: float | None,
        folder: Path | None,
    ) -> None:
        self._command, self._env, self._constraints = command, env, constraints
        self._timeout, self._folder = timeout, folder
        self._running: set[subprocess.Popen[bytes]] = set()
        self._starting = threading.Lock()
        self._interrupted = False

    def evaluate(self, trial: Trial) -> Result:
        folder = None if self._folder is None else self._folder / str(trial["id"])
        # Files, not pipes: nothing blocks, however much the program or a child it leaves behind writes.
        with (
            tempfile.TemporaryFile() as stdin,
            _log(folder, "stdout") as stdout,
            _log(folder, "stderr") as stderr,
        ):
            stdin.write(json.dumps(trial).encode() + b"\n")
            stdin.seek(0)
            fault = self._run(self._arguments(trial), folder, stdin=stdin, stdout=stdout, stderr=stderr)
            if fault is None:
                try:
                    value, constraints = read_result(_tail(stdout, _OUTPUT_BYTES), self._constraints)
                    if all(map(math.isfinite, [value, *constraints])):
                        return {"id": trial["id"], "value": value, "constraints": constraints}
                    fault = "the result is not finite"
                except InvalidInput as error:
                    fault = str(error)
            return {
                "id": trial["id"],
                "value": None,
                "message": f"{fault}\n{_tail(stderr, _ERROR_BYTES)}".strip(),
            }

    def _arguments(self, trial: Trial) -> list[str]:
        named = trial.get("variables") or {f"x{index}": value for index, value in enumerate(trial["x"])}
        values = {"trial": trial["id"]} | named

        def fill(match: re.Match[str]) -> str:
            value = values.get(match[1], match[0])
            return value if isinstance(value, str) else json.dumps(value)

        return [self._command[0], *(_PLACEHOLDER.sub(fill, argument) for argument in self._command[1:])]

    def _run(self, arguments: list[str], folder: Path | None, **streams: Any) -> str | None:
        """What went wrong, if anything."""
        with self._starting:
            if self._interrupted:
                raise Interrupted
            try:
                process = subprocess.Popen(
                    arguments, cwd=folder, env=self._env, start_new_session=True, **streams
                )
            except OSError as error:
                cause = f"{error.strerror}; a script needs a valid #! line"
                raise InvalidInput("COMMAND", f"cannot start {quote(arguments[0], 200)}: {cause}") from None
            self._running.add(process)
        try:
            code = process.wait(self._timeout)
        except subprocess.TimeoutExpired:
            _kill_with_children(process)
            return f"timed out after {self._timeout:g} s"
        except BaseException:
            _kill_with_children(process)
            raise
        finally:
            self._running.discard(process)
        if code and self._interrupted:
            raise Interrupted
        return None if code == 0 else f"exit code {code}" if code > 0 else f"killed by signal {-code}"

    def interrupt(self) -> None:
        with self._starting:
            self._interrupted = True
        for process in list(self._running):
            _kill_with_children(process)


def read_result(output: str, constraint_count: int) -> tuple[float, list[float]]:
    line = output.strip().replace("\r", "\n").rpartition("\n")[2].strip()
    text = _BARE_EXPONENT.sub(r"\1e\2", _FORTRAN_EXPONENT.sub("e", line))
    try:
        result = json.loads(text) if text.startswith("{") else float(text)
    except (ValueError, RecursionError):
        wanted = 'a number, or {"value": ..., "constraints": [...]}'
        raise InvalidInput("output", f"the last line must be {wanted}, not {quote(line, 200)}") from None
    return read_outcome(result, constraint_count)


def _log(folder: Path | None, name: str) -> IO[bytes]:
    if folder is None:
        return tempfile.TemporaryFile()
    folder.mkdir(parents=True, exist_ok=True)
    return (folder / f"{name}.txt").open("w+b")


def _tail(file: IO[bytes], size: int) -> str:
    file.seek(0)
    encoding = "utf-16-le" if file.read(2) == b"\xff\xfe" else "utf-8"
    file.seek(max(0, file.seek(0, os.SEEK_END) - size))
    return file.read().decode(encoding, "replace").removeprefix("\ufeff")


def _kill_with_children(process: subprocess.Popen[bytes]) -> None:
    """The group has the orphans, and the tree those that made a group of their own."""
    descendants = []
    with contextlib.suppress(psutil.Error):
        descendants = psutil.Process(process.pid).children(recursive=True)
    if os.name == "posix":
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    for each in (process, *descendants):
        with contextlib.suppress(psutil.Error):
            each.kill()
    process.wait()
