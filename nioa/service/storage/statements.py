"""The quick way to run the statements of asks and tells. Each must be a constant, as it stays prepared."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, Row, Select, UpdateBase

Query = Select[*tuple[Any, ...]]
Parameters = Mapping[str, Any]


class QuickConnection(Connection):
    """One that has its own way. SQLite needs none, as it has no round trips."""

    def fetch(self, query: Query, parameters: Parameters) -> Sequence[Any]:
        raise NotImplementedError

    def defer(self, write: UpdateBase, rows: Iterable[Parameters]) -> None:
        raise NotImplementedError


def fetch(connection: Connection, query: Query, parameters: Parameters) -> Sequence[Row[*tuple[Any, ...]]]:
    """Its rows, which may be plain named tuples."""
    if isinstance(connection, QuickConnection):
        return connection.fetch(query, parameters)
    return connection.execute(query, parameters).all()


def defer(connection: Connection, write: UpdateBase, *rows: Parameters) -> None:
    """A write that may wait for the next statement or the commit, which then raises any error of its."""
    if isinstance(connection, QuickConnection):
        connection.defer(write, rows)
    elif rows:
        connection.execute(write, rows)
