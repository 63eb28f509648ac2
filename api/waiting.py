"""Requests that wait for a job or study to change. They hold no thread and no connection.

One query polls for all of them, which also sees what workers and other API processes write.
"""

import asyncio
import contextlib
import time
from collections import Counter
from collections.abc import Iterator

from starlette.concurrency import run_in_threadpool

from nioa.service.chores import Chore
from nioa.service.errors import TooMany
from nioa.service.jobs.submissions import Version, versions
from nioa.service.storage.database import Database

_POLL_SECONDS = (0.005, 0.1)
# Polling slows as the newest wait ages, so it delays an answer by this share of the wait.
_DELAY_SHARE = 0.03


class Watch:
    def __init__(self, id: str) -> None:
        self.id = id
        self.began = time.monotonic()
        self.seen: Version | None = None
        self.changed = asyncio.Event()

    async def until_changed(self, seen: Version, seconds: float) -> bool:
        self.seen = seen
        self.changed.clear()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self.changed.wait()
        return self.changed.is_set()


class Waiting:
    def __init__(self, database: Database, most_an_owner: int) -> None:
        self._database, self._most = database, most_an_owner
        self._watches: set[Watch] = set()
        self._counts: Counter[str] = Counter()
        self._poller: asyncio.Task[None] | None = None
        self.closing = False
        """The server is stopping, so every wait is to end now."""

    def __len__(self) -> int:
        return len(self._watches)

    def check_room(self, owner: str) -> None:
        if self._counts[owner] >= self._most:
            raise TooMany(
                f"wait: you have {self._most:,} requests waiting, which is the limit; "
                "poll without `wait`, or raise NIOA_MAX_WAITING_REQUESTS on the server"
            )

    @contextlib.contextmanager
    def watch(self, owner: str, id: str) -> Iterator[Watch]:
        self.check_room(owner)
        watch = Watch(id)
        self._counts[owner] += 1
        self._watches.add(watch)
        if self._poller is None or self._poller.done():
            self._poller = asyncio.create_task(self._poll())
        try:
            yield watch
        finally:
            self._counts[owner] -= 1
            self._watches.remove(watch)

    def announce(self, id: str, version: Version) -> None:
        """Spare this process's waiters the next poll."""
        for watch in self._watches:
            if watch.id == id and watch.seen != version:
                watch.changed.set()

    async def _poll(self) -> None:
        looking = Chore("looking for changes")
        while self._watches:
            youngest = time.monotonic() - max(watch.began for watch in self._watches)
            await asyncio.sleep(min(max(_DELAY_SHARE * youngest, _POLL_SECONDS[0]), _POLL_SECONDS[1]))
            watches = list(self._watches)
            present: dict[str, Version] = {}  # After an error, each waiter meets it for itself.
            with looking:
                present = await run_in_threadpool(versions, self._database, {watch.id for watch in watches})
            for watch in watches:
                if self.closing or present.get(watch.id) != watch.seen:
                    watch.changed.set()
