"""The ask/evaluate/tell loop, which keeps its leases alive and lets go of no result."""

import contextlib
import logging
import os
import platform
import queue
import tempfile
import threading
import warnings
from collections.abc import Callable
from pathlib import Path

from nioa.client.ask_tell import AskTell
from nioa.client.connection import to_json
from nioa.client.errors import ApiError, ClientError, Undelivered
from nioa.client.probation import Probation
from nioa.client.records import Result, Trial
from nioa.common.errors import InvalidInput

logger = logging.getLogger("nioa.client")

DEFAULT_LEASE_SECONDS = 30.0
# Short, because stopping waits for the ask under way, lest its point be left on lease.
_ASK_SECONDS = 1.0
_PARTING_SECONDS = 3.0
_QUIET_ASKS = 10


class Loop:
    """An exception from `evaluate`, or Ctrl-C, calls `interrupt`, hands the points back and is raised."""

    def __init__(
        self,
        job: AskTell,
        evaluate: Callable[[Trial], Result],
        parallel: int,
        lease_seconds: float,
        probation: Probation,
        *,
        on_told: Callable[[Result], object] = lambda _result: None,
        interrupt: Callable[[], object] = lambda: None,
    ) -> None:
        if parallel < 1:
            raise InvalidInput("parallel", f"must be at least 1, not {parallel}")
        self._job, self._evaluate, self._parallel = job, evaluate, parallel
        self._lease_seconds, self._probation = lease_seconds, probation
        self._on_told, self._interrupt = on_told, interrupt
        self._held: dict[int, Result | None] = {}
        """Each trial on lease, with its result until the server has that."""
        self._idle, self._freed = parallel, threading.Condition()
        self._stopped = threading.Event()
        self._asking, self._renewing = threading.Lock(), threading.Lock()

    def run(self) -> None:
        _warn_if_underfed(self._job, self._parallel)
        threading.Thread(target=self._renew_until_stopped, daemon=True).start()
        try:
            if self._parallel == 1:
                self._deal(self._attempt)  # On the caller's thread, where Ctrl-C interrupts the simulator.
            else:
                self._deal_to_threads()
        except BaseException:
            self._stopped.set()
            self._interrupt()
            self._let_go()
            raise
        self._stopped.set()
        self._job.refresh()

    def _deal_to_threads(self) -> None:
        dealt: queue.SimpleQueue[Trial | None] = queue.SimpleQueue()
        endings: queue.SimpleQueue[BaseException | None] = queue.SimpleQueue()

        def work() -> None:
            while (trial := dealt.get()) and not self._stopped.is_set():
                self._attempt(trial)

        def report(task: Callable[[], None]) -> None:
            try:
                task()
            except BaseException as error:
                endings.put(error)
            else:
                endings.put(None)

        try:
            # Daemons, unlike an executor's threads, let the process exit during a long evaluation.
            for task in [*[work] * self._parallel, lambda: self._deal(dealt.put)]:
                threading.Thread(target=report, args=(task,), daemon=True).start()
            if error := endings.get():
                raise error
        finally:
            for _ in range(self._parallel):
                dealt.put(None)

    def _deal(self, start: Callable[[Trial], object]) -> None:
        """One ask serves all the workers that are idle, so none waits its turn behind the others' asks."""
        empty_asks = 0
        while idle := self._wait_for_idle(1):
            trials = self._take(idle)
            for trial in trials:
                start(trial)
            if not trials and self._job.ended:
                self._wait_for_idle(self._parallel)
                return
            empty_asks = empty_asks + 1 if not trials and idle == self._parallel else 0
            if empty_asks and not self._stopped.is_set():
                self._deliver(self._probation.when_idle())
            if empty_asks == _QUIET_ASKS:
                logger.warning("waiting for a point: the job's free ones are on lease to other clients")

    def _wait_for_idle(self, count: int) -> int:
        """How many workers are idle, or 0 once the loop has stopped."""
        with self._freed:
            while self._idle < count and not self._stopped.is_set():
                self._freed.wait(_ASK_SECONDS)
            return 0 if self._stopped.is_set() else self._idle

    def _take(self, count: int) -> list[Trial]:
        with self._asking:
            if self._stopped.is_set():
                return []
            trials = self._job.ask(
                count, lease_seconds=self._lease_seconds, wait=_ASK_SECONDS, worker=_worker_name()
            )
            # After an outage a lease may have lapsed, and come back to us while we still work on it.
            trials = [trial for trial in trials if trial["id"] not in self._held]
            self._held |= dict.fromkeys(trial["id"] for trial in trials)
        with self._freed:
            self._idle -= len(trials)
        return trials

    def _attempt(self, trial: Trial) -> None:
        self._deliver(self._probation.admit(self._evaluate(trial)))
        with self._freed:
            self._idle += 1
            self._freed.notify()

    def _deliver(self, results: list[Result]) -> None:
        self._held |= {result["id"]: result for result in results}
        for result in results:
            self._tell(result)
            self._on_told(result)

    def _tell(self, result: Result, patience: float | None = None) -> None:
        try:
            self._job.tell([result], patience=patience)
        except ApiError as error:
            if error.status != 409:
                raise
            logger.warning("another client's result stands, so this one is not recorded: %s", result)
        self._held.pop(result["id"], None)

    def _renew_until_stopped(self) -> None:
        while not self._stopped.wait(self._lease_seconds / 3):
            with self._renewing, contextlib.suppress(ClientError):
                if (ids := list(self._held)) and not self._stopped.is_set():
                    self._job.renew(ids, patience=0)

    def _let_go(self) -> None:
        cause = "interrupted"
        try:
            for lock in (self._asking, self._renewing):
                if lock.acquire(timeout=_PARTING_SECONDS):
                    lock.release()
            for result in self._results():
                self._tell(result, _PARTING_SECONDS)
            if self._held:
                self._job.release(list(self._held), patience=_PARTING_SECONDS)
        except ClientError as error:
            cause = str(error)
        finally:
            if results := self._results():
                path = _save(self._job.id, results)
                cure = f"send them with `nioa tell {self._job.id} {path}`"
                raise Undelivered(f"{len(results)} results could not be told ({cause}); {cure}", path)

    def _results(self) -> list[Result]:
        return [result for result in list(self._held.values()) if result is not None]


def _worker_name() -> str:
    return f"{platform.node().partition('.')[0][:40]}:{os.getpid()}"


def _warn_if_underfed(job: AskTell, parallel: int) -> None:
    generation = job["parameters"].get("population_size") or job["parallel"]
    if job.data.get("schedule") != "asynchronous" and generation < parallel and not job.ended:
        warnings.warn(
            f"this job's generations may hold too few points for {parallel} workers, which then stand idle; "
            f'create it with "schedule": "asynchronous", or with "parallel": {parallel}',
            stacklevel=4,
        )


def _save(job_id: str, results: list[Result]) -> Path:
    def save_in(folder: Path | None) -> Path:
        with tempfile.NamedTemporaryFile(
            "w", prefix=f"results-{job_id}-", suffix=".json", dir=folder, delete=False
        ) as file:
            file.write(to_json({"results": results}))
        return Path(file.name)

    try:
        return save_in(Path.cwd())
    except OSError:
        return save_in(None)
