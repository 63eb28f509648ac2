"""Worker processes for local studies.

They are plain subprocesses that speak JSON lines. Unlike `multiprocessing`, that needs no `__main__`
guard, works in a notebook, and lets one die without breaking the rest.
"""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Generator, Iterator
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

from nioa.common.cores import ONE_THREAD
from nioa.common.pipes import take_standard_input
from nioa.studies.result import RunResult, perform

Task = tuple[int, dict[str, Any]]
"""A run's index and its job request."""

# Ctrl-C reaches the whole process group, and is the parent's to handle.
_PROGRAM = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:]; "
    "from nioa.studies.processes import serve; serve()"
)


class _Worker:
    """A process, and a thread that puts its lines on `replies`; an empty one when it has ended."""

    def __init__(self, replies: "SimpleQueue[tuple[_Worker, bytes]]") -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ONE_THREAD,
        )
        threading.Thread(target=self._listen, args=(replies,), daemon=True).start()

    def _listen(self, replies: "SimpleQueue[tuple[_Worker, bytes]]") -> None:
        assert self.process.stdout is not None
        with self.process.stdout as lines:
            for line in lines:
                if line.endswith(b"\n"):
                    replies.put((self, line))
        replies.put((self, b""))

    def send(self, request: dict[str, Any], success_error: float) -> None:
        assert self.process.stdin is not None
        with suppress(OSError):  # A dead process is noticed by its silence.
            self.process.stdin.write(json.dumps([request, success_error]).encode() + b"\n")
            self.process.stdin.flush()

    def end(self) -> int:
        assert self.process.stdin is not None
        self.process.kill()
        with suppress(OSError):
            self.process.stdin.close()
        return self.process.wait()


def in_processes(
    tasks: Iterator[Task], success_error: float, workers: int
) -> Generator[tuple[int, RunResult], None, None]:
    """Results in the order they finish. Closing the generator ends the processes."""
    replies: SimpleQueue[tuple[_Worker, bytes]] = SimpleQueue()
    busy: dict[_Worker, int] = {}
    started: list[_Worker] = []  # Ctrl-C may come between a worker's tasks, when it is not in `busy`.

    def assign(worker: _Worker | None) -> None:
        if task := next(tasks, None):
            if worker is None:
                started.append(worker := _Worker(replies))
            busy[worker] = task[0]
            worker.send(task[1], success_error)
        elif worker:
            worker.end()

    try:
        for _ in range(workers):
            assign(None)
        while busy:
            worker, line = replies.get()
            if worker not in busy:
                continue
            index = busy.pop(worker)
            result = RunResult.model_validate_json(line) if line else _death(worker.end())
            assign(worker if line else None)
            yield index, result
    finally:
        for worker in started:
            worker.end()


def _death(code: int) -> RunResult:
    cause = f"signal {-code}" if code < 0 else f"exit code {code}"
    return RunResult(failure=f"the worker process died ({cause}); it may have run out of memory")


def serve() -> None:
    """The worker's side."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a library prints must not pass for a reply.
    lines = os.fdopen(take_standard_input(), "rb")
    requests: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        for line in lines:
            requests.put(line)
        os._exit(0)  # The parent is gone: do not finish a run that nobody will read.

    threading.Thread(target=listen, daemon=True).start()
    while True:
        replies.write(perform(*json.loads(requests.get())).model_dump_json().encode() + b"\n")
        replies.flush()
