"""Storing, finding and listing what a key has submitted: alike for jobs and studies."""

import hashlib
import json
import re
import time
import uuid
import zlib
from collections.abc import Callable, Collection, Iterable
from typing import Any

from pydantic import BaseModel
from sqlalchemy import ColumnElement, Connection, Table, bindparam, func, select

from nioa.common.errors import quote
from nioa.service.errors import Conflict, NotFound, TooMany
from nioa.service.jobs.views import UNFINISHED, Page, Record, T
from nioa.service.settings import Settings
from nioa.service.storage.database import Database
from nioa.service.storage.rows import Rows
from nioa.service.storage.statements import fetch
from nioa.service.storage.tables import job_tags, jobs, studies, study_tags

KEYLESS = ""
"""The owner of what is submitted while no API key exists."""
NOBODY = "-"
"""The owner of a study's hidden jobs."""

_ID = re.compile("[0-9a-f]{32}")
_PAGE_BYTES = 16 * 2**20


def new_id() -> str:
    return uuid.uuid4().hex


def fingerprint(request: BaseModel, exclude: set[str] | None = None) -> str:
    """Of what the user sent, so that it stays the same when a later release adds a field."""
    sent = request.model_dump(exclude_defaults=True, exclude=exclude, warnings=False)
    return hashlib.sha256(json.dumps(sent, sort_keys=True).encode()).hexdigest()


def check_same_request(stored: str, sent: str) -> None:
    if stored != sent:
        raise Conflict("Idempotency-Key: was used for a different request; send a new key with a new request")


class Submissions:
    def __init__(self, table: Table, tags: Table, noun: str) -> None:
        self.table, self._tags, self._noun = table, tags, noun
        self.rows = Rows(table)
        self._find = select(table).where(table.c.id == bindparam("id"), table.c.owner == bindparam("owner"))
        self._lock = self._find.with_for_update()

    def find(self, connection: Connection, owner: str, id: str, *, lock: bool = False) -> Record:
        query = self._lock if lock else self._find
        rows = fetch(connection, query, {"id": id, "owner": owner}) if _ID.fullmatch(id) else ()
        if not rows:
            raise NotFound(f"id: there is no {self._noun} {quote(id)}; GET /v1/{self.table.name} lists yours")
        return rows[0]

    def add(
        self,
        database: Database,
        settings: Settings,
        owner: str,
        request: BaseModel,
        idempotency_key: str | None,
        tags: Iterable[str],
        values: dict[str, Any],
        fill: Callable[[Connection, Record], Record] | None = None,
    ) -> Record:
        """Store a submission, or return the one already made under this idempotency key."""
        table, digest = self.table, fingerprint(request) if idempotency_key else None
        with database.write() as connection:
            if not database.is_sqlite:
                # One submission of an owner at a time, so that neither the key nor the limit can be raced.
                connection.execute(select(func.pg_advisory_xact_lock(zlib.crc32(owner.encode()))))
            if digest:
                same_key = (table.c.owner == owner) & (table.c.idempotency_key == idempotency_key)
                if earlier := connection.execute(select(table).where(same_key)).first():
                    check_same_request(earlier.fingerprint, digest)
                    return earlier
            check_room(connection, settings, owner)
            identity = {"id": new_id(), "owner": owner, "created_at": time.time()}
            idempotency = {"idempotency_key": idempotency_key or None, "fingerprint": digest}
            row = self.rows.insert(connection, identity | idempotency | values)
            self._add_tags(connection, row.number, tags)
            return row if fill is None else fill(connection, row)

    def set_tags(self, connection: Connection, number: int, tags: Iterable[str]) -> None:
        connection.execute(self._tags.delete().where(self._tags.c.parent == number))
        self._add_tags(connection, number, tags)

    def _add_tags(self, connection: Connection, number: int, tags: Iterable[str]) -> None:
        if rows := [{"parent": number, "tag": tag} for tag in set(tags)]:
            connection.execute(self._tags.insert(), rows)

    def page(
        self,
        connection: Connection,
        owner: str,
        view: Callable[[Record], T],
        *,
        limit: int,
        cursor: int | None,
        status: str | None,
        tags: Iterable[str],
        conditions: Iterable[ColumnElement[bool]] = (),
    ) -> Page[T]:
        """Newest first. A page of very large requests is cut short, to bound its memory."""
        table, newest_first = self.table, self.table.c.number.desc()
        query = select(table.c.number, func.length(table.c.request)).where(
            table.c.owner == owner, *conditions
        )
        if status is not None:
            query = query.where(table.c.status == status)
        if cursor is not None:
            query = query.where(table.c.number < cursor)
        for tag in tags:
            tagged = select(self._tags).where(self._tags.c.parent == table.c.number, self._tags.c.tag == tag)
            query = query.where(tagged.exists())
        found = connection.execute(query.order_by(newest_first).limit(limit + 1)).all()
        numbers: list[int] = []
        room = _PAGE_BYTES
        for number, size in found[:limit]:
            if room > 0:
                numbers.append(number)
                room -= size
        rows = connection.execute(select(table).where(table.c.number.in_(numbers)).order_by(newest_first))
        next_cursor = str(numbers[-1]) if len(found) > len(numbers) else None
        return {"items": [view(row) for row in rows], "next_cursor": next_cursor}

    def delete(self, database: Database, owner: str, id: str) -> None:
        with database.write() as connection:
            number = self.find(connection, owner, id, lock=True).number
            connection.execute(self.table.delete().where(self.table.c.number == number))


JOBS = Submissions(jobs, job_tags, "job")
STUDIES = Submissions(studies, study_tags, "study")

Version = tuple[str, int]


def version_of(row: Record) -> Version:
    return row.status, row.revision


def versions(database: Database, ids: Collection[str]) -> dict[str, Version]:
    """The present version of each of these jobs and studies that still exists."""
    with database.read() as connection:
        return {row.id: version_of(row) for row in connection.execute(_VERSIONS, {"ids": list(ids)})}


_job_versions, _study_versions = (
    select(table.c.id, table.c.status, table.c.revision).where(
        table.c.id.in_(bindparam("ids", expanding=True))
    )
    for table in (jobs, studies)
)
_VERSIONS = _job_versions.union_all(_study_versions)


def check_room(connection: Connection, settings: Settings, owner: str) -> None:
    # Filtering by owner in the count makes the database scan unfinished rows, not all of the owner's.
    unfinished = sum(
        connection.execute(
            select(func.count().filter(table.c.owner == owner)).where(table.c.status.in_(UNFINISHED))
        ).scalar_one()
        for table in (jobs, studies)
    )
    if unfinished >= settings.max_unfinished_jobs:
        raise TooMany(
            f"you have {unfinished:,} unfinished jobs and studies, which is the limit; "
            "cancel some, wait for them, or raise NIOA_MAX_UNFINISHED_JOBS on the server"
        )
