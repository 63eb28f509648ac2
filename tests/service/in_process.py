"""The API on a thread of the test's own process, which starts at once and lets a test inject faults."""

import contextlib
import shutil

import httpx
import pytest

from api.app import create_app
from api.server import in_background
from nioa.service.settings import Settings
from nioa.service.storage.database import Database
from nioa.service.storage.schema import migrate
from nioa.service.work.execution import work_until_idle
from tests.deployment import PATIENCE_SECONDS, Requests, eventually


class InProcess(Requests):
    def __init__(self, app, http):
        self.app, self.http = app, http
        self.settings, self.database = app.state.service.settings, app.state.service.database
        self.url = str(http.base_url)

    def work(self):
        """Be a worker until nothing is waiting."""
        work_until_idle(self.database, self.settings, lambda: False)

    def worked_to_end(self, path):
        return eventually(lambda: self.work() or ((found := self.get(path))["finished_at"] and found))

    def wait_for_waiting(self, count):
        eventually(lambda: f"nioa_waiting_requests {count}.0" in self.http.get("/metrics").text)


@contextlib.contextmanager
def in_process(folder, **settings):
    settings = Settings(**{"data_dir": folder, "database_url": None} | settings)
    with contextlib.closing(Database(settings)) as database:
        migrate(database)
        app = create_app(settings, database, lambda _id, _runs: None)
        with (
            in_background(app) as url,
            httpx.Client(base_url=url, timeout=PATIENCE_SECONDS, trust_env=False) as http,
        ):
            yield InProcess(app, http)


def fail_first(monkeypatch, owner, name, error, times=1):
    """Make `owner.name` raise on its first calls. Returns the list that each call is added to."""
    real, calls = getattr(owner, name), []

    def faulty(*arguments, **options):
        calls.append(arguments)
        if len(calls) <= times:
            raise error
        return real(*arguments, **options)

    monkeypatch.setattr(owner, name, faulty)
    return calls


def program(name):
    """Its path. Debian keeps servers off an ordinary user's PATH."""
    return shutil.which(name) or shutil.which(name, path="/usr/sbin") or pytest.skip(f"needs {name}")
