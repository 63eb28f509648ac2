"""The Celery application, and the API's side of it.

A message carries an id and only wakes a worker, which then claims from the database. So a lost,
late or repeated message does no harm, and the sweep makes up for those that Redis loses.
"""

import contextlib
import os
import queue
import threading
import time
from typing import Self
from urllib.parse import parse_qs, urlencode, urlsplit

from celery import Celery
from kombu.exceptions import OperationalError
from redis import RedisError

from nioa.service.chores import Chore
from nioa.service.storage.database import Database
from nioa.service.work.queue import waiting_ids

QUEUE = "nioa"
TASK = "nioa.work"
_SWEEP_SECONDS = 0.5
_MESSAGES_A_SWEEP = 64
_SOCKET_SECONDS = 5


def _checking_certificates(url: str) -> str:
    """Left to itself, Celery trusts whoever answers at a `rediss://` address."""
    parts = urlsplit(url)
    if parts.scheme != "rediss":
        return url
    options = {"ssl_cert_reqs": ["required"]} | parse_qs(parts.query)
    unchecked = options["ssl_cert_reqs"][-1] in ("none", "CERT_NONE")
    options.setdefault("ssl_check_hostname", ["false" if unchecked else "true"])
    return parts._replace(query=urlencode(options, doseq=True)).geturl()


def make_celery(broker_url: str) -> Celery:
    # These are another application's, and Celery would put them before anything that it is told.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    app = Celery("nioa", broker=";".join(map(_checking_certificates, broker_url.split(";"))))
    app.conf.update(
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,
        # Late acknowledgement repeats long tasks, and a prefetched message waits behind one.
        task_acks_late=False,
        worker_prefetch_multiplier=1,
        worker_disable_prefetch=True,
        # With remote control on, a worker can stop consuming after Redis restarts.
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={
            "socket_timeout": _SOCKET_SECONDS,
            "socket_connect_timeout": _SOCKET_SECONDS,
            "socket_keepalive": True,
        },
    )
    return app


class Publisher:
    """Publishes from a thread, so that no request ever waits for Redis."""

    def __init__(self, database: Database, broker_url: str) -> None:
        self._database = database
        self._app = make_celery(broker_url)
        self._connection = self._app.connection_for_write()
        self._ids: queue.Queue[str] = queue.Queue(maxsize=_MESSAGES_A_SWEEP)
        self._closing = False
        self._next_sweep = 0.0

    def __enter__(self) -> Self:
        threading.Thread(target=self._publish_until_closed, name="publisher", daemon=True).start()
        return self

    def __exit__(self, *_exception: object) -> None:
        self._closing = True

    def wake(self, id: str, runs: int) -> None:
        with contextlib.suppress(queue.Full):
            for _ in range(min(runs, _MESSAGES_A_SWEEP)):
                self._ids.put_nowait(id)

    def _publish_until_closed(self) -> None:
        waking = Chore("waking the workers", expected=(OperationalError, RedisError))
        while not self._closing:
            with waking:
                if waking.failing:
                    self._reconnect()
                with contextlib.suppress(queue.Empty):
                    self._publish([self._ids.get(timeout=_SWEEP_SECONDS)])
                if time.monotonic() >= self._next_sweep:
                    self._next_sweep = time.monotonic() + _SWEEP_SECONDS
                    self._sweep()

    def _reconnect(self) -> None:
        time.sleep(_SWEEP_SECONDS)
        broken, self._connection = self._connection, self._app.connection_for_write()
        broken.collect()
        self._connection.ensure_connection(max_retries=0)

    def _sweep(self) -> None:
        if ids := waiting_ids(self._database, _MESSAGES_A_SWEEP):
            self._connection.ensure_connection(max_retries=0)
            unread = self._connection.default_channel.queue_declare(QUEUE).message_count
            self._publish(ids[unread:])

    def _publish(self, ids: list[str]) -> None:
        self._connection.ensure_connection(max_retries=0)
        for id in ids:
            self._app.send_task(TASK, (id,), connection=self._connection)
