"""Asks and tells that arrive while their job is being written share its next commit.

They would queue for its lock in any case. None waits for company, and none is answered before the commit.
"""

import asyncio
from typing import Any, TypeVar

from starlette.concurrency import run_in_threadpool

from nioa.service.jobs.changes import Change, commit_together
from nioa.service.storage.database import Database

T = TypeVar("T")
_Queue = list[tuple[Change[Any], asyncio.Future[Any]]]


class Commits:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._busy: dict[tuple[str, str], tuple[_Queue, asyncio.Task[None]]] = {}

    async def make(self, owner: str, id: str, change: Change[T]) -> T:
        if (owner, id) not in self._busy:
            queue: _Queue = []
            self._busy[owner, id] = queue, asyncio.create_task(self._work_off(owner, id, queue))
        answer: asyncio.Future[T] = asyncio.get_running_loop().create_future()
        self._busy[owner, id][0].append((change, answer))
        return await answer

    async def _work_off(self, owner: str, id: str, queue: _Queue) -> None:
        try:
            while changes := [change for change, _ in queue]:
                try:
                    outcomes = await run_in_threadpool(commit_together, self._database, owner, id, changes)
                except Exception as error:  # No thread could be started.
                    outcomes = [error] * len(changes)
                for (_, answer), outcome in zip(queue, outcomes, strict=False):
                    _give(answer, outcome)
                del queue[: len(outcomes)]
        finally:
            del self._busy[owner, id]


def _give(answer: asyncio.Future[Any], outcome: object) -> None:
    if answer.cancelled():
        return
    if isinstance(outcome, Exception):
        answer.set_exception(outcome)
    else:
        answer.set_result(outcome)
