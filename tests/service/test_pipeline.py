"""Pipelined statements on PostgreSQL, against what the driver's own cursor reads."""

import contextlib
import math

import pytest
from sqlalchemy import BigInteger, Boolean, Column, Double, LargeBinary, MetaData, Table, Text, bindparam, exc

from nioa.service.errors import StorageUnavailable
from nioa.service.settings import Settings
from nioa.service.storage.database import Database
from nioa.service.storage.statements import defer, fetch
from tests.conftest import require
from tests.deployment import administer, new_postgres_database

THINGS = Table(
    "things",
    MetaData(),
    Column("id", BigInteger, primary_key=True, autoincrement=False),
    Column("number", Double, default=0.5),
    Column("words", Text),
    Column("data", LargeBinary),
    Column("flag", Boolean),
)
ADD = THINGS.insert()
FROM = THINGS.select().where(THINGS.c.id >= bindparam("first")).order_by(THINGS.c.id)


@pytest.fixture(scope="module")
def url():
    require("distributed")
    with new_postgres_database() as url:
        yield url


@pytest.fixture
def database(url):
    with contextlib.closing(Database(Settings(database_url=url))) as database:
        with database.write() as connection:
            THINGS.drop(connection, checkfirst=True)
            THINGS.create(connection)
        yield database


def stored(database):
    with database.read() as connection:
        return connection.execute(FROM, {"first": -(2**63)}).all()


def add(database, *ids):
    with database.write() as connection:
        defer(connection, ADD, *({"id": id} for id in ids))


def disconnect(database):
    name = database.url.database
    administer(f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{name}'")


def test_values_arrive_exactly_and_come_back_so(database):
    rows = [
        (-(2**63), -0.0, "", b"", False),
        (0, 5e-324, "'; -- $1 %s \\x00", bytes(range(256)), True),
        (1, 0.1 + 0.2, "café 日本 🙂", b"\\x00", None),
        (2, -math.inf, "None", None, None),
        (3, None, None, None, None),
        (2**63 - 1, 1.7976931348623157e308, "1", b"\0", True),
    ]
    with database.write() as connection:
        defer(connection, ADD, *(dict(zip(THINGS.c.keys(), row, strict=True)) for row in rows))
        fetched = fetch(connection, FROM, {"first": -(2**63)})
    assert repr(list(map(tuple, fetched))) == repr(list(map(tuple, stored(database)))) == repr(rows)


def test_more_than_the_sockets_hold_goes_both_ways(database):
    with database.write() as connection:
        defer(connection, ADD, *({"id": id, "data": bytes([id % 256]) * 4000} for id in range(5000)))
        rows = fetch(connection, FROM, {"first": 0})
    assert [(row.number, row.data) for row in rows] == [(0.5, bytes([id % 256]) * 4000) for id in range(5000)]


def test_statements_keep_their_order_by_whichever_way(database):
    with database.write() as connection:
        defer(connection, ADD, {"id": 1})
        assert connection.execute(THINGS.update().values(id=2)).rowcount == 1
        defer(connection, ADD, {"id": 1})
        assert connection.exec_driver_sql("SELECT sum(id) FROM things").scalar() == 3


@pytest.mark.parametrize(
    ("wrong", "error"), [({"id": 1}, exc.IntegrityError), ({"id": 2, "words": "a\0b"}, exc.DataError)]
)
def test_a_write_that_fails_at_the_commit_takes_all_with_it(database, wrong, error):
    with pytest.raises(error), database.write() as connection:
        fetch(connection, FROM, {"first": 0})
        defer(connection, ADD, {"id": 1}, wrong, {"id": 3, "flag": True})
    assert stored(database) == []
    with database.write() as connection:  # This statement's preparing was skipped after the error.
        defer(connection, ADD, {"id": 3, "flag": True})
    assert len(stored(database)) == 1


def test_only_a_transaction_that_has_not_begun_moves_to_another_connection(database):
    add(database, 1)
    disconnect(database)
    add(database, 2)
    with pytest.raises(StorageUnavailable), database.write() as connection:
        defer(connection, ADD, {"id": 3})
        fetch(connection, FROM, {"first": 0})
        disconnect(database)
        defer(connection, ADD, {"id": 4})
    assert [row.id for row in stored(database)] == [1, 2]


def test_a_connection_that_has_lost_its_statements_is_replaced(database):
    add(database, 1)
    with database.write() as connection:
        connection.exec_driver_sql("DEALLOCATE ALL")
    add(database, 2)
    assert len(stored(database)) == 2


def test_the_settings_hold_with_no_pooler(database):
    expected = {"lock_timeout": "5s", "idle_in_transaction_session_timeout": "15s"}
    with database.write() as connection:
        assert {name: connection.exec_driver_sql(f"SHOW {name}").scalar() for name in expected} == expected
