"""Saying that a request is taking long, whether the server refuses it, is away, or sits on it."""

import logging
import os
import threading
import time
from typing import Self

logger = logging.getLogger("nioa.client")

QUIET_SECONDS = 3.0
REMINDER_SECONDS = 60.0
_LOOK_SECONDS = 0.25


class Wait:
    """A context around one request and its repeats. `expected` is how long it asks the server to wait."""

    def __init__(self, url: str, expected: float) -> None:
        self.url, self.cause = url, "no answer yet"
        self.began = time.monotonic()
        self.due = self.began + expected + QUIET_SECONDS

    def __enter__(self) -> Self:
        _watcher.add(self)
        return self

    def __exit__(self, *_exception: object) -> None:
        _watcher.waits.discard(self)


class _Watcher:
    """One thread for all requests, since a timer for each would cost a tenth of an ask."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.waits: set[Wait] = set()
        self._lock, self._watching = threading.Lock(), False

    def add(self, wait: Wait) -> None:
        with self._lock:
            self.waits.add(wait)
            if not self._watching:
                self._watching = True
                threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        while True:
            time.sleep(_LOOK_SECONDS)
            with self._lock:
                if not (waits := list(self.waits)):
                    self._watching = False
                    return
            now = time.monotonic()
            late = min(waits, key=lambda wait: wait.due)
            if late.due <= now:
                logger.warning("waiting for %s, %.0f s so far: %s", late.url, now - late.began, late.cause)
                # Many workers wait out one outage, and one line tells of it.
                for wait in waits:
                    if wait.url == late.url:
                        wait.due = now + REMINDER_SECONDS


_watcher = _Watcher()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_watcher.reset)
