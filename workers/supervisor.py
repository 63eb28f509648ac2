"""Keeping a number of local worker processes alive."""

import contextlib
import logging
import os
import subprocess
import sys
import threading
import time
from typing import Self

import psutil

from nioa.service.chores import Chore
from nioa.service.errors import StorageUnavailable
from nioa.service.storage.database import Database
from nioa.service.work.execution import worker_name
from nioa.service.work.queue import expire_leases
from workers.local import GRACE_SECONDS

logger = logging.getLogger("nioa.supervisor")

_TICK_SECONDS = 0.2
_SHORTEST_LIFE_SECONDS = 1.0


class _Worker:
    def __init__(self) -> None:
        # -P keeps a `workers` or `nioa` folder in the current directory from being imported.
        command = [sys.executable, "-P", "-m", "workers.local"]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0)
        assert self.process.stdin is not None
        self.orders = self.process.stdin
        self.born = time.monotonic()

    def wake(self) -> None:
        with contextlib.suppress(OSError, ValueError):
            self.orders.write(b".")

    def is_frozen(self) -> bool:
        try:
            return psutil.Process(self.process.pid).status() == psutil.STATUS_STOPPED
        except psutil.Error:
            return False


class Supervisor:
    def __init__(self, database: Database, count: int) -> None:
        self._database, self._count = database, count
        self._workers: list[_Worker] = []
        self._closing = threading.Event()
        self._due = threading.Event()
        self._thread = threading.Thread(target=self._supervise, name="supervisor")

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_exception: object) -> None:
        self._closing.set()
        self._due.set()
        self._thread.join()
        for worker in self._workers:
            worker.orders.close()
        deadline = time.monotonic() + GRACE_SECONDS
        for worker in self._workers:
            with contextlib.suppress(subprocess.TimeoutExpired):
                worker.process.wait(max(0.0, deadline - time.monotonic()))
            worker.process.kill()
            if worker.process.wait():
                self._free_job_of(worker)

    def wake(self, _id: str, _runs: int) -> None:
        self._due.set()

    def _supervise(self) -> None:
        replacing, unlocking = Chore("starting workers"), Chore("looking for frozen workers")
        while not self._closing.is_set():
            with replacing:
                self._replace_the_dead()
            with unlocking:
                self._break_frozen_lock()
            if self._due.wait(_TICK_SECONDS):
                self._due.clear()
                for worker in self._workers:
                    worker.wake()

    def _replace_the_dead(self) -> None:
        for worker in list(self._workers):
            old_enough = time.monotonic() - worker.born > _SHORTEST_LIFE_SECONDS
            if worker.process.poll() is not None and old_enough:
                logger.warning("worker %d exited with %d", worker.process.pid, worker.process.returncode)
                self._workers.remove(worker)
                worker.orders.close()
                self._free_job_of(worker)
                self._due.set()
        while len(self._workers) < self._count:
            self._workers.append(_Worker())
            if os.name == "posix":  # A frozen worker's full pipe must not block this thread.
                os.set_blocking(self._workers[-1].orders.fileno(), False)

    def _free_job_of(self, worker: _Worker) -> None:
        with contextlib.suppress(StorageUnavailable):  # The lease then runs out by itself.
            expire_leases(self._database, worker_name(worker.process.pid))

    def _break_frozen_lock(self) -> None:
        """A worker stopped inside a SQLite transaction would block every other writer for good."""
        frozen = [worker for worker in self._workers if worker.is_frozen()]
        if frozen and self._database.is_sqlite:
            try:
                with self._database.write():
                    return
            except StorageUnavailable:
                for worker in frozen:
                    logger.error(
                        "killing worker %d: it is frozen, and the database locked", worker.process.pid
                    )
                    worker.process.kill()
