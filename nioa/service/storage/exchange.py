"""Several statements in one round trip to PostgreSQL: SQLAlchemy compiles them, and libpq pipelines them.

A small statement through SQLAlchemy's and the driver's cursors costs several times what it costs the server.
"""

import functools
import itertools
import selectors
from collections import namedtuple
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import psycopg
from psycopg.adapt import Transformer
from psycopg.pq import ExecStatus, Format
from psycopg.pq.abc import PGconn, PGresult
from sqlalchemy import Select, UpdateBase
from sqlalchemy.dialects.postgresql.psycopg import dialect

from nioa.service.storage.statements import Parameters, Query

# `select` fails on the high descriptors of a busy server, and `epoll` takes more calls than it saves.
_Selector: type[selectors.BaseSelector] = getattr(selectors, "PollSelector", selectors.SelectSelector)
_DIALECT = dialect(paramstyle="numeric_dollar")  # type: ignore[no-untyped-call]
_NUMBERS = itertools.count()


@dataclass(frozen=True)
class _Compiled:
    text: bytes
    name: bytes | None
    """To prepare it under."""
    keys: Sequence[str]
    constants: Parameters
    make_row: Callable[[Sequence[Any]], Any] | None


@functools.cache
def _compile(statement: Query | UpdateBase, given: tuple[str, ...]) -> _Compiled:
    """The `given` parameters decide which columns an insert or an update sets."""
    result: Any = statement.compile(dialect=_DIALECT, column_keys=list(given))
    constants = {name: bind.value for bind, name in result.bind_names.items() if not bind.required}
    constants |= {column.key: column.default.arg for column in result.insert_prefetch}
    make_row = None
    if isinstance(statement, Select):
        row: Any = namedtuple("row", statement.selected_columns.keys(), rename=True)  # type: ignore[misc]
        make_row = row._make
    name = f"nioa_{next(_NUMBERS)}".encode()
    return _Compiled(result.string.encode(), name, result.positiontup, constants, make_row)


class Call(NamedTuple):
    statement: _Compiled
    values: Sequence[bytes | None]
    binary: Sequence[int]

    @classmethod
    def of(cls, statement: Query | UpdateBase, parameters: Parameters) -> Self:
        """Numbers are written out, which is exact. Text goes as binary, or libpq would end it at a NUL."""
        compiled = _compile(statement, tuple(parameters))
        given = [parameters[key] if key in parameters else compiled.constants[key] for key in compiled.keys]
        values = [each if each is None or isinstance(each, bytes) else str(each).encode() for each in given]
        return cls(compiled, values, [isinstance(each, str | bytes) for each in given])

    @classmethod
    def command(cls, text: str) -> Self:
        return cls(_Compiled(text.encode(), None, (), {}, None), (), ())


class Link:
    """One of the driver's connections, what begins a transaction on it, and what is prepared there."""

    def __init__(self, driver: psycopg.Connection[Any], opening: Sequence[str]) -> None:
        self.driver, self.opening = driver, [Call.command(text) for text in opening]
        self._reader = Transformer(driver)
        self._prepared: set[bytes] = set()

    def exchange(self, calls: list[Call]) -> Sequence[Any]:
        """The last one's rows, or the first error: the server skips all that follows it, a commit too."""
        wire, failure, last = self.driver.pgconn, None, None
        wire.enter_pipeline_mode()
        preparing = self._send(calls)
        try:
            for position, last in enumerate(_results(wire)):
                if last.status == ExecStatus.FATAL_ERROR:
                    failure = failure or psycopg.errors.error_from_result(last)
                elif failure is None and position in preparing:
                    self._prepared.add(preparing[position])
            wire.exit_pipeline_mode()
        finally:
            if failure:  # It says more than the loss of the connection that may follow it.
                raise failure
        make_row = calls[-1].statement.make_row
        if make_row is None or last is None or not last.ntuples:
            return ()
        self._reader.set_pgresult(last)
        rows = self._reader.load_rows(0, last.ntuples, make_row)
        self._reader.set_pgresult(None)
        return rows

    def is_spoilt_by(self, error: psycopg.Error) -> bool:
        """Closed, left in mid-exchange, or rid of its statements, as the driver makes it after DDL."""
        unprepared = isinstance(error, psycopg.errors.InvalidSqlStatementName)
        return bool(self.driver.closed or self.driver.pgconn.pipeline_status or unprepared)

    def _send(self, calls: list[Call]) -> dict[int, bytes]:
        """The names that are being prepared, by the position of their result."""
        wire, may_prepare = self.driver.pgconn, self.driver.prepare_threshold is not None
        preparing: dict[int, bytes] = {}
        for position, (statement, values, binary) in enumerate(calls):
            if statement.name is None or not may_prepare:
                wire.send_query_params(statement.text, values, None, binary, Format.BINARY)
                continue
            if statement.name not in self._prepared and statement.name not in preparing.values():
                wire.send_prepare(statement.name, statement.text)
                preparing[position + len(preparing)] = statement.name
            wire.send_query_prepared(statement.name, values, binary, Format.BINARY)
        wire.pipeline_sync()
        return preparing


def _results(wire: PGconn) -> Iterator[PGresult]:
    """One for each thing sent."""
    with _Selector() as selector:
        selector.register(wire.socket, selectors.EVENT_READ)
        while wire.flush():  # The server may not read on until its answers are taken.
            selector.modify(wire.socket, selectors.EVENT_READ | selectors.EVENT_WRITE)
            selector.select()
            selector.modify(wire.socket, selectors.EVENT_READ)
            wire.consume_input()
        while True:
            while wire.is_busy():
                selector.select()
                wire.consume_input()
            if (result := wire.get_result()) is None:
                raise psycopg.OperationalError("the connection to the server is lost")
            if result.status == ExecStatus.PIPELINE_SYNC:
                return
            yield result
            wire.get_result()  # The None that ends a statement's results, which needs no waiting.
