"""Connections and transactions, alike on SQLite and PostgreSQL."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, make_url

from nioa.common.errors import InvalidInput
from nioa.service.errors import StorageUnavailable
from nioa.service.settings import Settings

_LOCK_SECONDS = 5
# A database that became read-only, as a full or demoted one does, raises InternalError.
_OUTAGES = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError)


class Database:
    def __init__(self, settings: Settings) -> None:
        self.url = _database_url(settings)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.location = self.url.database if self.is_sqlite else str(self.url.set(query={}))
        """For messages: it holds no password."""
        self.engine = _sqlite_engine(self.url) if self.is_sqlite else _postgresql_engine(self.url)
        # SQLite's own waiting sleeps for up to 100 ms at a time; this process's writers queue here instead.
        self._writer = threading.Lock()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        try:
            with self.engine.connect() as connection:
                yield connection
        except exc.SQLAlchemyError as error:
            if isinstance(error, _OUTAGES) or getattr(error, "connection_invalidated", False):
                cause = str(getattr(error, "orig", None) or "no connection is free").strip()
                raise StorageUnavailable(cause.partition("\n")[0]) from error
            raise

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """A transaction that is on disk when the block ends. On SQLite it excludes all other writers."""
        if self.is_sqlite and not self._writer.acquire(timeout=_LOCK_SECONDS):
            raise StorageUnavailable("database is locked")
        try:
            with self.read() as connection:
                if self.is_sqlite:
                    connection.exec_driver_sql("BEGIN IMMEDIATE")
                yield connection
                connection.commit()
        finally:
            if self.is_sqlite:
                self._writer.release()

    def close(self) -> None:
        self.engine.dispose()


def _database_url(settings: Settings) -> URL:
    if settings.database_url is None:
        folder = settings.data_dir.expanduser().resolve()
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InvalidInput("NIOA_DATA_DIR", f"cannot create {folder}: {error.strerror}") from None
        return URL.create("sqlite", database=str(folder / "nioa.sqlite3"))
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


def _sqlite_engine(url: URL) -> Engine:
    arguments = {"timeout": _LOCK_SECONDS, "isolation_level": None}
    engine = create_engine(url, connect_args=arguments, max_overflow=-1, pool_use_lifo=True)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _record: Any) -> None:
        for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
            connection.execute(f"PRAGMA {pragma}")

    return engine


def _postgresql_engine(url: URL) -> Engine:
    defaults = {"connect_timeout": 3, "keepalives_idle": 10, "tcp_user_timeout": 15_000}
    engine = create_engine(
        url,
        connect_args={name: value for name, value in defaults.items() if name not in url.query},
        pool_size=10,
        max_overflow=5,
        pool_timeout=2 * _LOCK_SECONDS,
        pool_pre_ping=True,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _record: Any) -> None:
        connection.execute(f"SET lock_timeout = '{_LOCK_SECONDS}s'")
        # A process frozen inside a transaction must not keep its row locks.
        connection.execute("SET idle_in_transaction_session_timeout = '15s'")
        connection.commit()

    return engine
