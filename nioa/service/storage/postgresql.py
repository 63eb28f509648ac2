"""Connecting to PostgreSQL, directly or through a pooler that lends a session for one transaction."""

from typing import Any

from sqlalchemy import URL, Engine, create_engine, event

from nioa.common.errors import InvalidInput

_DEFAULTS = {"connect_timeout": 3, "keepalives_idle": 10, "tcp_user_timeout": 15_000}


def opening(lock_seconds: int) -> str:
    """Begins a transaction in one round trip, with settings that need no session to hold them."""
    return (
        "BEGIN ISOLATION LEVEL READ COMMITTED; "
        f"SET LOCAL lock_timeout = '{lock_seconds}s'; "
        # A process frozen inside a transaction must not keep its row locks.
        "SET LOCAL idle_in_transaction_session_timeout = '15s'; "
        # At 0, which some hosts set, doubles are read back to 15 digits.
        "SET LOCAL extra_float_digits = 3"
    )


def make_engine(url: URL, lock_seconds: int) -> Engine:
    arguments = {name: value for name, value in _DEFAULTS.items() if name not in url.query}
    engine = create_engine(
        url,
        connect_args=arguments | {"client_encoding": "utf8"},
        isolation_level="AUTOCOMMIT",  # The driver is not to send a BEGIN of its own.
        pool_size=10,
        max_overflow=5,
        pool_timeout=2 * lock_seconds,
    )
    event.listen(engine, "connect", _adapt)
    return engine


def _adapt(connection: Any, _record: Any) -> None:
    process, encoding = connection.execute("SELECT pg_backend_pid(), getdatabaseencoding()").fetchone()
    if encoding != "UTF8":
        raise InvalidInput(
            "database",
            f"its encoding is {encoding}, which cannot hold all text; make one with "
            "`createdb --encoding=UTF8 --locale=C --template=template0 NAME`, "
            "and move any jobs there with pg_dump and pg_restore",
        )
    # A pooler makes up the process id that it greets with. Behind one, a prepared statement would be lost.
    if process != connection.info.backend_pid:
        connection.prepare_threshold = None
