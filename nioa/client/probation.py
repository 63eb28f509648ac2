"""Keeping the first failures back, so that a simulator that never works spends no budget."""

import threading
from collections.abc import Callable

from nioa.client.records import Result


class NeverWorked(Exception):
    """`count` evaluations failed before any succeeded, and `last` is the latest of them."""

    def __init__(self, count: int, last: Result) -> None:
        super().__init__(count, last)
        self.count, self.last = count, last


def has_failed(result: Result) -> bool:
    return result.get("value") is None and not result.get("values")


class Probation:
    """Lasts until one evaluation succeeds. A `limit` of 0 is none at all.

    Only failures that are `suspect` are kept back and counted. When the job has no other point to try,
    `vouch` says whether to tell them all the same.
    """

    def __init__(
        self,
        limit: int = 0,
        vouch: Callable[[], bool] = lambda: True,
        suspect: Callable[[Result], bool] = lambda _result: True,
    ) -> None:
        self._limit, self._vouch, self._suspect = limit, vouch, suspect
        self._passed, self._count = not limit, 0
        self._kept: list[Result] = []
        self._lock = threading.Lock()

    def admit(self, result: Result) -> list[Result]:
        """What to tell now."""
        with self._lock:
            self._passed |= not has_failed(result)
            if self._passed:
                return [*self._let_out(), result]
            if not self._suspect(result):
                return [result]
            self._kept.append(result)
            self._count += 1
            if self._count >= self._limit:
                raise NeverWorked(self._count, result)
            return []

    def when_idle(self) -> list[Result]:
        """What to tell when nothing runs and no point is free."""
        with self._lock:
            if self._kept and not self._vouch():
                raise NeverWorked(self._count, self._kept[-1])
            return self._let_out()

    def _let_out(self) -> list[Result]:
        kept, self._kept = self._kept, []
        return kept
