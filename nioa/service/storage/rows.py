"""Writing a numbered row and reading it back: in one statement, unless SQLite is too old for `RETURNING`."""

from collections import namedtuple
from typing import Any

from sqlalchemy import Connection, Row, Table, bindparam, select

from nioa.service.storage.statements import defer


class Rows:
    def __init__(self, table: Table) -> None:
        this_row = table.c.number == bindparam("row")
        self._read = select(table).where(this_row)
        self._insert, self._update = table.insert(), table.update().where(this_row)
        self._insert_and_read = self._insert.returning(table)
        self._update_and_read = self._update.returning(table)
        self._row: Any = namedtuple("row", table.c.keys())  # type: ignore[misc]

    def insert(self, connection: Connection, values: dict[str, Any]) -> Row[*tuple[Any, ...]]:
        if connection.dialect.insert_returning:
            return connection.execute(self._insert_and_read, values).one()
        number = connection.execute(self._insert, values).lastrowid
        return connection.execute(self._read, {"row": number}).one()

    def update(self, connection: Connection, number: int, values: dict[str, Any]) -> Row[*tuple[Any, ...]]:
        if connection.dialect.update_returning:
            return connection.execute(self._update_and_read, {"row": number, **values}).one()
        connection.execute(self._update, {"row": number, **values})
        return connection.execute(self._read, {"row": number}).one()

    def advance(self, connection: Connection, row: Row[*tuple[Any, ...]], values: dict[str, Any]) -> Any:
        """`update` with no reading back, for a row that is locked and as it is stored."""
        defer(connection, self._update, {"row": row.number, **values})
        return self._row._make(row)._replace(**values)
