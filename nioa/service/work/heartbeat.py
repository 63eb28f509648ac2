"""Keeping a claim alive, on a thread of its own, since one generation may outlast a lease."""

import threading
import time
from typing import Self

from nioa.service.chores import Chore
from nioa.service.jobs.progress import update_job
from nioa.service.storage.database import Database
from nioa.service.work.queue import Claim, holds, plain_job_is_waiting

_LOOK_SECONDS = 0.5
# Crashes this far apart are the machine's doing and not the job's, so they do not add up.
_FORGIVEN_AFTER_SECONDS = 600


class Heartbeat:
    def __init__(self, database: Database, claim: Claim, lease_seconds: float) -> None:
        self._database, self._claim, self._lease_seconds = database, claim, lease_seconds
        self._started = self._renewed = time.monotonic()
        self._ended = threading.Event()
        self.lost = False
        """The job was cancelled, deleted or given to another worker."""
        self.should_yield = False
        """This is a study's run, and a plain job needs the worker."""

    def __enter__(self) -> Self:
        threading.Thread(target=self._beat_until_ended, name="heartbeat", daemon=True).start()
        return self

    def __exit__(self, *_exception: object) -> None:
        self._ended.set()

    def _beat_until_ended(self) -> None:
        beating = Chore(f"{self._claim.label} heartbeat")
        while not self.lost and not self._ended.wait(min(_LOOK_SECONDS, self._lease_seconds / 4)):
            with beating:
                self._look()
                if time.monotonic() - self._renewed >= self._lease_seconds / 4:
                    self._renew()

    def _look(self) -> None:
        with self._database.read() as connection:
            self.lost = not holds(connection, self._claim, lock=False)
            self.should_yield = self._claim.study is not None and plain_job_is_waiting(connection)

    def _renew(self) -> None:
        now = time.monotonic()
        with self._database.write() as connection:
            if holds(connection, self._claim):
                values = {"lease_expires_at": time.time() + self._lease_seconds}
                if now - self._started > _FORGIVEN_AFTER_SECONDS:
                    values["attempts"] = 1
                update_job(connection, self._claim.job.number, values)
        self._renewed = now
