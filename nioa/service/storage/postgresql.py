"""Connecting to PostgreSQL, directly or through a pooler that lends a session for one transaction."""

import functools
from typing import Any

from psycopg.pq import Conninfo
from sqlalchemy import URL, Engine, create_engine, event

from nioa.common.errors import InvalidInput
from nioa.service.settings import ESCAPE_THE_PASSWORD
from nioa.service.storage.exchange import Link

_BEGIN = "BEGIN ISOLATION LEVEL READ COMMITTED"
_DEFAULTS = {"connect_timeout": 3, "keepalives_idle": 10, "tcp_user_timeout": 15_000}
_NOT_FOR_LIBPQ = {"autocommit", "conninfo", "plugin"}


def _settings(scope: str, lock_seconds: int) -> list[str]:
    return [
        f"SET {scope} lock_timeout = '{lock_seconds}s'",
        # A process frozen inside a transaction must not keep its row locks.
        f"SET {scope} idle_in_transaction_session_timeout = '15s'",
        # At 0, which some hosts set, doubles are read back to 15 digits.
        f"SET {scope} extra_float_digits = 3",
    ]


def make_engine(url: URL, lock_seconds: int) -> Engine:
    _check_options(url)
    arguments = {name: value for name, value in _DEFAULTS.items() if name not in url.query}
    engine = create_engine(
        url,
        connect_args=arguments | {"client_encoding": "utf8"},
        isolation_level="AUTOCOMMIT",  # The driver is not to send a BEGIN of its own.
        pool_size=10,
        max_overflow=5,
        pool_timeout=2 * lock_seconds,
    )
    event.listen(engine, "connect", functools.partial(_adapt, lock_seconds))
    return engine


def _check_options(url: URL) -> None:
    """The driver would quote an unknown one, which can be the middle of a password such as `a@b?c=d`."""
    known = {option.keyword.decode() for option in Conninfo.get_defaults()} | _NOT_FOR_LIBPQ
    if not known.issuperset(url.query):
        raise InvalidInput(
            "NIOA_DATABASE_URL", f"has an option that PostgreSQL does not know, or {ESCAPE_THE_PASSWORD}"
        )


def _adapt(lock_seconds: int, connection: Any, record: Any) -> None:
    process, encoding = connection.execute("SELECT pg_backend_pid(), getdatabaseencoding()").fetchone()
    if encoding != "UTF8":
        raise InvalidInput(
            "database",
            f"its encoding is {encoding}, which cannot hold all text; make one with "
            "`createdb --encoding=UTF8 --locale=C --template=template0 NAME`, "
            "and move any jobs there with pg_dump and pg_restore",
        )
    # A pooler makes up the process id that it greets with. Behind one, no session lasts to hold anything.
    if process == connection.info.backend_pid:
        connection.execute("; ".join(_settings("SESSION", lock_seconds)))
        record.info[Link] = Link(connection, [_BEGIN])
    else:
        connection.prepare_threshold = None
        record.info[Link] = Link(connection, [_BEGIN, *_settings("LOCAL", lock_seconds)])
