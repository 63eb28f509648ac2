"""Connections and transactions, alike on SQLite and PostgreSQL."""

import functools
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

from sqlalchemy import URL, Connection, exc, make_url

from nioa.common.errors import InvalidInput
from nioa.service.errors import StorageUnavailable
from nioa.service.settings import ESCAPE_THE_PASSWORD, Settings
from nioa.service.storage import sqlite

_LOCK_SECONDS = 5
# A database that became read-only, as a full or demoted one does, raises InternalError.
_OUTAGES = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError)
# The password would end at its first @, and the rest be shown as the host, name or an option.
_SPLIT_PASSWORD = re.compile(r"://[^:/]*:([^@]*@[^=]*@|[^@]*@[^?]*@|[^@]*[?&]password=[^@]*@)")


class Database:
    def __init__(self, settings: Settings) -> None:
        self.url = _database_url(settings)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.location = self.url.database if self.is_sqlite else str(self.url.set(query={}))
        """For messages: it holds no password."""
        self._connect: Callable[[], Connection]
        if self.is_sqlite:
            self.engine = sqlite.make_engine(self.url, _LOCK_SECONDS)
            self._connect = self.engine.connect
        else:
            from nioa.service.storage import pipeline, postgresql  # Their driver is slow to import.

            self.engine = postgresql.make_engine(self.url, _LOCK_SECONDS)
            self._connect = functools.partial(pipeline.Pipeline, self.engine)
        # SQLite's own waiting sleeps for up to 100 ms at a time; this process's writers queue here instead.
        self._writer, self._large_writer = threading.Lock(), threading.Lock()

    def read(self) -> AbstractContextManager[Connection]:
        """Each statement sees what was committed before it."""
        return self._transaction()

    def write(self, *, large: bool = False) -> AbstractContextManager[Connection]:
        """A transaction that is on disk when the block ends.

        On SQLite it excludes all other writers. Only one `large` one at a time joins their queue.
        """
        return self._as_only_writer(large) if self.is_sqlite else self._transaction()

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _as_only_writer(self, large: bool) -> Iterator[Connection]:
        with ExitStack() as held:
            for lock in (self._large_writer, self._writer) if large else (self._writer,):
                if not lock.acquire(timeout=_LOCK_SECONDS):
                    raise StorageUnavailable("database is locked")
                held.callback(lock.release)
            yield held.enter_context(self._transaction("BEGIN IMMEDIATE"))

    @contextmanager
    def _transaction(self, opening: str | None = None) -> Iterator[Connection]:
        try:
            with self._connect() as connection:
                if opening:
                    connection.exec_driver_sql(opening)
                yield connection
                connection.commit()
        except exc.SQLAlchemyError as error:
            if isinstance(error, _OUTAGES) or getattr(error, "connection_invalidated", False):
                cause = str(getattr(error, "orig", None) or "no connection is free").strip()
                raise StorageUnavailable(cause.partition("\n")[0]) from error
            raise


def _database_url(settings: Settings) -> URL:
    if settings.database_url is None:
        folder = settings.data_dir.expanduser().resolve()
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InvalidInput("NIOA_DATA_DIR", f"cannot create {folder}: {error.strerror}") from None
        return URL.create("sqlite", database=str(folder / "nioa.sqlite3"))
    if _SPLIT_PASSWORD.search(settings.database_url):
        raise InvalidInput("NIOA_DATABASE_URL", ESCAPE_THE_PASSWORD)
    cure = "write postgresql://USER:PASSWORD@HOST/NAME or sqlite:///FILE"
    try:
        url = make_url(settings.database_url)
    except (exc.ArgumentError, ValueError):
        raise InvalidInput("NIOA_DATABASE_URL", f"is not a URL; {cure}") from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise InvalidInput("NIOA_DATABASE_URL", f"must name PostgreSQL or a SQLite file; {cure}")
    return url
