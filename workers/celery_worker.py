"""A Celery worker, whose one task runs whatever the database holds."""

import functools
import logging
import multiprocessing
import os
import signal
from typing import Any

from celery import signals

from nioa.service.settings import Settings
from nioa.service.storage.database import Database
from nioa.service.work.execution import work_until_idle
from workers.broker import TASK, make_celery


def run_worker(settings: Settings, broker_url: str, concurrency: int) -> int:
    """Work until SIGTERM or Ctrl-C, and return the exit code."""
    app = make_celery(broker_url)
    # Shared with the forked pool: Celery's warm shutdown would otherwise wait for the jobs to end.
    shutting_down = multiprocessing.RawValue("b", 0)

    @functools.cache
    def database_of(_pid: int) -> Database:
        return Database(settings)

    def work(_id: str) -> None:
        # systemd signals the whole group, and the pool's own handler would exit with the job unsaved.
        signalled: list[int] = []
        pool_handler = signal.signal(signal.SIGTERM, lambda number, _frame: signalled.append(number))
        try:
            work_until_idle(
                database_of(os.getpid()), settings, lambda: bool(shutting_down.value or signalled)
            )
        finally:
            signal.signal(signal.SIGTERM, pool_handler)

    def hand_jobs_back(**_details: Any) -> None:
        shutting_down.value = 1

    app.task(name=TASK)(work)
    signals.worker_shutting_down.connect(hand_jobs_back, weak=False)
    # Any receiver of this signal makes Celery leave our logging alone.
    signals.setup_logging.connect(lambda **_details: None, weak=False)
    for chatty in ("celery.worker.strategy", "celery.app.trace"):
        logging.getLogger(chatty).setLevel(logging.WARNING)
    worker = app.Worker(
        concurrency=concurrency,
        hostname=f"nioa-{os.getpid()}",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    worker.start()
    return worker.exitcode or 0
