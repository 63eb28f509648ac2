"""A secret that was rotated or revoked is dead for good, and a password is never shown."""

import contextlib
import traceback
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
from fastapi.responses import StreamingResponse

from api import access
from api.guards import make_router
from nioa.common.errors import InvalidInput
from nioa.service import keys
from nioa.service.settings import Settings
from nioa.service.storage.database import Database
from tests.service.in_process import in_process
from tests.service.requests import ask, assert_problem, external
from workers.broker import make_celery

FIRST, SECOND = "the-first-bootstrap-secret", "the-second-bootstrap-secret"


@pytest.fixture
def local(tmp_path, monkeypatch):
    for module in (keys, access):
        monkeypatch.setattr(module, "KEYRING_SECONDS", 0.02)
    with in_process(tmp_path) as service:
        keys.install_bootstrap_key(service.database, FIRST)
        service.http.headers["Authorization"] = f"Bearer {FIRST}"
        yield service


def working(service, *secrets):
    def works(secret):
        return service.http.get("/v1/jobs", headers={"Authorization": f"Bearer {secret}"}).is_success

    return list(filter(works, secrets))


def test_a_retired_secret_never_returns(local, caplog):
    rotated = keys.rotate_key(local.database, "bootstrap")
    keys.install_bootstrap_key(local.database, FIRST)
    assert working(local, FIRST, rotated) == [rotated] and "NIOA_BOOTSTRAP_KEY is ignored" in caplog.text

    keys.install_bootstrap_key(local.database, SECOND)
    others = keys.create_key(local.database, "ada")
    keys.rotate_key(local.database, "ada")
    for secret in (FIRST, rotated, others):
        keys.install_bootstrap_key(local.database, secret)
    assert working(local, FIRST, rotated, others, SECOND) == [SECOND]

    keys.revoke_key(local.database, "bootstrap")
    keys.install_bootstrap_key(local.database, SECOND)
    assert working(local, SECOND) == []
    latest = keys.rotate_key(local.database, "bootstrap")
    keys.install_bootstrap_key(local.database, SECOND)
    assert working(local, SECOND, latest) == [latest]


@pytest.mark.parametrize("retire", [keys.rotate_key, keys.revoke_key])
def test_its_streams_and_long_polls_close(local, retire):
    job = local.create(external())
    ask(local, job, 10)
    with ThreadPoolExecutor() as pool:
        stream = pool.submit(local.http.get, f"{job}/events")
        polls = [
            pool.submit(local.http.get, f"{job}?wait=60"),
            pool.submit(local.http.post, f"{job}/ask", json={"wait": 60}),
        ]
        local.wait_for_waiting(3)
        retire(local.database, "bootstrap")
        assert stream.result(30).text.count("event: progress") == 1
        for poll in polls:
            assert_problem(poll.result(30), 401, "revoked")


def test_an_upload_under_way_is_refused(local):
    def body():
        yield b'{"objective": {"bounds": [[0, 1]]},'
        keys.rotate_key(local.database, "bootstrap")
        yield b'"max_evaluations": 5}'

    assert_problem(local.http.post("/v1/jobs", content=body()), 401, "revoked")


def test_a_download_under_way_is_cut_short(local):
    def lines():
        yield "id\n"
        keys.rotate_key(local.database, "bootstrap")
        yield "1\n"

    router = make_router("/download", "Test")
    router.get("")(lambda: StreamingResponse(lines()))
    local.app.include_router(router)
    with pytest.raises(httpx.RemoteProtocolError):
        local.http.get("/v1/download")


MARKS = ["@", "/", "@/", "/@", "?", "@?", "#", ";", "[", ":", "@:", "%40"]
OPTION_LIKE = [
    "@SECRET?SECRET=",
    "@SECRET/SECRET?SECRET=",
    "@SECRET:1?SECRET=1&SECRET=",
    "@SECRET?=",
    "&SECRET=",
]


@pytest.mark.parametrize("mark", MARKS + OPTION_LIKE)
@pytest.mark.parametrize(
    ("variable", "url"),
    [
        ("NIOA_DATABASE_URL", "postgresql://nioa:{}@127.0.0.1:1/nioa"),
        ("NIOA_DATABASE_URL", "postgresql://nioa@127.0.0.1:1/nioa?password={}"),
        ("NIOA_BROKER_URL", "redis://:{}@127.0.0.1:1/0"),
    ],
)
def test_a_password_is_read_whole_or_refused_and_never_shown(monkeypatch, variable, url, mark):
    monkeypatch.setenv(variable, url.format(f"SECRET{mark}SECRET"))
    try:
        settings = Settings.from_environment()
        if settings.broker_url:
            shown = make_celery(settings.broker_url).connection_for_write().as_uri()
        else:
            with contextlib.closing(Database(settings)) as database:
                shown = database.location
        assert "@127.0.0.1:1/" in shown
    except InvalidInput as error:
        shown = "".join(traceback.format_exception(error, limit=0))
        assert error.field == variable and "%40" in shown and mark != "%40"
    assert "secret" not in shown.lower()


def test_an_option_may_hold_an_at():
    settings = Settings(
        database_url="postgresql://nioa:SECRET@127.0.0.1:1/nioa?sslrootcert=/home/ada@lab/ca.pem",
        broker_url="rediss://:SECRET@127.0.0.1:1/0?ssl_ca_certs=/home/ada@lab/ca.pem",
    )
    with contextlib.closing(Database(settings)) as database:
        assert database.location == "postgresql+psycopg://nioa:***@127.0.0.1:1/nioa"
