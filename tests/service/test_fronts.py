"""Several objectives through HTTP."""

import contextlib
import csv

import moocore
import numpy as np
import pytest

from nioa import run_study
from nioa.service.trials import fronts, standing
from tests.deployment import new_postgres_database
from tests.service.in_process import fail_first, in_process

AIMS = [{"name": "gain", "direction": "maximize", "worst": -1}, {"name": "size", "worst": 3}]
PLANE = {"bounds": [[0, 1], [0, 1]], "objectives": AIMS, "constraints": [{"name": "heat", "upper": 0.8}]}


@pytest.fixture(scope="module")
def server(mode, tmp_path_factory):
    with (
        new_postgres_database() if mode == "distributed" else contextlib.nullcontext() as url,
        in_process(tmp_path_factory.mktemp("fronts"), database_url=url) as running,
    ):
        yield running


def create(server, objective=PLANE, **fields):
    request = {"algorithm": "nsga-ii", "objective": objective, "max_evaluations": 5000, "seed": 1}
    return server.create(request | fields)


def measure(trial):
    a, b = trial["x"]
    return {"id": trial["id"], "outputs": {"gain": a, "size": a * a + b, "heat": a, "mesh": "fine"}}


def true_front(trials):
    fit = [trial for trial in trials if trial["feasible"]]
    kept = moocore.is_nondominated(
        [trial["values"] for trial in fit], maximise=[True, False], keep_weakly=True
    )
    return sorted((trial for trial, on in zip(fit, kept, strict=True) if on), key=lambda t: -t["values"][0])


def assert_follows_the_record(server, job):
    trials = server.get(f"{job}/trials")["items"]
    front = true_front(trials)
    assert server.get(f"{job}/front")["items"] == front
    assert (server.get(job)["front_size"], server.get(job)["best"]) == (len(front), None)
    for item in server.get(f"{job}/history")["items"]:
        so_far = [t["values"] for t in trials if t["feasible"] and t["order"] <= item["evaluations"]]
        assert item["hypervolume"] == pytest.approx(
            moocore.hypervolume(so_far or [[-1, 3]], ref=[-1, 3], maximise=[True, False])
        )
    return front


@pytest.mark.parametrize("schedule", ["generations", "asynchronous"])
def test_the_front_follows_tells_and_corrections(server, schedule):
    job = create(server, schedule=schedule, parameters={"population_size": 10}, max_evaluations=40)
    assert server.get(job)["front_size"] == 0 and server.get(f"{job}/front")["items"] == []
    while trials := server.post(f"{job}/ask", {"count": 5})["trials"]:
        for trial in reversed(trials):
            server.post(
                f"{job}/tell",
                {"results": [measure(trial) if trial["id"] != 3 else {"id": 3, "values": None}]},
            )
    first = assert_follows_the_record(server, job)[0]
    assert server.get(job)["status"] == "succeeded"
    for outputs, size in (({"size": -1}, 1), ({"heat": 2}, None), ({"heat": 0}, 1), ({"gain": None}, None)):
        server.http.patch(f"{job}/trials/{first['id']}", json={"outputs": outputs}).raise_for_status()
        front = assert_follows_the_record(server, job)
        assert len(front) == 1 if size else first["id"] not in [trial["id"] for trial in front]
    rows = list(csv.DictReader(server.http.get(f"{job}/front?format=csv").text.splitlines()))
    assert [(float(row["gain"]), row["mesh"]) for row in rows] == [(t["values"][0], "fine") for t in front]


def test_a_large_front_is_right_from_memory_from_its_copy_and_after_a_failed_tell(server, monkeypatch):
    rng = np.random.default_rng(0)
    values = rng.dirichlet(np.ones(4), 1320) * rng.uniform(1, 1.1, (1320, 1))
    known = [{"x": [i / 2000], "values": row} for i, row in enumerate(values[:1250].tolist())]
    job = create(server, {"bounds": [[0, 1]], "objectives": 4}, known_results=known, schedule="asynchronous")
    for trial in server.post(f"{job}/ask", {"count": 70})["trials"]:
        id = trial["id"]
        if id % 9 == 0:
            fronts._in_memory.clear()
        if id == 1260:
            fail_first(monkeypatch, standing, "advance_job", OSError("lost"))
            assert (
                server.http.post(f"{job}/tell", json={"results": [{"id": id, "values": [0] * 4}]}).status_code
                == 503
            )
        told = server.post(f"{job}/tell", {"results": [{"id": id, "values": values[id].tolist()}]})
        assert told["front_size"] == moocore.is_nondominated(values[: id + 1]).sum() > 1000
    ids = sorted(trial["id"] for trial in server.get(f"{job}/front")["items"])
    assert ids == np.flatnonzero(moocore.is_nondominated(values)).tolist()


def test_without_worst_values_the_reference_lies_just_beyond_the_front(server):
    known = [{"x": [0.1], "values": [0, 10]}, {"x": [0.2], "values": [1, 0]}, {"x": [7], "values": [-1, -1]}]
    job = create(server, {"bounds": [[0, 1]], "objectives": 2}, known_results=known, max_evaluations=1)
    server.post(
        f"{job}/tell", {"results": [{"id": server.post(f"{job}/ask", {})["trials"][0]["id"], "values": None}]}
    )
    assert server.get(job)["status"] == "succeeded"
    assert server.get(f"{job}/front")["reference"] == pytest.approx([1.1, 11])
    assert server.get(f"{job}/history")["items"][-1]["hypervolume"] == pytest.approx(1 + 0.1 * 11)


def test_a_built_in_job_gives_its_archive(server):
    job = create(server, {"benchmark": "zdt1", "dimension": 3}, max_evaluations=8000)
    ended, front = server.worked_to_end(job), server.get(f"{job}/front")
    values = [item["values"] for item in front["items"]]
    assert (ended["status"], ended["best"], ended["front_size"]) == ("succeeded", None, len(values))
    assert len(values) <= front["archive_size"] and front["thinned"] and values == sorted(values)
    points = [item["x"] for item in front["items"]]
    assert server.post("/v1/benchmarks/zdt1/evaluate", {"points": points})["values"] == values
    volume = server.get(f"{job}/history")["items"][-1]["hypervolume"]
    assert (
        volume == pytest.approx(moocore.hypervolume(values, ref=front["reference"]), rel=1e-3)
        and volume > 0.87
    )
    assert server.http.get(f"{job}/front?format=csv").text.startswith("id,status,x0,x1,x2,f1,f2,")


def test_misuse_is_refused(server):
    request = {"objective": PLANE, "max_evaluations": 5}
    for change, field in (({"algorithm": "jade"}, "algorithm"), ({"target": 1}, "target")):
        answer = server.http.post("/v1/jobs", json=request | change)
        assert answer.status_code == 422 and field in answer.text
    job = create(server)
    server.post(f"{job}/ask", {})
    for result in ({"values": [1]}, {"value": 1}, {"outputs": {"gain": 1, "heat": 0}}):
        answer = server.http.post(f"{job}/tell", json={"results": [{"id": 0, "constraints": [0]} | result]})
        assert answer.status_code == 422 and "results[0]" in answer.text


def test_with_one_objective_the_front_is_the_best(server):
    known = [{"x": [0.1], "value": 2}, {"x": [0.2], "value": 1}]
    job = create(server, {"bounds": [[0, 1]]}, algorithm="jade", known_results=known)
    assert server.get(job)["front_size"] is None
    assert server.get(f"{job}/front")["items"] == [server.get(f"{job}/trials/1")]
    job = create(server, {"benchmark": "sphere", "dimension": 2}, algorithm="jade", max_evaluations=10)
    best = server.worked_to_end(job)["best"]
    assert [(item["x"], item["value"]) for item in server.get(f"{job}/front")["items"]] == [
        (best["x"], best["value"])
    ]


def test_a_study_gives_both_measures(server):
    request = {
        "algorithms": ["nsga-ii"],
        "objectives": ["zdt1"],
        "runs": 2,
        "max_evaluations": 300,
        "seed": 1,
    }
    study = server.create(request, "studies")
    server.worked_to_end(study)
    report, local = server.get(f"{study}/report"), run_study(request, workers=1, progress=False).report()
    assert report["cells"][0]["values"] == local.cells[0].values
    assert report["igd_plus"]["cells"][0]["values"] == local.igd_plus.cells[0].values
