"""A PostgreSQL transaction whose beginning goes with its first query, and whose writes go with its commit."""

import contextlib
from collections.abc import Iterable, Sequence
from typing import Any

import psycopg
from psycopg.pq import TransactionStatus
from sqlalchemy import Engine, UpdateBase, exc

from nioa.service.storage.exchange import Call, Link
from nioa.service.storage.statements import Parameters, Query, QuickConnection

_OPEN = (TransactionStatus.INTRANS, TransactionStatus.INERROR)
_COMMIT, _ROLLBACK = Call.command("COMMIT"), Call.command("ROLLBACK")


class Pipeline(QuickConnection):
    """Statements reach the server in the order of the calls, by whichever method."""

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        self._waiting: list[Call] = []
        self._link: Link | None = None

    def fetch(self, query: Query, parameters: Parameters) -> Sequence[Any]:
        self._waiting.append(Call.of(query, parameters))
        return self._flush()

    def defer(self, write: UpdateBase, rows: Iterable[Parameters]) -> None:
        self._waiting += [Call.of(write, parameters) for parameters in rows]

    def execute(self, *arguments: Any, **options: Any) -> Any:
        self._flush()
        return super().execute(*arguments, **options)

    def scalar(self, *arguments: Any, **options: Any) -> Any:
        self._flush()
        return super().scalar(*arguments, **options)

    def exec_driver_sql(self, *arguments: Any, **options: Any) -> Any:
        self._flush()
        return super().exec_driver_sql(*arguments, **options)

    def commit(self) -> None:
        if self._link is None:
            self._flush()  # A first exchange may be repeated, so it must not commit.
        self._waiting.append(_COMMIT)
        self._flush()

    def close(self) -> None:
        """The driver's own rollback would discard the prepared statements."""
        if self._link is not None and self._link.driver.pgconn.transaction_status in _OPEN:
            with contextlib.suppress(exc.DBAPIError):
                self._exchange(self._link, [_ROLLBACK])
        super().close()

    def _flush(self) -> Sequence[Any]:
        calls, self._waiting = self._waiting, []
        if self._link is not None:
            return self._exchange(self._link, calls) if calls else ()
        try:
            return self._begin(calls)
        except exc.DBAPIError as error:
            if not error.connection_invalidated:
                raise
        # It died in the pool. Finding that out here saves a round trip to ping it.
        self.rollback()
        return self._begin(calls)

    def _begin(self, calls: list[Call]) -> Sequence[Any]:
        self._link = link = self.info[Link]
        return self._exchange(link, link.opening + calls)

    def _exchange(self, link: Link, calls: list[Call]) -> Sequence[Any]:
        try:
            return link.exchange(calls)
        except psycopg.Error as error:
            if lost := link.is_spoilt_by(error):
                # Meeting a closed connection makes SQLAlchemy replace it, and all others in the pool.
                link.driver.close()
                with contextlib.suppress(exc.SQLAlchemyError):
                    super().exec_driver_sql("SELECT 1")
            raise exc.DBAPIError.instance(
                None, None, error, psycopg.Error, connection_invalidated=lost
            ) from error
        except BaseException:
            self.invalidate()  # Answers may be under way.
            raise
