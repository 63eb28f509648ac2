"""Named results, and a record that is added to, corrected and extended."""

import csv
import random

import pytest

import nioa
from nioa.service.keys import create_key
from tests.service.in_process import in_process
from tests.service.requests import BOX, ask, assert_problem, builtin, drive, external, results_for, sphere

DESIGN = {
    "variables": [
        {"name": "wall", "lower": 1, "upper": 8, "step": 0.1},
        {"name": "coat", "type": "categorical", "choices": [None, "zinc"]},
        {"name": "depth", "lower": 0.01, "upper": 0.2, "when": {"coat": ["zinc"]}},
    ],
    "objectives": [{"name": "stiffness", "direction": "maximize"}],
    "constraints": [{"name": "stress", "upper": 240}, {"name": "frequency", "equals": 50, "tolerance": 0.1}],
}
GOOD = {"stiffness": 41.5, "stress": 240, "frequency": 50.1}
AUTO = {"algorithm": "auto", "parameters": {}}
KINDS = [{}, AUTO, AUTO | {"schedule": "asynchronous"}]
every_kind = pytest.mark.parametrize("kind", KINDS, ids=["jade", "auto", "asynchronous"])


def known(*points):
    return [{"x": x, "value": sphere(x)} for x in points]


def trials_of(api, job):
    return api.get(f"{job}/trials")["items"]


def patch(api, path, body, **options):
    return api.send("PATCH", path, body, **options)


def test_named_outputs_reach_every_view(api):
    job = api.create(external(objective=DESIGN))
    ask(api, job, 4)
    results = [
        {"id": 0, "outputs": GOOD | {"mesh": "=fine", "status": 3}},
        {"id": 1, "value": 99, "constraints": [241, 50]},
        {"id": 2, "outputs": GOOD | {"stress": None}, "message": "no mesh"},
    ]
    told = api.post(f"{job}/tell", {"results": results})
    assert told == api.post(f"{job}/tell", {"results": results}) and told["failed_evaluations"] == 1
    first, second, third, fourth = trials_of(api, job)
    shown = {"value": 41.5, "constraints": [240, 50.1], "outputs": results[0]["outputs"], "feasible": True}
    assert told["best"] == shown | {
        "trial": 0,
        "error": None,
        "x": first["x"],
        "variables": first["variables"],
    }
    assert shown.items() <= first.items() and fourth["outputs"] is None
    assert (second["feasible"], second["outputs"]) == (
        False,
        {"stiffness": 99, "stress": 241, "frequency": 50},
    )
    assert (third["status"], third["outputs"]["stiffness"]) == ("failed", 41.5)
    row = next(csv.DictReader(api.http.get(f"{job}/trials?format=csv").text.splitlines()))
    assert [
        row[name] for name in ("stiffness", "stress", "mesh", "outputs.status", "status", "feasible")
    ] == [*("41.5", "240.0", "'=fine", "3", "succeeded", "true")]
    missing = {"results": [{"id": 3, "outputs": {"stiffness": 1, "stress": 1}}]}
    assert_problem(api.http.post(f"{job}/tell", json=missing), 422, "results[0].outputs.frequency")
    other = {"results": [{"id": 0, "outputs": GOOD | {"mesh": "coarse"}}]}
    assert_problem(api.http.post(f"{job}/tell", json=other), 409, "'mesh'")


@every_kind
def test_known_results_cost_nothing_and_one_outside_is_never_best(api, kind):
    earlier = [*known([1, 1, 1], [3, 0, 0]), {"x": [0, 0, 6], "value": -1}, {"x": [4, 4, 4], "value": None}]
    job = api.create(external(known_results=earlier, max_evaluations=12, **kind))
    start = api.get(job)
    assert (start["evaluations"], start["failed_evaluations"], start["known_results"]) == (0, 0, 4)
    assert (start["best"]["trial"], start["best"]["value"]) == (0, 3)
    assert [(t["known"], t["outside"], t["feasible"]) for t in trials_of(api, job)] == [
        *((True, False, True), (True, False, True), (True, True, False), (True, False, None))
    ]
    api.post(f"{job}/tell", results_for(first := ask(api, job, 1)))
    out, headers = ask(api, job, 1), {"Idempotency-Key": "once"}
    added = [api.post(f"{job}/trials", {"results": known([0, 0, 0])}, headers=headers) for _ in range(2)]
    assert added[0] == added[1] and added[0]["trial_ids"] == [6] == [added[0]["best"]["trial"]]
    api.post(f"{job}/trials", {"results": known([0, 0, 1])}, headers=headers, expect=409)
    api.post(f"{job}/tell", results_for(out))
    assert [trial["id"] for trial in first + out + drive(api, job, count=3)] == [4, 5, *range(7, 17)]
    ended = api.get(job)
    assert (ended["status"], ended["evaluations"], ended["known_results"]) == ("succeeded", 12, 5)
    assert api.get(f"{job}/history")["items"][-1]["best_value"] == 0


@pytest.mark.parametrize("kind", KINDS[:2], ids=["jade", "auto"])
def test_minimize_starts_from_known_results_as_a_job_does(api, kind):
    request, seen = external(known_results=known([1, 2, 3], [0, 1, 0]), max_evaluations=25, **kind), []
    options = {name: value for name, value in request.items() if name != "objective"}
    nioa.minimize(lambda x: seen.append(x.tolist()) or sphere(x.tolist()), BOX["bounds"], **options)
    assert [trial["x"] for trial in drive(api, api.create(request), count=3)] == seen


@every_kind
def test_no_known_point_is_asked_for_and_an_exhausted_space_is_said(api, kind):
    grid = {"variables": [{"name": name, "type": "integer", "lower": 0, "upper": 4} for name in "ab"]}
    earlier = known(*([a, b] for a in range(5) for b in range(3)))
    job = api.create(external(objective=grid, known_results=earlier, max_evaluations=10, **kind))
    asked = [tuple(trial["x"]) for trial in drive(api, job, count=2)]
    assert min(b for _, b in asked) == 3 and api.get(job)["notice"] is None
    if kind:
        assert len(set(asked)) == 10
        patch(api, job, {"max_evaluations": 13})
        assert len(drive(api, job)) == 3 and "exhausted" in api.get(job)["notice"]


def test_from_job_matches_by_name_under_other_bounds_and_limits(api):
    earlier = [
        {"variables": {"wall": 2.3, "coat": None}, "outputs": GOOD | {"mass": 3}},
        {
            "variables": {"wall": 7, "coat": "zinc", "depth": 0.1},
            "outputs": GOOD | {"stiffness": 70, "mass": 1},
        },
        {"variables": {"wall": 3, "coat": None}, "value": None, "message": "crashed"},
        {"variables": {"wall": 4, "coat": None}, "outputs": GOOD},
    ]
    source = api.create(external(objective=DESIGN, known_results=earlier))
    wall, coat, depth = DESIGN["variables"]
    objective = DESIGN | {
        "variables": [depth, coat, wall | {"upper": 5}],
        "constraints": [{"name": "mass", "upper": 4}],
    }
    request = external(objective=objective, from_job=source[-32:], **AUTO)
    job = api.post("/v1/jobs", request, expect=201)
    assert job["known_results"] == 3 and "trial 3: outputs.mass" in job["notice"]
    assert (job["best"]["x"], job["best"]["constraints"], job["best"]["outputs"]["stress"]) == (
        [None, None, 2.3],
        [3],
        240,
    )
    copies = trials_of(api, f"/v1/jobs/{job['id']}")
    assert [(t["outside"], t["message"]) for t in copies] == [(False, None), (True, None), (False, "crashed")]
    assert (
        api.post("/v1/jobs", external(objective=objective, known_results=copies), expect=201)["best"]
        == job["best"]
    )
    for change, words in [
        ({"variables": [coat, depth]}, "varied 'wall'"),
        ({"variables": [coat, depth, wall | {"name": "walls"}]}, "did you mean 'wall'"),
        ({"constraints": [{"name": "cost", "upper": 1}]}, "outputs.cost"),
    ]:
        assert_problem(
            api.http.post("/v1/jobs", json=request | {"objective": objective | change}), 422, words
        )


@every_kind
def test_best_history_and_search_follow_a_correction(api, kind):
    job = api.create(external(max_evaluations=30, **kind))
    typo = ask(api, job)[0]
    api.post(f"{job}/tell", {"results": [{"id": 0, "value": -910, "outputs": {"by": "ada"}}]})
    for _ in range(14):
        api.post(f"{job}/tell", results_for(ask(api, job)))
    out, right = ask(api, job), sphere(typo["x"])
    assert api.get(job)["best"]["trial"] == 0
    for _ in range(2):
        trial = patch(api, f"{job}/trials/0", {"value": right})
        assert (trial["value"], trial["outputs"], [c["value"] for c in trial["corrections"]]) == (
            right,
            {"by": "ada"},
            [-910],
        )
    api.post(f"{job}/tell", {"results": [{"id": 0, "value": -910}]}, expect=409)
    api.post(f"{job}/tell", results_for([typo, *out]))
    drive(api, job, count=1)
    values, history = [trial["value"] for trial in trials_of(api, job)], api.get(f"{job}/history")["items"]
    assert len(values) == 30 and len(history) > 2 and api.get(job)["best"]["value"] == min(values)
    assert all(item["best_value"] == min(values[: item["evaluations"]]) for item in history)


def test_a_correction_gives_only_what_changes(api):
    job = api.create(external(objective=DESIGN, known_results=[{"x": [2, "zinc", 0.1], "outputs": GOOD}]))
    path = f"{job}/trials/0"
    assert patch(api, path, {"outputs": {"stress": 2400}})["constraints"] == [2400, 50.1]
    assert (
        patch(api, path, {"outputs": {"stress": None}})["status"] == "failed" and api.get(job)["best"] is None
    )
    assert patch(api, path, {"variables": {"coat": None}})["x"] == [2, None, None]
    assert patch(api, path, {"outputs": {"stress": 24}})["feasible"] and api.get(job)["best"]["x"] == [
        2,
        None,
        None,
    ]
    assert patch(api, path, {"variables": {"wall": 2.05}})["outside"] and api.get(job)["best"] is None
    assert len(api.get(path)["corrections"]) == api.get(job)["corrections"] == 5
    ask(api, job)
    assert_problem(api.http.patch(f"{job}/trials/1", json={"outputs": GOOD}), 409, "tell it")
    assert patch(api, f"{job}/trials/1", {"x": [3, None, None], "outputs": GOOD})["status"] == "succeeded"
    assert (api.get(job)["evaluations"], api.get(job)["best"]["trial"]) == (1, 1)


def test_a_correction_can_undo_the_reason_to_stop(api):
    job = api.create(external(target=-5))
    ask(api, job)
    assert api.post(f"{job}/tell", {"results": [{"id": 0, "value": -9}]})["stop_reason"] == "target"
    patch(api, f"{job}/trials/0", {"value": 9})
    assert len(drive(api, job)) == 49 and api.get(job)["stop_reason"] == "max_evaluations"


@every_kind
def test_a_budget_grows_and_shrinks(api, kind):
    job = api.create(external(max_evaluations=8, tags=["old"], **kind))
    first = drive(api, job)
    changed = patch(api, job, {"max_evaluations": 30, "name": "more", "tags": [job]})
    assert [changed[name] for name in ("status", "stop_reason", "finished_at", "name")] == [
        "running",
        None,
        None,
        "more",
    ]
    assert [found["id"] for found in api.get("/v1/jobs", params={"tag": job})["items"]] == [job[-32:]]
    out = ask(api, job)
    assert_problem(api.http.patch(job, json={"max_evaluations": 8, "name": "less"}), 422, "9 already spent")
    api.post(f"{job}/cancel")
    assert patch(api, job, {"max_evaluations": 31})["status"] == "running"
    assert patch(api, job, {"max_evaluations": 14})["name"] == "more"
    api.post(f"{job}/tell", results_for(out))
    every = first + out + drive(api, job)
    assert [trial["id"] for trial in every] == list(range(14)) and len({tuple(t["x"]) for t in every}) == 14
    assert (api.get(job)["status"], api.get(job)["evaluations"]) == ("succeeded", 14)


@pytest.mark.parametrize(
    ("result", "words"),
    [
        ({"x": [1, 2], "value": 1}, "[1].x: has 2 values"),
        ({"x": [1, 2, "3"], "value": 1}, "[1].x[2]: must be a finite number"),
        ({"x": [1, 2, 3]}, "[1].value: is required"),
        ({"value": 1}, "[1].x: is required"),
        ({"x": [1, 2, 3], "valeu": 1}, "did you mean 'value'"),
        ({"x": [1, 2, 3], "value": True}, "must be a number"),
        ({"x": [1, 2, 3], "value": 1, "constraints": [0]}, "declares 0"),
        ([1, 2, 3], "must be an object"),
    ],
)
def test_a_bad_known_result_changes_nothing(api, result, words):
    job, results = api.create(external()), [*known([0, 0, 0]), result]
    assert_problem(api.http.post(f"{job}/trials", json={"results": results}), 422, words)
    assert_problem(api.http.post("/v1/jobs", json=external(known_results=results)), 422, words)
    assert api.get("/v1/jobs?limit=1")["items"][0]["id"] == job[-32:] and trials_of(api, job) == []


def test_other_refusals(api):
    job, benchmark = api.create(external(known_results=known([0, 0, 0]))), api.create(builtin())
    assert_problem(api.http.patch(f"{job}/trials/1", json={"value": 1}), 404, "no trial 1")
    assert_problem(api.http.patch(f"{job}/trials/0", json={}), 422, "is empty")
    assert_problem(api.http.patch(job, json={"seed": 1}), 422, "seed")
    assert_problem(api.http.patch(job, json={"max_evaluations": 10**11}), 422, "NIOA_MAX_EVALUATIONS")
    assert_problem(api.http.patch(benchmark, json={"max_evaluations": 10**4}), 422, "benchmark")
    assert_problem(api.http.post(f"{benchmark}/trials", json={"results": []}), 409, "benchmark")
    assert_problem(api.http.post("/v1/jobs", json=external(from_job=benchmark[-32:])), 422, "no trials")
    assert_problem(api.http.post("/v1/jobs", json=external(from_job="x")), 404, "from_job: there is no job")
    assert_problem(api.http.post("/v1/jobs", json=external(schedule="asynchronous")), 422, "jade", "auto")
    assert patch(api, benchmark, {"name": "renamed"})["max_evaluations"] == 2000
    api.post(f"{benchmark}/cancel")


def test_another_keys_job_does_not_exist_and_known_results_have_a_limit(tmp_path):
    with in_process(tmp_path, max_known_results=2) as api:
        ada, bob = ({"Authorization": f"Bearer {create_key(api.database, name)}"} for name in ("ada", "bob"))
        job = api.create(external(known_results=known([0, 0, 0], [1, 1, 1])), headers=ada)
        more = {"results": known([2, 2, 2])}
        assert_problem(api.http.post(f"{job}/trials", json=more, headers=ada), 422, "NIOA_MAX_KNOWN_RESULTS")
        for method, path, body in [
            ("POST", "/v1/jobs", external(from_job=job[-32:])),
            ("POST", f"{job}/trials", more),
            ("GET", f"{job}/trials/0", None),
            ("PATCH", f"{job}/trials/0", {"value": 1}),
            ("PATCH", job, {"name": "mine"}),
        ]:
            api.send(method, path, body, headers=bob, expect=404)


@pytest.mark.parametrize("kind", KINDS[:2], ids=["jade", "auto"])
def test_a_noisy_job_recommends_what_minimize_does_and_follows_a_correction(api, kind):
    def noisy(x):
        return x[0] ** 2 + rng.gauss(0, 10)

    request = external(
        objective={"bounds": [[-10, 10]], "noisy": True}, max_evaluations=60, parallel=10, **kind
    )
    job, rng = api.create(request), random.Random(1)
    assert api.get(job)["recommended"] is None
    while trials := ask(api, job, 100):
        ended = api.post(f"{job}/tell", results_for(trials, noisy))
    believed, rng = ended["recommended"], random.Random(1)
    assert believed == api.get(job)["recommended"] == api.get("/v1/jobs?limit=1")["items"][0]["recommended"]
    assert abs(believed["value"] - believed["x"][0] ** 2) < 3 * believed["standard_error"] < 3 * 10
    assert ended["best"]["value"] < -10 and believed["results"] == 60
    options = {name: value for name, value in request.items() if name != "objective"}
    result = nioa.minimize(lambda x: noisy(x.tolist()), [[-10, 10]], noisy=True, **options)
    assert (result.x.tolist(), result.fun) == (believed["x"], pytest.approx(believed["value"]))
    patch(api, f"{job}/trials/{believed['trial']}", {"value": None})
    assert api.get(job)["recommended"]["trial"] != believed["trial"]
