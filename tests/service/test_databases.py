"""Databases as hosts and clusters provide them."""

import contextlib
import os
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import psutil
import pytest
from sqlalchemy import event, make_url

from nioa.common.errors import InvalidInput
from nioa.service.settings import Settings
from nioa.service.storage.database import Database
from nioa.service.storage.schema import migrate
from tests.conftest import require
from tests.deployment import administer, daemon, free_port, new_postgres_database
from tests.service.in_process import in_process, program
from tests.service.requests import ask, builtin, external, results_for, sphere

STUDY = {"algorithms": ["jade"], "objectives": [builtin()["objective"]], "runs": 2, "max_evaluations": 300}


def tell_everything_twice(service):
    job = service.create(external(name="café 日本", max_evaluations=30))
    while trials := ask(service, job, 3):
        assert service.post(f"{job}/tell", results_for(trials)) == service.post(
            f"{job}/tell", results_for(trials)
        )
    trials = service.get(f"{job}/trials")["items"]
    assert len(trials) == 30 and all(trial["value"] == sphere(trial["x"]) for trial in trials)
    assert service.get(job)["name"] == "café 日本"


def use_everything(service):
    with ThreadPoolExecutor() as pool:
        list(pool.map(tell_everything_twice, [service] * 3))
    for path in (service.create(builtin()), service.create(STUDY, "studies")):
        assert service.worked_to_end(path)["status"] == "succeeded"
    job = service.create(
        external(algorithm="auto", parameters={}, known_results=[{"x": [1, 1, 1], "value": 3}])
    )
    service.post(f"{job}/trials", {"results": [{"x": [2, 2, 2], "value": 12}]})
    assert service.send("PATCH", f"{job}/trials/0", {"value": 1 / 3})["value"] == 1 / 3 and ask(service, job)
    assert service.send("PATCH", job, {"tags": ["old"]})["best"]["value"] == 1 / 3
    assert service.post(f"{service.create(STUDY, 'studies')}/cancel")["status"] == "cancelled"


@pytest.fixture
def rounding_url():
    """A database that prints doubles to 15 digits, as Supabase's do."""
    require("distributed")
    with new_postgres_database() as url:
        administer(f"ALTER DATABASE {make_url(url).database} SET extra_float_digits = 0")
        yield url


def test_postgresql_keeps_every_digit_and_its_prepared_statements(rounding_url, tmp_path):
    with in_process(tmp_path, database_url=rounding_url) as service:
        tell_everything_twice(service)
        with service.database.read() as connection:
            assert connection.connection.prepare_threshold is not None


def test_pgbouncer_in_transaction_mode(rounding_url, tmp_path):
    direct, port = make_url(rounding_url), free_port()
    server = f"host={direct.host} port={direct.port or 5432} dbname={direct.database}"
    login = f"user={direct.username}" + (f" password={direct.password}" if direct.password else "")
    (tmp_path / "pgbouncer.ini").write_text(
        f"[databases]\nnioa = {server} {login}\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n"
        "pool_mode = transaction\ndefault_pool_size = 2\n"
        # No transaction finds what an earlier one left in the session.
        "server_reset_query_always = 1\n" + ("user = nobody\n" if os.geteuid() == 0 else "")
    )
    with (
        daemon([program("pgbouncer"), "--quiet", tmp_path / "pgbouncer.ini"], port),
        in_process(tmp_path, database_url=f"postgresql://nioa@127.0.0.1:{port}/nioa") as service,
    ):
        use_everything(service)
        with service.database.write() as connection:
            assert connection.exec_driver_sql("SHOW lock_timeout").scalar() == "5s"


def test_a_connection_that_died_while_idle_costs_no_request(rounding_url, tmp_path):
    name = make_url(rounding_url).database
    with in_process(tmp_path, database_url=rounding_url) as service:
        job = service.create(external())
        administer(f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{name}'")
        assert ask(service, job)


def test_a_write_to_postgresql_is_whole_or_nothing(rounding_url):
    with contextlib.closing(Database(Settings(database_url=rounding_url))) as database:
        with pytest.raises(KeyError), database.write() as connection:
            connection.exec_driver_sql("CREATE TABLE half_done ()")
            raise KeyError
        with database.read() as connection:
            assert connection.exec_driver_sql("SELECT to_regclass('half_done')").scalar() is None


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_a_database_that_is_not_utf8_is_refused(encoding):
    require("distributed")
    with (
        new_postgres_database(f"ENCODING {encoding} LOCALE 'C' TEMPLATE template0") as url,
        pytest.raises(InvalidInput, match=f"{encoding}.*createdb"),
    ):
        migrate(Database(Settings(database_url=url)))


def claim_sqlite(monkeypatch, version):
    for module in (sqlite3, sqlite3.dbapi2):
        monkeypatch.setattr(module, "sqlite_version_info", version)
        monkeypatch.setattr(module, "sqlite_version", ".".join(map(str, version)))


def test_sqlite_3_34_is_sent_no_returning(tmp_path, monkeypatch):
    claim_sqlite(monkeypatch, (3, 34, 1))
    statements = []
    with in_process(tmp_path) as service:
        event.listen(
            service.database.engine, "before_cursor_execute", lambda *call: statements.append(call[2])
        )
        use_everything(service)
    assert statements and not [statement for statement in statements if "RETURNING" in statement]


def test_an_older_sqlite_is_refused_with_the_cure(tmp_path, monkeypatch):
    claim_sqlite(monkeypatch, (3, 26, 0))
    with pytest.raises(InvalidInput, match=r"3\.26\.0.*3\.34.*PostgreSQL"):
        Database(Settings(data_dir=tmp_path))


def test_a_network_folder_gets_no_write_ahead_log(tmp_path, monkeypatch):
    def journal_under(*mounts):
        table = [SimpleNamespace(mountpoint=str(folder), fstype=kind) for folder, kind in mounts]
        monkeypatch.setattr(psutil, "disk_partitions", lambda all: table)
        with in_process(tmp_path) as service, service.database.read() as connection:
            tell_everything_twice(service)
            return connection.exec_driver_sql("PRAGMA journal_mode").scalar()

    assert journal_under((tmp_path, "ext4"), ("/", "nfs"), (f"{tmp_path}2", "nfs")) == "wal"
    assert journal_under(("/", "ext4"), (tmp_path, "autofs"), (tmp_path, "nfs4")) == "truncate"
    assert not list(tmp_path.glob("*-shm"))
