"""The real service in real processes, on a database and a Redis of its own."""

import contextlib
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
import uuid
from pathlib import Path

import httpx
import psutil
import psycopg
from sqlalchemy import make_url

POSTGRES_VARIABLE = "NIOA_TEST_POSTGRES_URL"
PATIENCE_SECONDS = 120


def missing_for_distributed():
    """Why the distributed mode cannot be tested here, or None."""
    if not os.environ.get(POSTGRES_VARIABLE):
        return f"needs PostgreSQL: set {POSTGRES_VARIABLE} to a server where it may create databases"
    return None if shutil.which("redis-server") else "needs Redis: put redis-server on the PATH"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(condition, seconds=PATIENCE_SECONDS):
    """The first true result of `condition`."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"{condition} was still false after {seconds} s"
        time.sleep(0.03)
    return result


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def administer(statement):
    with psycopg.connect(os.environ[POSTGRES_VARIABLE], autocommit=True) as connection:
        connection.execute(statement)


@contextlib.contextmanager
def new_postgres_database(options=""):
    """Its URL."""
    name = f"nioa_test_{uuid.uuid4().hex}"
    administer(f"CREATE DATABASE {name} {options}")
    try:
        yield make_url(os.environ[POSTGRES_VARIABLE]).set(database=name).render_as_string(hide_password=False)
    finally:
        administer(f"DROP DATABASE {name} WITH (FORCE)")


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def daemon(command, port, **options):
    """Another program's server, once it listens."""
    with subprocess.Popen(list(map(str, command)), stdin=subprocess.DEVNULL, **options) as process:
        try:
            eventually(lambda: process.poll() is not None or listens(port))
            assert process.poll() is None, f"{command[0]} did not start"
            yield process
        finally:
            process.kill()


class Requests:
    """For a service with an `http` client."""

    def send(self, method, path, body=None, *, expect=200, **options):
        response = self.http.request(method, path, json=body, **options)
        assert response.status_code == expect, response.text
        return response.json() if response.content else None

    def get(self, path, **options):
        return self.send("GET", path, **options)

    def post(self, path, body=None, **options):
        return self.send("POST", path, body, **options)

    def create(self, request, kind="jobs", **options):
        """The new job's or study's path."""
        return f"/v1/{kind}/{self.post(f'/v1/{kind}', request, expect=201, **options)['id']}"

    def ended(self, path):
        return eventually(lambda: (found := self.get(f"{path}?wait=30"))["finished_at"] and found)


class Deployment(Requests):
    """A context manager. `mode` is "embedded" or "distributed"; `settings` become NIOA_* variables."""

    administer = staticmethod(administer)

    def __init__(self, folder, mode="embedded", *, workers=2, command=None, **settings):
        self.folder, self.mode, self.worker_count = Path(folder), mode, workers
        self.folder.mkdir(parents=True, exist_ok=True)
        self.command = command or [sys.executable, "-m", "nioa"]
        self.env = {name: value for name, value in os.environ.items() if not name.startswith("NIOA_")}
        self.env["NIOA_DATA_DIR"] = str(self.folder / "data")
        self.env |= {f"NIOA_{name.upper()}": str(value) for name, value in settings.items()}
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.http = httpx.Client(base_url=self.url, timeout=PATIENCE_SECONDS, trust_env=False)
        self.server = self.celery = self.redis = self.database_name = None
        self._processes = []
        self._cleanup = contextlib.ExitStack()

    def __enter__(self):
        try:
            if self.mode == "distributed":
                self._create_database()
                self._redis_port = free_port()
                self.env["NIOA_BROKER_URL"] = f"redis://127.0.0.1:{self._redis_port}/0"
                self.start_redis()
                if self.worker_count:
                    self.start_celery()
            self.start_server()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_exception):
        self.close()

    def close(self):
        self.http.close()
        for process in self._processes:
            process.kill()
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        self._cleanup.close()

    def _create_database(self):
        self.env["NIOA_DATABASE_URL"] = url = self._cleanup.enter_context(new_postgres_database())
        self.database_name = make_url(url).database

    def spawn(self, command):
        with (self.folder / "log").open("ab") as log:
            streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
            process = subprocess.Popen(command, env=self.env, cwd=self.folder, process_group=0, **streams)
        self._processes.append(process)
        return process

    def launch(self, *arguments):
        """A `nioa` command that goes on running."""
        return self.spawn([*self.command, *arguments])

    def log(self):
        return (self.folder / "log").read_text()

    def cli(self, *arguments, **options):
        command = [*self.command, *map(str, arguments)]
        defaults = {"env": self.env | {"NIOA_URL": self.url}, "cwd": self.folder, "timeout": PATIENCE_SECONDS}
        return subprocess.run(command, capture_output=True, text=True, **defaults | options)

    def start_redis(self):
        options = [
            "--bind",
            "127.0.0.1",
            "--port",
            str(self._redis_port),
            "--save",
            "",
            "--loglevel",
            "warning",
        ]
        self.redis = self.spawn(["redis-server", *options])

    def start_celery(self, concurrency=None):
        self.celery = self.launch("worker", "--concurrency", str(concurrency or self.worker_count))
        return self.celery

    def start_api(self, port, workers=0):
        """One more API process on the same database."""
        process = self.launch("serve", "--port", str(port), "--workers", str(workers))
        eventually(lambda: process.poll() is not None or listens(port))
        assert process.poll() is None, self.log()
        return process

    def start_server(self):
        self.server = self.start_api(self.port, self.worker_count)

    def restart_server(self):
        """After `kill -9`."""
        self.server.kill()
        self.server.wait()
        self.start_server()

    def workers(self):
        """The processes that run jobs."""
        parent = self.celery if self.mode == "distributed" else self.server
        return [child for child in psutil.Process(parent.pid).children() if is_alive(child)]
