import contextlib
import json
import sqlite3

import pytest
from typer.testing import CliRunner

from nioa.cli import app
from tests.deployment import free_port, new_postgres_database
from tests.forking import Forked
from tests.service.in_process import in_process
from tests.service.requests import assert_problem, external

STUDY = {"algorithms": ["jade"], "objectives": ["mtq"], "runs": 1, "max_evaluations": 10}


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def keys(service, *arguments):
    env = {
        "NIOA_DATA_DIR": str(service.settings.data_dir),
        "NIOA_DATABASE_URL": service.settings.database_url,
    }
    done = CliRunner().invoke(app, ["keys", *arguments], env=env)
    assert done.exit_code == 0, done.output
    return done.stdout.split()


def new_key(service, *arguments):
    (key,) = keys(service, *arguments)
    return key


def test_keys_close_the_server_and_keep_owners_apart(mode, tmp_path):
    with (
        new_postgres_database() if mode == "distributed" else contextlib.nullcontext() as url,
        in_process(tmp_path, database_url=url) as service,
    ):
        http, keyless_job = service.http, service.create(external())
        routes = [
            (method.upper(), path)
            for path, operations in service.get("/openapi.json")["paths"].items()
            for method in operations
            if path.startswith("/v1")
        ]
        ada, bo = (
            bearer(new_key(service, "create", "ada", "--adopt")),
            bearer(new_key(service, "create", "bo")),
        )
        for method, path in routes:
            for headers in ({}, bearer("nioa_wrong")):
                refused = http.request(
                    method, path.format(id="0" * 32, name="jade", trial=0), headers=headers
                )
                assert_problem(refused, 401, "Authorization")
        assert service.get("/healthz") and service.get(keyless_job, headers=ada)

        same_key = {"Idempotency-Key": "shared"}
        job = service.create(external(), headers=ada | same_key)
        ids = {"jobs": job[-32:], "studies": service.create(STUDY, "studies", headers=ada)[-32:]}
        assert (
            service.get("/v1/jobs", headers=bo)["items"]
            == service.get("/v1/studies", headers=bo)["items"]
            == []
        )
        assert service.create(external(), headers=bo | same_key) != job
        bodies = {"tell": {"results": []}, "renew": {"ids": []}, "release": {"ids": []}}
        bodies |= {"trials": {"results": []}, "{trial}": {"value": 1}, "{id}": {"name": "mine"}}
        for method, path in routes:
            if "{id}" in path:
                url, body = path.format(id=ids[path.split("/")[2]], trial=0), bodies.get(path.split("/")[-1])
                assert_problem(http.request(method, url, json=body, headers=bo), 404)
        assert service.get(job, headers=ada | {"Host": "optimizer.example"})["status"] == "running"

        for name in ("ada", "bo"):
            keys(service, "revoke", name)
        assert http.get(job, headers=ada).status_code == http.get("/v1/jobs").status_code == 401
        assert service.get(job, headers=bearer(new_key(service, "rotate", "ada")))
        assert http.get(job, headers=ada).status_code == 401


def test_the_bootstrap_key_is_stored_hashed(tmp_path):
    key = "correct-horse-battery-staple"
    with Forked(tmp_path, workers=0, bootstrap_key=key) as service:
        assert service.http.get("/v1/jobs").status_code == 401 and service.get(
            "/v1/jobs", headers=bearer(key)
        )
        assert [entry["name"] for entry in json.loads(service.cli("keys", "list", "--json").stdout)] == [
            "bootstrap"
        ]
        dump = "".join(sqlite3.connect(tmp_path / "data/nioa.sqlite3").iterdump())
        assert "bootstrap" in dump and key not in dump + service.log()


def test_a_keyless_server_does_not_listen_beyond_loopback(embedded):
    refused = embedded.cli("serve", "--host", "0.0.0.0", "--port", free_port())
    assert refused.returncode == 2 and "--allow-keyless" in refused.stderr


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://evil.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "evil.example", "Origin": "http://evil.example"},
        {"Host": "localhost.evil.example"},
    ],
)
def test_other_sites_pages_are_refused(embedded, headers):
    assert_problem(
        embedded.http.post("/v1/jobs", json=external(), headers=headers), 403, "NIOA_ALLOWED_HOSTS"
    )


def test_the_servers_own_pages_are_served(embedded):
    for host in ("localhost", "127.0.0.1", "[::1]"):
        assert embedded.create(external(), headers={"Host": f"{host}:9", "Origin": f"http://{host}:9"})
