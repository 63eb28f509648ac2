"""Several requests' changes to one job, under one lock and one commit."""

import time
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from sqlalchemy import Connection

from nioa.service.errors import StorageUnavailable
from nioa.service.jobs.lifecycle import lock_job
from nioa.service.jobs.views import Record
from nioa.service.storage.database import Database

T = TypeVar("T")
Change = Callable[[Connection, Record], tuple[Record, T]]
"""Takes the locked job, and gives it as it then is, and an answer. It may be rolled back and run again."""

_LOCK_SECONDS = 0.05


def commit_alone(database: Database, owner: str, id: str, change: Change[T], *, large: bool = False) -> T:
    with database.write(large=large) as connection:
        return change(connection, lock_job(connection, owner, id))[1]


def commit_together(database: Database, owner: str, id: str, changes: Sequence[Change[Any]]) -> list[Any]:
    """The answers, or errors, of the first so many: the rest wait, if these have held the lock for long.

    Each is as if it had had its own transaction.
    """
    answers = []
    try:
        with database.write() as connection:
            job = lock_job(connection, owner, id)
            enough = time.monotonic() + _LOCK_SECONDS
            for change in changes:
                job, answer = change(connection, job)
                answers.append(answer)
                # A front is kept in memory, where a rollback would not undo what the next change saw.
                if time.monotonic() > enough or job.front_size is not None:
                    break
    except Exception as error:
        if len(changes) == 1 or isinstance(error, StorageUnavailable):
            return [error] * len(changes)
    else:
        return answers
    # One has been refused, which must not cost the others.
    return [commit_together(database, owner, id, [change])[0] for change in changes[: len(answers) + 1]]
