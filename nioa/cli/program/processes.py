"""Starting the user's program, and stopping it with all that it started."""

import contextlib
import os
import signal
import subprocess
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil

from nioa.common.errors import InvalidInput, quote

# A scheduler signals every process of a job, and may reach a command before it reaches us. So a failure
# counts only if no signal follows it; longest where the command died as of such a signal.
_GRACE_SECONDS, _GRACE_AFTER_SIGNAL_SECONDS = 0.25, 3.0
_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGINT", "SIGHUP") if hasattr(signal, name)]
_CODES_OF_A_STOP = {code for stop in _STOP_SIGNALS for code in (-stop, 128 + stop)}


class Interrupted(Exception):
    """The run is stopping, so this trial has no result."""


@contextlib.contextmanager
def signals_as_interrupts() -> Iterator[None]:
    """SIGTERM and SIGHUP act as Ctrl-C, but once only: a second one must not cut the handing back short."""
    stops = [stop for stop in _STOP_SIGNALS if signal.getsignal(stop) is signal.SIG_DFL]

    def interrupt(*_arguments: object) -> None:
        for stop in stops:
            signal.signal(stop, signal.SIG_IGN)
        raise KeyboardInterrupt

    for stop in stops:
        signal.signal(stop, interrupt)
    try:
        yield
    finally:
        for stop in stops:
            if signal.getsignal(stop) is interrupt:
                signal.signal(stop, signal.SIG_DFL)


class Processes:
    def __init__(self, timeout: float | None, env: dict[str, str]) -> None:
        self._timeout, self._env = timeout, env
        self._running: set[subprocess.Popen[bytes]] = set()
        self._starting = threading.Lock()
        self._interrupted = threading.Event()

    def run(self, arguments: list[str], folder: Path | None, **streams: Any) -> str | None:
        """What went wrong, if anything."""
        process = self._start(arguments, folder, streams)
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
        self._raise_if_interrupted(_GRACE_AFTER_SIGNAL_SECONDS if code in _CODES_OF_A_STOP else 0)
        return None if code == 0 else f"exit code {code}" if code > 0 else f"killed by signal {-code}"

    def confirm_failure(self) -> None:
        self._raise_if_interrupted(_GRACE_SECONDS)

    def interrupt(self) -> None:
        with self._starting:
            self._interrupted.set()
        for process in list(self._running):
            _kill_with_children(process)

    def _raise_if_interrupted(self, within_seconds: float) -> None:
        if self._interrupted.wait(within_seconds):
            raise Interrupted

    def _start(self, arguments: list[str], folder: Path | None, streams: Any) -> subprocess.Popen[bytes]:
        env = self._env if folder is None else self._env | {"PWD": str(folder)}
        with self._starting:
            self._raise_if_interrupted(0)
            try:
                process = subprocess.Popen(arguments, cwd=folder, env=env, start_new_session=True, **streams)
            except OSError as error:
                cause = f"{error.strerror}; a script needs a valid #! line"
                raise InvalidInput("COMMAND", f"cannot start {quote(arguments[0], 200)}: {cause}") from None
            self._running.add(process)
        return process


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
