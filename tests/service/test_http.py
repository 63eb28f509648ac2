"""What proxies, load balancers and generated clients expect."""

import socket
import sys
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from nioa.benchmarks import Benchmark, Instance
from tests.deployment import Deployment, daemon, eventually, free_port
from tests.service.in_process import fail_first, in_process, program
from tests.service.requests import ask, assert_problem, external

STUDY = {"algorithms": ["jade"], "objectives": ["mtq"], "runs": 1, "max_evaluations": 10}
LARGEST_ANTENNA = {"elements": 512, "angle_step": 0.01}
WITH_ENDLESS_EVALUATION = """
import time, nioa.benchmarks, nioa.cli
nioa.benchmarks.Instance.evaluate = lambda *_: print("evaluating", flush=True) or time.sleep(3600)
nioa.cli.main()
"""


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    with in_process(tmp_path_factory.mktemp("http")) as service:
        yield service


def test_head_is_get_without_the_body(local):
    job = local.create(external())
    for path in ("/healthz", "/readyz", "/", job, f"{job}/trials?format=csv", "/v1/jobs/none"):
        head, get = local.http.head(path), local.http.get(path)
        assert (head.status_code, head.content) == (get.status_code, b"")
        assert head.headers.get("content-length") == get.headers.get("content-length")
    assert local.http.head(f"{job}/events").status_code == 200 and local.get("/healthz", timeout=30)


def test_allow_lists_every_method(local):
    for path, operations in local.get("/openapi.json")["paths"].items():
        refused = local.http.put(path.replace("{trial}", "0").replace("{", "").replace("}", ""))
        assert_problem(refused, 405, "PUT")
        methods = set(map(str.upper, operations)) | ({"HEAD"} if "get" in operations else set())
        assert set(refused.headers["allow"].split(", ")) == methods


def test_an_empty_idempotency_key_is_none(local):
    empty = {"headers": {"Idempotency-Key": ""}}
    assert local.create(STUDY, "studies", **empty) != local.create(STUDY, "studies", **empty)
    job = local.create(external(), **empty)
    assert job != local.create(external(), **empty)
    assert [local.post(f"{job}/ask", **empty)["trials"][0]["id"] for _ in range(2)] == [0, 1]


def test_a_bad_key_or_a_missing_body_is_named_and_leases_nothing(local):
    job = local.create(external())
    assert_problem(
        local.http.post(f"{job}/ask", headers={"Idempotency-Key": "k" * 256}), 422, "Idempotency-Key"
    )
    for route in ("tell", "renew", "release"):
        assert_problem(local.http.post(f"{job}/{route}"), 422, "body")
    assert local.post(f"{job}/ask", headers={"Idempotency-Key": "k" * 255})["trials"][0]["id"] == 0


def test_the_schema_types_cursors_and_every_form_of_an_answer(local):
    operations = [each for path in local.get("/openapi.json")["paths"].values() for each in path.values()]
    parameters = [parameter for each in operations for parameter in each.get("parameters", ())]
    assert {each["schema"].get("type") for each in parameters if each["name"] == "cursor"} == {"string"}
    for operation in operations:
        for response in operation["responses"].values():
            assert all(form.get("schema") for form in response.get("content", {}).values()), operation


def test_too_much_work_is_refused_before_any_is_done(local, monkeypatch):
    evaluated = fail_first(monkeypatch, Instance, "evaluate", AssertionError())
    antennas = {"points": [[0.5] * 256] * 2500, "parameters": LARGEST_ANTENNA}
    refused = local.http.post("/v1/benchmarks/antenna/evaluate", json=antennas)
    assert_problem(refused, 422, "points", "NIOA_MAX_REQUEST_SECONDS")

    built = fail_first(monkeypatch, Benchmark, "instantiate", AssertionError())
    rotated = [{"benchmark": f"classic-f{n}", "dimension": d} for n in range(17, 23) for d in range(300, 501)]
    wide = [{"benchmark": "sphere", "dimension": d} for d in range(5001, 10_001)]
    for objectives in (rotated, wide):
        refused = local.http.post("/v1/studies", json=STUDY | {"objectives": objectives})
        assert_problem(refused, 422, "objectives", "NIOA_MAX_REQUEST_SECONDS")
    assert not evaluated and not built


def test_stopping_answers_long_requests_with_a_503_and_waits_for_none(tmp_path):
    command = [sys.executable, "-c", WITH_ENDLESS_EVALUATION]
    with ThreadPoolExecutor() as pool, Deployment(tmp_path, workers=0, command=command) as service:
        upload = socket.create_connection(("127.0.0.1", service.port))
        upload.sendall(b"POST /v1/jobs HTTP/1.1\r\nHost: localhost\r\nContent-Length: 100\r\n\r\n{")
        computing = pool.submit(service.http.post, "/v1/benchmarks/mtq/evaluate", json={"points": [[0, 0]]})
        eventually(lambda: "evaluating" in service.log())
        service.server.terminate()
        assert_problem(computing.result(), 503, "stopping")
        assert computing.result().headers["retry-after"]
        with upload:
            assert upload.recv(100).startswith(b"HTTP/1.1 503")
        assert service.server.wait(60) == 0 and "Traceback" not in service.log()


@pytest.fixture(scope="module")
def behind_nginx(tmp_path_factory):
    """A service, and its address under a proxy that takes the prefix off."""
    folder, port = tmp_path_factory.mktemp("nginx"), free_port()
    with in_process(folder, root_path="/lab/nioa/") as service:
        scratch = "".join(
            f"{use}_temp_path .;" for use in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        (folder / "nginx.conf").write_text(
            f"""daemon off; master_process off; pid nginx.pid; events {{}}
            http {{ access_log off; {scratch} server {{ listen 127.0.0.1:{port}; root .;
                location /lab/nioa/ {{ proxy_pass {service.url}/; proxy_set_header Host $http_host; }}
            }} }}"""
        )
        with daemon([program("nginx"), "-p", folder, "-c", "nginx.conf", "-e", "stderr"], port):
            yield service, f"http://127.0.0.1:{port}/lab/nioa"


def test_locations_and_the_docs_keep_a_path_prefix(behind_nginx):
    service, url = behind_nginx
    with httpx.Client(base_url=url, trust_env=False) as http:
        for kind, request in (("jobs", external()), ("studies", STUDY)):
            created = http.post(f"/v1/{kind}", json=request)
            location = created.headers["location"]
            assert http.get(created.url.join(location)).json()["id"] == created.json()["id"]
            assert service.get(location), "a proxy may also leave the prefix on"
        assert http.get("/v1/jobs/", follow_redirects=True).status_code == 200
        assert http.get("/openapi.json").json()["servers"] == [{"url": "/lab/nioa"}]
    assert service.get("/readyz", headers={"Host": "10.1.2.3"})


def test_the_dashboard_works_under_a_path_prefix(behind_nginx):
    service, url = behind_nginx
    ask(service, service.create(external(name="under a prefix")))
    with sync_playwright() as playwright:
        options = {"executable_path": program("chromium"), "args": ["--disable-background-networking"]}
        page, refused = playwright.chromium.launch(**options).new_page(), []
        page.on("response", lambda response: response.status < 400 or refused.append(response.url))
        page.goto(url)
        expect(page.get_by_text("under a prefix")).to_be_visible(timeout=60_000)
        page.get_by_role("link", name="API").click()
        expect(page.get_by_text("Ask and tell", exact=True)).to_be_visible(timeout=60_000)
    assert not refused
