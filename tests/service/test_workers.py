"""Workers on other platforms, in containers, and with a broker that has TLS."""

import contextlib
import os
import subprocess
import sys

import pytest
import redis
from kombu.exceptions import OperationalError

from nioa.cli.service import worker
from nioa.common.cores import core_count
from nioa.common.errors import InvalidInput
from nioa.service.errors import StorageUnavailable
from nioa.service.settings import Settings
from nioa.service.storage import schema
from tests.deployment import Deployment, daemon, eventually, free_port
from tests.service.in_process import fail_first, in_process, program
from tests.service.requests import builtin, endless
from workers import broker

# The first two statements are what billiard does by itself on macOS.
SPAWNING = "import billiard; billiard.set_start_method('spawn'); from nioa.cli import main; main()"


@pytest.fixture(scope="module")
def tls(tmp_path_factory):
    """The port of a Redis that speaks only TLS, and its certificate, which is for `localhost`."""
    folder, port = tmp_path_factory.mktemp("tls"), free_port()
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out certificate"
    names = "-subj /CN=localhost -addext subjectAltName=DNS:localhost"
    subprocess.run([program("openssl"), *f"{request} {names}".split()], cwd=folder, check=True)
    options = f"--bind 127.0.0.1 --port 0 --tls-port {port} --tls-auth-clients no --loglevel warning"
    files = "--tls-cert-file certificate --tls-key-file key"
    with daemon([program("redis-server"), *f"{options} {files}".split()], port, cwd=folder):
        yield port, folder / "certificate"


@pytest.mark.parametrize(
    ("address", "accepted"),
    [
        ("localhost:{}/0", False),
        ("localhost:{}/0?ssl_ca_certs={}", True),
        ("127.0.0.1:{}/0?ssl_ca_certs={}", False),
        ("127.0.0.1:{}/0?ssl_ca_certs={}&ssl_check_hostname=false", True),
        ("127.0.0.1:{}/0?ssl_cert_reqs=none", True),
    ],
)
def test_a_certificate_is_checked_unless_the_url_says_otherwise(tls, address, accepted):
    app = broker.make_celery(Settings(broker_url=f"rediss://{address.format(*tls)}").broker_url)
    for connection in (app.connection_for_write(), app.connection_for_read()):
        refusal = pytest.raises(OperationalError, match="CERTIFICATE_VERIFY_FAILED")
        with connection, contextlib.nullcontext() if accepted else refusal:
            assert connection.ensure_connection(max_retries=0).default_channel.client.ping()


def test_a_misspelt_check_is_not_taken_for_none(monkeypatch):
    monkeypatch.setenv("NIOA_BROKER_URL", "rediss://localhost/0?ssl_cert_reqs=REQUIRED")
    with pytest.raises(InvalidInput, match="ssl_cert_reqs"):
        Settings.from_environment()


def test_the_publisher_goes_on_after_errors(tls, tmp_path, monkeypatch):
    url = "rediss://localhost:{}/1?ssl_ca_certs={}".format(*tls)
    fail_first(monkeypatch, broker, "waiting_ids", RuntimeError("a bug"))
    fail_first(monkeypatch, broker.Publisher, "_reconnect", RuntimeError("another, in recovering"))
    with (
        in_process(tmp_path) as service,
        broker.Publisher(service.database, url),
        redis.from_url(url) as client,
    ):
        service.create(builtin())
        eventually(lambda: client.llen(broker.QUEUE))


def test_a_spawned_worker_runs_jobs_and_hands_them_back(tls, tmp_path):
    """Over TLS, and beside the settings of another Celery application."""
    url, elsewhere = "rediss://localhost:{}/2?ssl_ca_certs={}".format(*tls), "memory://"
    host = Deployment(
        tmp_path, command=[sys.executable, "-c", SPAWNING], broker_url=url, job_lease_seconds=3600
    )
    host.env |= {"CELERY_BROKER_URL": elsewhere, "CELERY_BROKER_READ_URL": elsewhere}
    with (
        contextlib.closing(host),
        in_process(tmp_path / "data") as service,
        broker.Publisher(service.database, url),
    ):
        host.start_celery(1)
        assert service.ended(service.create(builtin()))["status"] == "succeeded"
        job = service.create(endless())
        eventually(lambda: service.get(job)["evaluations"])
        host.celery.terminate()
        assert host.celery.wait(60) == 0 and service.get(job)["status"] == "queued"
        assert "handed back" in host.log() and "Traceback" not in host.log()


def test_a_worker_waits_for_its_database_and_refuses_a_later_releases(tmp_path, monkeypatch):
    with in_process(tmp_path) as service, service.database.write() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    monkeypatch.setenv("NIOA_DATABASE_URL", str(service.database.url))
    monkeypatch.setenv("NIOA_BROKER_URL", f"redis://127.0.0.1:{free_port()}")
    monkeypatch.setattr("nioa.service.process.prepare_process", lambda: None)
    monkeypatch.setattr("nioa.cli.service._RETRY_SECONDS", 0)
    fail_first(monkeypatch, schema, "migrate", StorageUnavailable("the database is starting up"))
    with pytest.raises(InvalidInput, match="upgrade nioa"):
        worker()


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_local_worker_blocks_on_no_standard_input(embedded):
    """That would hang the import of NumPy on Windows."""
    for process in eventually(embedded.workers):
        eventually(lambda pid=process.pid: os.path.realpath(f"/proc/{pid}/fd/0") == os.devnull)


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000\n"}, 2),
        ("0::/", {"cpu.max": "max 100000\n"}, 64),
        ("0::/", {"cpu.max": "20000000 100000\n"}, 64),
        ("0::/pod/box", {"pod/cpu.max": "50000 100000\n", "pod/box/cpu.max": "max 100000\n"}, 1),
        (
            "3:cpu,cpuacct:/docker/1",
            {"cpu/cpu.cfs_quota_us": "400000\n", "cpu/cpu.cfs_period_us": "100000\n"},
            4,
        ),
        ("1:cpu:/\n0::/", {"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 64),
        ("", {}, 64),
    ],
)
def test_a_containers_quota_limits_the_cores(tmp_path, monkeypatch, membership, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _pid: range(64), raising=False)
    tree = {"proc/self/cgroup": membership} | {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in tree.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert core_count(tmp_path) == cores
