"""The ask/evaluate/tell loop, which keeps its leases alive and lets go of no result."""

import contextlib
import logging
import queue
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path

from nioa.client.ask_tell import AskTell
from nioa.client.connection import to_json
from nioa.client.errors import ApiError, ClientError, Undelivered
from nioa.client.records import Result, Trial
from nioa.common.errors import InvalidInput

logger = logging.getLogger("nioa.client")

DEFAULT_LEASE_SECONDS = 30.0
# Short, because stopping waits for the ask under way, lest its point be left on lease.
_ASK_SECONDS = 1.0
_PARTING_SECONDS = 3.0


class Loop:
    """An exception from `evaluate`, or Ctrl-C, calls `interrupt`, hands the points back and is raised."""

    def __init__(
        self,
        job: AskTell,
        evaluate: Callable[[Trial], Result],
        parallel: int,
        lease_seconds: float,
        *,
        on_told: Callable[[Result], object] = lambda _result: None,
        interrupt: Callable[[], object] = lambda: None,
    ) -> None:
        if parallel < 1:
            raise InvalidInput("parallel", f"must be at least 1, not {parallel}")
        self._job, self._evaluate, self._parallel, self._lease_seconds = (
            job,
            evaluate,
            parallel,
            lease_seconds,
        )
        self._on_told, self._interrupt = on_told, interrupt
        self._held: dict[int, Result | None] = {}
        """Each trial on lease, with its result until the server has that."""
        self._stopped = threading.Event()
        self._asking, self._renewing = threading.Lock(), threading.Lock()

    def run(self) -> None:
        threading.Thread(target=self._renew_until_stopped, daemon=True).start()
        try:
            if self._parallel == 1:
                self._work()  # On the caller's thread, where Ctrl-C interrupts the simulator.
            else:
                self._work_on_threads()
        except BaseException:
            self._stopped.set()
            self._interrupt()
            self._let_go()
            raise
        self._stopped.set()
        self._job.refresh()

    def _work_on_threads(self) -> None:
        endings: queue.SimpleQueue[BaseException | None] = queue.SimpleQueue()

        def work() -> None:
            try:
                self._work()
            except BaseException as error:
                endings.put(error)
            else:
                endings.put(None)

        # Daemons, unlike an executor's threads, let the process exit during a long evaluation.
        for _ in range(self._parallel):
            threading.Thread(target=work, daemon=True).start()
        for _ in range(self._parallel):
            if error := endings.get():
                raise error

    def _work(self) -> None:
        while trial := self._next_trial():
            self._held[trial["id"]] = result = self._evaluate(trial)
            self._tell(result)
            self._on_told(result)

    def _next_trial(self) -> Trial | None:
        with self._asking:
            while not self._stopped.is_set():
                trials = self._job.ask(lease_seconds=self._lease_seconds, wait=_ASK_SECONDS)
                # After an outage a lease may have lapsed, and come back to us while we still work on it.
                if trials and trials[0]["id"] not in self._held:
                    self._held[trials[0]["id"]] = None
                    return None if self._stopped.is_set() else trials[0]
                if not trials and self._job.ended:
                    break
        return None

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
        try:
            with contextlib.suppress(ClientError):
                for lock in (self._asking, self._renewing):
                    if lock.acquire(timeout=_PARTING_SECONDS):
                        lock.release()
                for result in self._results():
                    self._tell(result, _PARTING_SECONDS)
                if self._held:
                    self._job.release(list(self._held), patience=_PARTING_SECONDS)
        finally:
            if results := self._results():
                path = _save(self._job.id, results)
                cure = f"send them with `nioa tell {self._job.id} {path}`"
                raise Undelivered(f"{len(results)} results could not be told; {cure}", path)

    def _results(self) -> list[Result]:
        return [result for result in list(self._held.values()) if result is not None]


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
