"""Running built-in work: the one loop behind both kinds of worker."""

import json
import logging
import math
import os
import socket
import time
from collections.abc import Callable
from typing import Any

from sqlalchemy import Connection

from nioa.common.checkpoint import to_tree
from nioa.common.errors import describe_crash
from nioa.search.plan import make_plan
from nioa.search.run import Run
from nioa.service.chores import Chore
from nioa.service.errors import MACHINE_FAULTS, StorageUnavailable
from nioa.service.jobs.progress import (
    append_history,
    end_job,
    ending,
    read_history,
    update_job,
    write_checkpoint,
    write_front,
)
from nioa.service.jobs.studies import lock_study, record_run, stored_study_plan
from nioa.service.jobs.views import stored_best
from nioa.service.settings import Settings
from nioa.service.storage.database import Database
from nioa.service.work.heartbeat import Heartbeat
from nioa.service.work.pacing import Pace
from nioa.service.work.queue import Claim, claim, hand_back, holds
from nioa.studies.result import RunResult, milestone_of, result_of

logger = logging.getLogger("nioa.worker")

_RETRY_SECONDS = 0.5
_PAUSE_AFTER_FAULT_SECONDS = 5.0
_SMALL_BYTES = 2**20
_WORKING = Chore("running built-in jobs")


def worker_name(pid: int) -> str:
    return f"{socket.gethostname()}:{pid}"


def work_until_idle(database: Database, settings: Settings, stopping: Callable[[], bool]) -> None:
    """Run whatever is waiting. Once `stopping()` is true, the job in hand is saved and handed back."""
    with _WORKING:
        while not stopping():
            claimed = claim(database, worker_name(os.getpid()), settings.job_lease_seconds)
            if claimed is None:
                return
            with Heartbeat(database, claimed, settings.job_lease_seconds) as heartbeat:
                _Attempt(database, claimed, heartbeat, stopping).carry_out(settings)


class _Attempt:
    def __init__(
        self, database: Database, claimed: Claim, heartbeat: Heartbeat, stopping: Callable[[], bool]
    ) -> None:
        self._database, self._claim, self._heartbeat, self._stopping = database, claimed, heartbeat, stopping
        self._job = claimed.job

    def carry_out(self, settings: Settings) -> None:
        if self._job.attempts > settings.max_attempts:
            self._fail(
                f"its worker died or fell silent {self._job.attempts - 1} times; the usual cause is "
                "too little memory, so try fewer variables or a smaller population"
            )
            return
        try:
            self._search(self._restore())
        except StorageUnavailable:
            raise
        except MACHINE_FAULTS as error:
            self._postpone(describe_crash(error), min(_PAUSE_AFTER_FAULT_SECONDS, settings.job_lease_seconds))
        except Exception as error:
            logger.exception("%s raised", self._claim.label)
            self._fail(describe_crash(error))

    def _postpone(self, fault: str, seconds: float) -> None:
        """The step may be half done, so it is not saved: the last checkpoint stands."""
        if self._seconds_left() <= 0:
            self._fail(f"max_seconds ran out while its worker could not go on: {fault}")
            return
        logger.warning("%s will be tried again in %g s: %s", self._claim.label, seconds, fault)
        self._commit_patiently(lambda connection: hand_back(connection, self._claim, seconds))

    def _seconds_left(self) -> float:
        allowed = json.loads(self._job.request).get("max_seconds") if self._claim.study is None else None
        return self._job.started_at + (allowed or math.inf) - time.time()

    def _restore(self) -> Run:
        study, checkpoint = self._claim.study, self._claim.checkpoint
        if study is None:
            run = Run(make_plan(json.loads(self._job.request)), checkpoint)
        else:
            study_plan = stored_study_plan(study.request)
            plan = make_plan(study_plan.job_request(self._job.study_run))
            run = Run(plan, checkpoint, milestone_of(plan, study_plan.spec.success_error))
        logger.info("%s running from evaluation %d", self._claim.label, run.progress.evaluations)
        return run

    def _search(self, run: Run) -> None:
        heartbeat, stopping = self._heartbeat, self._stopping
        deadline, pace = time.monotonic() + self._seconds_left(), Pace(time.monotonic(), len(run.save()))
        while not heartbeat.lost:
            run.step()
            now = time.monotonic()
            if run.stop_reason is not None or now >= deadline:
                self._finish(run)
                return
            if heartbeat.should_yield or stopping():
                self._hand_back(run)
                return
            checkpoint = now >= pace.next_checkpoint
            # Nobody sees how far a study's run has come.
            if now >= pace.next_write and (checkpoint or self._claim.study is None):
                self._save(run, with_checkpoint=checkpoint)
                pace.wrote(now, time.monotonic(), checkpoint=checkpoint)
        logger.info("%s dropped: it was cancelled, deleted or taken over", self._claim.label)

    def _commit(self, write: Callable[[Connection], object]) -> None:
        """Write, provided that the job is still this worker's."""
        with self._database.write() as connection:
            if self._claim.study is not None:
                lock_study(connection, self._claim.study.number)
            if holds(connection, self._claim):
                write(connection)
            else:
                self._heartbeat.lost = True

    def _commit_patiently(self, write: Callable[[Connection], object]) -> None:
        while True:
            try:
                return self._commit(write)
            except StorageUnavailable as error:
                if self._stopping():
                    raise
                logger.warning("%s waits for the database: %s", self._claim.label, error)
                time.sleep(_RETRY_SECONDS)

    def _is_catching_up(self, run: Run) -> bool:
        """A checkpoint can be older than the progress shown, which must not go back."""
        return run.progress.evaluations <= self._job.evaluations

    def _append_history(self, connection: Connection, run: Run) -> None:
        shown = self._job.evaluations
        append_history(connection, self._job.number, [i for i in run.history if i["evaluations"] > shown])

    def _store(self, connection: Connection, run: Run, checkpoint: bytes | None) -> None:
        if checkpoint is not None:
            write_checkpoint(connection, self._job.number, checkpoint)
        if not self._is_catching_up(run):
            self._append_history(connection, run)
            front = self._store_front(connection, run, however_large=checkpoint is not None)
            update_job(connection, self._job.number, _progress_of(run) | front)

    def _store_front(self, connection: Connection, run: Run, *, however_large: bool) -> dict[str, Any]:
        """Return the columns that describe it."""
        archive = run.progress.archive
        if archive is None or self._claim.study is not None:
            return {}
        if archive.members.points.nbytes > _SMALL_BYTES and not however_large:
            return {}
        front = archive.front()
        write_front(connection, self._job.number, to_tree(front))
        return {"front_size": len(front.ids)}

    def _save(self, run: Run, *, with_checkpoint: bool) -> None:
        checkpoint = run.save() if with_checkpoint else None
        try:
            self._commit(lambda connection: self._store(connection, run, checkpoint))
        except StorageUnavailable as error:
            logger.warning("%s goes on unsaved: %s", self._claim.label, error)
        else:
            run.history.clear()

    def _hand_back(self, run: Run) -> None:
        checkpoint = run.save()

        def write(connection: Connection) -> None:
            self._store(connection, run, checkpoint)
            hand_back(connection, self._claim)

        self._commit_patiently(write)
        logger.info("%s handed back at evaluation %d", self._claim.label, run.progress.evaluations)

    def _finish(self, run: Run) -> None:
        job, reason = self._job, run.stop_reason or "max_seconds"

        def write_job(connection: Connection) -> None:
            self._append_history(connection, run)
            if run.stop_reason is None and self._is_catching_up(run):
                values = ending(reason, job.evaluations, job.failed_evaluations)
            else:
                verdict = ending(reason, run.progress.evaluations, run.progress.failed_evaluations)
                values = _progress_of(run) | verdict | self._store_front(connection, run, however_large=True)
            end_job(connection, job.number, values)
            logger.info("%s ended: %s", self._claim.label, reason)

        def write_study_run(connection: Connection) -> None:
            self._append_history(connection, run)
            history = read_history(connection, job.number)
            record_run(connection, job, result_of(run, history, time.time() - job.started_at))

        self._commit_patiently(write_job if self._claim.study is None else write_study_run)

    def _fail(self, failure: str) -> None:
        logger.error("%s failed: %s", self._claim.label, failure)

        def write(connection: Connection) -> None:
            if self._claim.study is None:
                end_job(connection, self._job.number, {"status": "failed", "failure": failure})
            else:
                record_run(connection, self._job, RunResult(failure=failure))

        self._commit_patiently(write)


def _progress_of(run: Run) -> dict[str, Any]:
    progress, best = run.progress, run.progress.best
    return {
        "evaluations": progress.evaluations,
        "failed_evaluations": progress.failed_evaluations,
        "best": None if best is None else stored_best(run.plan, best.point, best.value, []),
    }
