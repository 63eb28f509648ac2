import itertools
import json
import signal
import subprocess
import sys
import threading
import time
import warnings
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import httpx
import numpy as np
import pytest

from nioa import InvalidInput
from nioa.client import ApiError, Client, Undelivered, Unreachable
from tests.deployment import free_port
from tests.forking import Forked
from tests.service.requests import BOX, builtin, external, sphere


@pytest.fixture
def client(embedded):
    with Client(embedded.url) as client:
        yield client


def test_importing_loads_neither_server_nor_compiler():
    heavy = "{'numpy', 'numba', 'fastapi', 'sqlalchemy', 'celery'}"
    code = f"import sys, nioa; nioa.client.Client; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_two_machines_share_a_job_and_exceptions_are_failed_evaluations(client, embedded):
    calls = []

    def simulate(named):
        calls.append(named)
        if named["a"] > 0.7:
            raise ZeroDivisionError("mesh")
        return np.float32(named["a"]), np.array([0.2 - named["a"]])

    objective = {"variables": [{"name": "a", "lower": 0, "upper": 1}], "constraints": 1}
    job = client.create_job(external(objective=objective, max_evaluations=np.int64(80)))
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(Client(embedded.url).job(job.id).optimize, simulate)
        job.optimize(simulate, parallel=3)
    assert job.data == other.result().data and job.evaluations == len(calls) == 80
    assert 0.2 <= job.best["variables"]["a"] < 0.25 and job.history()[-1]["best_value"] == job.best["value"]
    messages = [trial["message"] for trial in job.trials("failed")]
    assert (
        len(messages) == sum(call["a"] > 0.7 for call in calls) and "ZeroDivisionError: mesh" in messages[0]
    )


def test_leases_are_renewed_during_a_long_evaluation(client):
    job, stolen = client.create_job(external(max_evaluations=1)), []
    job.optimize(lambda x: stolen.extend(client.job(job.id).ask(wait=3)) or 1, lease_seconds=1.5)
    assert stolen == [] and job.status == "succeeded"


@pytest.mark.parametrize("parallel", [1, 3])
def test_ctrl_c_hands_points_back(client, parallel):
    job, all_busy = client.create_job(external()), threading.Barrier(parallel)
    finish = threading.Event()

    def simulate(x):
        if all_busy.wait() == 0:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        finish.wait(60)

    with pytest.raises(KeyboardInterrupt):
        job.optimize(simulate, parallel)
    assert [trial["id"] for trial in job.ask(10)] == list(range(10))
    finish.set()


def test_an_answer_lost_on_the_way_loses_no_point(client, monkeypatch):
    real_send, sent = httpx.Client.send, []

    def every_other_answer_is_lost(self, request):
        response = real_send(self, request)
        sent.append(request)
        if len(sent) % 2:
            raise httpx.ReadError("lost")
        return response

    monkeypatch.setattr(httpx.Client, "send", every_other_answer_is_lost)
    job = client.create_job(external(max_evaluations=5, tags=["lossy"]))
    assert [job.ask()[0]["id"] for _ in range(3)] == [0, 1, 2] and len(list(client.jobs(tag="lossy"))) == 1
    job.delete()


def test_a_result_that_cannot_be_told_is_saved_and_told_later(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with Forked(tmp_path, workers=0) as service:
        job = Client(service.url, patience=0.2).create_job(external())
        with pytest.raises(Undelivered, match=r"does not answer.*nioa tell") as raised:
            job.optimize(lambda x: service.server.kill() or time.sleep(0.2) or 4.5)
        service.restart_server()
        assert (
            json.loads(service.cli("tell", job.id, raised.value.path, "--json").stdout)["best"]["value"]
            == 4.5
        )


def test_errors_carry_the_explanation(client):
    with pytest.raises(ApiError, match="did you mean 'jade'") as raised:
        client.create_job(builtin(algorithm="jad"))
    assert (raised.value.status, raised.value.field) == (422, "algorithm")
    with pytest.raises(ApiError, match="404"):
        client.job("..")
    with pytest.raises(Unreachable, match="nioa serve"):
        Client(f"127.0.0.1:{free_port()}", patience=0).algorithms()


def test_benchmarks_and_studies(client):
    job = client.create_job(builtin(objective={"benchmark": "sphere", "dimension": 2})).wait()
    assert client.evaluate("sphere", np.array([job.best["x"]])) == [pytest.approx(sphere(job.best["x"]))]
    request = {"algorithms": ["jade", "mas"], "objectives": ["mtq"], "runs": 2, "max_evaluations": 200}
    study = client.create_study(request).wait()
    assert [cell["algorithm"] for cell in study.report()["cells"]] == ["jade", "mas"]
    assert len(study.curves()) == 2 and "mtq" in study.table() and next(client.studies()).id == study.id


def test_a_start_of_an_id_finds_the_job(client):
    ids = [client.create_job(external()).id for _ in range(17)]
    assert client.job(ids[0][:12]).id == client.job(f"job-{ids[0][:8]}").id == ids[0]
    with pytest.raises(ApiError, match="give more"):
        client.job(Counter(id[0] for id in ids).most_common(1)[0][0])


@pytest.mark.parametrize(("parallel", "budget"), [(1, 100), (8, 100), (1, 2)])
def test_results_of_the_wrong_shape_stop_it_early_and_cost_nothing(client, parallel, budget):
    job, calls = client.create_job(external(max_evaluations=budget)), []
    with pytest.raises(InvalidInput, match="a result is a number"):
        job.optimize(lambda x: calls.append(x) or (sphere(x), "model"), parallel)
    assert len(calls) <= 10 and job.refresh().evaluations == 0 and not any(job.trials("leased"))


def test_an_occasional_wrong_shape_is_a_failure_and_messages_are_kept(client):
    returned = iter(["diverged", {"value": 1, "message": "coarse mesh"}, "diverged", "diverged", "diverged"])
    job = client.create_job(external(max_evaluations=5)).optimize(lambda x: next(returned))
    assert job["failed_evaluations"] == 4 and list(job.trials())[1]["message"] == "coarse mesh"


def test_more_workers_than_the_job_can_feed_are_warned_of(client):
    job = client.create_job({"objective": {"bounds": [[0, 1]]}, "max_evaluations": 1})
    with pytest.warns(UserWarning, match='"parallel": 8'):
        job.optimize(sphere, parallel=8)


def test_idle_workers_share_one_ask(client, monkeypatch):
    job, together, counts = client.create_job(external(max_evaluations=8)), threading.Barrier(8), []
    ask = job.ask
    monkeypatch.setattr(job, "ask", lambda count, **options: counts.append(count) or ask(count, **options))
    job.optimize(lambda x: together.wait(60), parallel=8)
    assert counts[0] == 8 and job["failed_evaluations"] == 0


def test_on_the_asynchronous_schedule_a_slow_evaluation_holds_nobody_up(client):
    job = client.create_job({"objective": BOX, "max_evaluations": 12, "schedule": "asynchronous"})
    calls, rest_are_done = itertools.count(), threading.Event()

    def simulate(x):
        if (call := next(calls)) == 11:
            rest_are_done.set()
        return sphere(x) if call or rest_are_done.wait(120) else None

    with warnings.catch_warnings(action="error"):
        job.optimize(simulate, parallel=2)
    assert (job.evaluations, job["failed_evaluations"]) == (12, 0) and next(job.trials())["worker"]


def test_named_outputs_and_the_record(client):
    objective = BOX | {"objectives": [{"name": "mass"}], "constraints": [{"name": "life", "lower": 10}]}
    job = client.create_job(external(objective=objective, max_evaluations=3))
    (known,) = job.add_results([{"x": np.zeros(3), "outputs": {"mass": -910, "life": 20}}])
    job.optimize(lambda x: {"mass": np.float64(sphere(x)), "life": 11, "mesh": "fine"})
    assert (job.best["trial"], job.evaluations, job.ended) == (known, 3, True)
    assert job.correct(known, value=910)["corrections"][0]["value"] == -910
    assert job.trial(job.best["trial"])["outputs"]["mesh"] == "fine"
    assert job.update(max_evaluations=5, name="More").status == "running" and job["name"] == "More"
