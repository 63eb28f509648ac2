"""A Celery worker, whose one task runs whatever the database holds.

The pool's processes are forked on Linux and spawned on macOS. A spawned one has only what it imports,
and a copy of the application's configuration.
"""

import functools
import logging
import os
import signal
from dataclasses import dataclass
from typing import Any

import billiard
from celery import current_app, shared_task, signals

from nioa.service.process import prepare_process
from nioa.service.settings import Settings
from nioa.service.storage.database import Database
from nioa.service.work.execution import work_until_idle
from workers.broker import TASK, make_celery

# A spawned process first imports NumPy, SciPy and Numba, which can outlast Celery's 4 seconds.
_START_SECONDS = 120


@dataclass
class _Orders:
    settings: Settings
    stopping: Any
    """A byte of shared memory: Celery's warm shutdown would otherwise wait for the jobs to end."""

    @functools.cached_property
    def database(self) -> Database:
        """Only the pool's processes use it, so none inherits another's connections."""
        return Database(self.settings)


def _work(_id: str) -> None:
    orders: _Orders = current_app.conf.nioa_orders
    # systemd signals the whole group, and the pool's own handler would exit with the job unsaved.
    signalled: list[int] = []
    pool_handler = signal.signal(signal.SIGTERM, lambda number, _frame: signalled.append(number))
    try:
        work_until_idle(orders.database, orders.settings, lambda: bool(orders.stopping.value or signalled))
    finally:
        signal.signal(signal.SIGTERM, pool_handler)


def _set_up_logging(**_details: Any) -> None:
    prepare_process()
    for chatty in ("celery.worker.strategy", "celery.app.trace"):
        logging.getLogger(chatty).setLevel(logging.WARNING)


shared_task(name=TASK)(_work)
# Any receiver of this signal makes Celery leave our logging alone.
signals.setup_logging.connect(_set_up_logging)


def run_worker(settings: Settings, broker_url: str, concurrency: int) -> int:
    """Work until SIGTERM or Ctrl-C, and return the exit code."""
    app, orders = make_celery(broker_url), _Orders(settings, billiard.RawValue("b", 0))
    app.conf.update(nioa_orders=orders, include=[__name__], worker_proc_alive_timeout=_START_SECONDS)

    def hand_jobs_back(**_details: Any) -> None:
        orders.stopping.value = 1

    signals.worker_shutting_down.connect(hand_jobs_back, weak=False)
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
