import csv
import io
import random
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

import nioa
from nioa.algorithms.registry import ALGORITHMS
from nioa.search.plan import make_plan
from tests.deployment import eventually, free_port
from tests.service.requests import BOX, ask, assert_problem, builtin, drive, external, results_for, sphere

VARIABLES = [
    {"name": "gap", "lower": 0.5, "upper": 1},
    {"name": "load", "lower": 1e-6, "upper": 1, "scale": "log"},
    {"name": "turns", "type": "integer", "lower": 1, "upper": 12},
    {"name": "=metal", "type": "categorical", "choices": ["cu", "@al"]},
    {"name": "fixed", "lower": 2.5, "upper": 2.5},
]


def tell(service, job, *results):
    return service.http.post(f"{job}/tell", json={"results": list(results)})


def points_in_process(request):
    points = []
    fields = {name: request[name] for name in ("algorithm", "parameters", "max_evaluations", "seed")}
    nioa.minimize(lambda x: points.append(x.tolist()) or sphere(points[-1]), BOX["bounds"], **fields)
    return points


@pytest.mark.parametrize(
    "algorithm", [name for name, kind in ALGORITHMS.items() if 1 in kind.objective_counts]
)
def test_every_algorithm_gives_the_points_it_gives_in_process(embedded, algorithm):
    request = external(algorithm=algorithm, parameters={}, max_evaluations=230)
    if make_plan(request).strategy == "model-search":  # It fits a model for each point.
        request["max_evaluations"] = 50
    trials = drive(embedded, embedded.create(request), count=1000)
    assert [trial["id"] for trial in trials] == list(range(request["max_evaluations"]))
    assert [trial["x"] for trial in trials] == points_in_process(request)


def test_many_clients_and_two_servers_share_a_job(service):
    request = external(max_evaluations=300)
    job, port = service.create(request), free_port()
    second = service.start_api(port)

    def client(number):
        held, chance = [], random.Random(number)
        with httpx.Client(
            base_url=f"http://127.0.0.1:{(port, service.port)[number % 2]}", timeout=90
        ) as http:
            while True:
                answer = http.post(f"{job}/ask", json={"count": chance.randint(1, 3), "wait": 30}).json()
                if answer["status"] != "running":
                    return held
                held += answer["trials"]
                for _ in range(chance.randint(1, 2)):
                    http.post(f"{job}/tell", json=results_for(answer["trials"][::-1])).raise_for_status()

    with ThreadPoolExecutor(8) as pool:
        trials = sorted(
            (trial for held in pool.map(client, range(8)) for trial in held), key=lambda t: t["id"]
        )
    second.terminate()
    assert [trial["x"] for trial in trials] == points_in_process(request)
    assert service.get(job)["evaluations"] == 300
    alone = service.create(request)
    drive(service, alone)
    assert service.get(f"{job}/history") == service.get(f"{alone}/history")


def test_maximising_keeps_the_users_sign(service):
    job = service.create(external(objective=BOX | {"direction": "maximize"}, max_evaluations=400))
    values = [7 - sphere(trial["x"]) for trial in drive(service, job, lambda x: 7 - sphere(x))]
    best, history = service.get(job)["best"], service.get(f"{job}/history")["items"]
    assert 6.9 < best["value"] == max(values) == history[-1]["best_value"] and best["error"] is None
    assert [item["best_value"] for item in history] == [
        max(values[: item["evaluations"]]) for item in history
    ]


def test_named_variables_constraints_and_the_csv(service):
    start = {"gap": 0.7, "load": 1e-3, "turns": 4, "=metal": "@al", "fixed": 2.5}
    objective = {"variables": VARIABLES, "constraints": 2}
    job = service.create(external(objective=objective, initial_points=[start]))
    trials = ask(service, job, 5)
    assert trials[0]["variables"] == start and trials[0]["x"] == list(start.values())
    assert all(type(trial["variables"]["turns"]) is int and trial["x"][4] == 2.5 for trial in trials)

    assert_problem(tell(service, job, {"id": 0, "value": 1}), 422, "results[0].constraints", "declares 2")
    results = [{"id": 0, "value": -9, "constraints": [2, 2]}, {"id": 1, "value": 5, "constraints": [3, -9]}]
    best = tell(service, job, *results).json()["best"]
    assert (best["value"], best["feasible"]) == (5, False)
    best = tell(service, job, {"id": 2, "value": 8, "constraints": [0, -1]}).json()["best"]
    assert (best["value"], best["feasible"], best["variables"]) == (8, True, trials[2]["variables"])
    failed = {"id": 3, "value": -99, "constraints": [None, 0], "message": "=1+1\x00\nmesh"}
    assert tell(service, job, failed).json()["failed_evaluations"] == 1

    rows = list(csv.DictReader(io.StringIO(service.http.get(f"{job}/trials?format=csv").text)))
    assert [row["status"] for row in rows] == ["succeeded"] * 3 + ["failed", "leased"]
    assert (rows[0]["'=metal"], rows[0]["value"], rows[3]["message"]) == ("'@al", "-9.0", "'=1+1\ufffd\nmesh")
    page = service.get(f"{job}/trials?limit=2&status=succeeded")
    rest = service.get(f"{job}/trials?status=succeeded&cursor={page['next_cursor']}")
    assert [trial["feasible"] for trial in page["items"] + rest["items"]] == [False, False, True]


def test_every_spelling_of_failure_counts_and_is_never_best(service):
    spellings = ["null", "NaN", "Infinity", "-Infinity", '"NaN"', '"-inf"', '"Infinity"', "-1e999", "9" * 400]
    job = service.create(external(max_evaluations=len(spellings)))
    for trial, spelling in zip(ask(service, job, 10), spellings, strict=True):
        body = f'{{"results": [{{"id": {trial["id"]}, "value": {spelling}, "message": "\\ud800"}}]}}'
        ended = service.http.post(f"{job}/tell", content=body).raise_for_status().json()
    assert (ended["status"], ended["best"], ended["failed_evaluations"]) == ("failed", None, len(spellings))
    assert "every evaluation failed" in ended["failure"]
    assert tell(service, job, {"id": 1, "value": None}).json() == ended


def test_a_tell_is_applied_whole_or_not_at_all(service):
    job = service.create(external())
    ask(service, job, 3)
    told = tell(service, job, {"id": 0, "value": 1.5}, {"id": 0, "value": 1.5}).json()
    fresh = {"id": 1, "value": 0}
    assert_problem(tell(service, job, fresh, {"id": 0, "value": 2}), 409, "results[1]", "1.5")
    assert_problem(tell(service, job, fresh, {"id": 1, "value": 2}), 409, "results[1]")
    assert_problem(tell(service, job, fresh, {"id": 3, "value": 2}), 422, "results[1].id", "never handed out")
    assert_problem(tell(service, job, fresh, {"id": 2, "value": "fast"}), 422, "results[1].value")
    assert service.get(job) == told == tell(service, job, {"id": 0, "value": 1.5}).json()
    assert told["evaluations"] == 1


def test_a_lapsed_lease_is_handed_out_again_and_the_late_result_wins(service):
    job = service.create(external())
    slow = ask(service, job, 1, lease_seconds=0.5)
    ask(service, job, 9)
    again = eventually(lambda: ask(service, job, 5, wait=30))
    assert [(trial["id"], trial["x"]) for trial in again] == [(0, slow[0]["x"])]
    assert tell(service, job, {"id": 0, "value": 1}).status_code == 200
    assert tell(service, job, {"id": 0, "value": 2}).status_code == 409


def test_renew_and_release(service):
    job = service.create(external())
    ask(service, job, 10, lease_seconds=0.2)
    renewed = service.post(f"{job}/renew", {"ids": list(range(1, 10)), "lease_seconds": 500})["trials"]
    assert len(renewed) == 9
    time.sleep(0.25)
    assert [trial["id"] for trial in ask(service, job, 10)] == [0]
    nothing = service.post(f"{job}/ask")
    assert nothing["trials"] == [] and nothing["retry_after"] > 0
    with ThreadPoolExecutor(1) as pool:
        waited = pool.submit(ask, service, job, 10, wait=60)
        time.sleep(0.2)
        service.post(f"{job}/release", {"ids": [7, 4]})
        assert [trial["id"] for trial in waited.result(timeout=30)] == [4, 7]
    assert_problem(service.http.post(f"{job}/renew", json={"ids": [1, 10]}), 422, "ids[1]")


def test_a_waiting_ask_whose_client_left_takes_no_points(service):
    job = service.create(external())
    trials = ask(service, job, 10)
    with pytest.raises(httpx.ReadTimeout):
        service.http.post(f"{job}/ask", json={"count": 10, "wait": 60}, timeout=0.5)
    time.sleep(0.1)
    service.post(f"{job}/tell", results_for(trials))
    time.sleep(0.3)
    assert len(ask(service, job, 10)) == 10


def test_a_repeated_ask_gives_the_same_trials(service):
    job, headers = service.create(external()), {"Idempotency-Key": "one"}
    first = service.post(f"{job}/ask", {"count": 3}, headers=headers)
    assert service.post(f"{job}/ask", {"count": 3}, headers=headers) == first
    assert ask(service, job)[0]["id"] == 3
    assert_problem(
        service.http.post(f"{job}/ask", json={"count": 4}, headers=headers), 409, "Idempotency-Key"
    )


@pytest.mark.parametrize("reason", ["target", "max_seconds", "cancelled"])
def test_results_are_kept_after_an_early_end(service, reason):
    job = service.create(external(target=0, max_seconds=1.5 if reason == "max_seconds" else None))
    ask(service, job, 3)
    tell(service, job, {"id": 0, "value": 0 if reason == "target" else 1})
    if reason == "cancelled":
        service.post(f"{job}/cancel")
    ended = service.ended(job)
    assert ended["stop_reason"] == reason
    assert service.post(f"{job}/ask", {"wait": 60}) == {
        "status": ended["status"],
        "retry_after": None,
        "trials": [],
    }
    late = tell(service, job, {"id": 2, "value": -1}).json()
    assert (late["status"], late["evaluations"], late["best"]["value"]) == (ended["status"], 2, -1)
    assert service.get(f"{job}/history")["items"][-1]["best_value"] == -1


def test_a_benchmark_job_cannot_be_asked(service):
    assert_problem(service.http.post(f"{service.create(builtin())}/ask"), 409, "bounds or variables")
