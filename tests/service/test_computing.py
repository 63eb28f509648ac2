"""Tells, renewals and probes never wait for computing, however much of it is queued."""

import asyncio
import contextlib
import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from nioa.benchmarks import Benchmark
from nioa.search.run import Run
from tests.deployment import eventually
from tests.service.in_process import in_process
from tests.service.requests import ask, assert_problem, builtin, external, results_for

MORE_THAN_THE_REQUEST_THREADS = 45
STUDY = {"algorithms": ["jade"], "objectives": ["mtq"], "runs": 1, "max_evaluations": 10}


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    with in_process(tmp_path_factory.mktemp("computing")) as service:
        yield service


def hold_up(monkeypatch, owner, name, until):
    real, held = getattr(owner, name), []

    def slowly(*arguments, **options):
        held.append(name)
        until.wait()
        return real(*arguments, **options)

    monkeypatch.setattr(owner, name, slowly)
    return held


def count_arrivals(monkeypatch, service):
    gate, arrived = service.app.state.service.gate, []
    check = gate.check_site
    monkeypatch.setattr(gate, "check_site", lambda request: arrived.append(request) or check(request))
    return arrived


@pytest.mark.parametrize(
    ("slow", "path", "body"),
    [
        ((Run, "__init__"), "{job}/ask", {}),
        ((Benchmark, "instantiate"), "/v1/jobs", builtin()),
        ((Benchmark, "instantiate"), "/v1/studies", STUDY),
        ((Benchmark, "instantiate"), "/v1/benchmarks/rastrigin/evaluate", {"points": [[0, 0]]}),
    ],
    ids=["steps", "jobs", "studies", "evaluations"],
)
def test_they_pass_a_queue_of_computing(local, monkeypatch, slow, path, body):
    job, done = local.create(external()), threading.Event()
    trials = ask(local, job, 2)
    paths = [
        path.format(job=local.create(external())) if "{job}" in path else path
        for _ in range(MORE_THAN_THE_REQUEST_THREADS)
    ]
    held, arrived = hold_up(monkeypatch, *slow, done), count_arrivals(monkeypatch, local)
    with ThreadPoolExecutor(len(paths)) as pool:
        try:
            answers = [pool.submit(local.http.post, each, json=body) for each in paths]
            eventually(lambda: held and len(arrived) == len(paths))
            for trial in trials:
                assert local.get("/readyz", timeout=20)
                assert local.post(f"{job}/renew", {"ids": [trial["id"]]}, timeout=20)["trials"]
                assert local.post(f"{job}/tell", results_for([trial]), timeout=20)["evaluations"]
        finally:
            done.set()
    assert all(answer.result().is_success for answer in answers)


def test_a_large_body_is_validated_off_the_event_loop_by_the_same_rules(local, monkeypatch):
    def request(last):
        variables = [{"name": f"x{n}", "lower": 0, "upper": 1} for n in range(2)] + [last]
        body = external(objective={"variables": variables})
        return local.http.post("/v1/jobs", content=json.dumps(body) + " " * 2**19)

    threads = set()
    monkeypatch.setattr("nioa.common.validation._is_numeric", lambda _: threads.add(on_the_loop()) or True)
    assert request({"name": "y", "lower": 0, "upper": 1}).status_code == 201
    assert_problem(request({"name": "y", "lower": 0, "upper": True}), 422, "objective.variables[2].upper")
    assert threads == {False}


def on_the_loop():
    with contextlib.suppress(RuntimeError):
        return bool(asyncio.get_running_loop())
    return False


def test_a_small_write_passes_the_large_ones_that_are_waiting(local):
    order = []

    def write(large):
        with local.database.write(large=large):
            order.append(large)
            time.sleep(0.1)

    with ThreadPoolExecutor(4) as pool, local.database.write(large=True):
        for large in (True, True, True, False):
            pool.submit(write, large)
            time.sleep(0.1)
    assert len(order) == 4 and order.index(False) <= 1
