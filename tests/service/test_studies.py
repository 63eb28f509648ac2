import pytest

from nioa.studies.plan import plan_study
from nioa.studies.result import counted, perform
from tests.deployment import eventually
from tests.forking import Forked
from tests.service.requests import assert_problem, builtin

STUDY = {
    "algorithms": ["jade", {"algorithm": "jade", "parameters": {"population_size": 20}, "label": "=small"}],
    "objectives": [{"benchmark": "sphere", "dimension": 5}, {"benchmark": "cec2014-f9", "dimension": 10}],
    "runs": 4,
    "evaluations_per_dimension": 600,
    "seed": 3,
}


def errors_with_no_service(request):
    plan = plan_study(request)
    errors = [counted(perform(plan.job_request(index), 1e-8).error) for index in range(plan.run_count)]
    return [[errors[index] for index in plan.indices_of(cell)] for cell in range(len(plan.cells))]


def errors_of(service, study):
    return [cell["errors"] for cell in service.get(f"{study}/report")["cells"]]


def test_a_study_gives_the_bare_runs_results_in_every_form(service):
    study = service.create(STUDY, "studies")
    ended = service.ended(study)
    assert ended["status"] == "succeeded" and ended["progress"]["finished_runs"] == 16
    assert errors_of(service, study) == errors_with_no_service(STUDY)
    assert service.get("/v1/studies?limit=1")["items"] == [ended]

    cell = service.get(f"{study}/report?baseline==small")["cells"][2]
    objective = {"benchmark": cell["benchmark"], "dimension": cell["dimension"]}
    repeated = service.create(builtin(objective=objective, max_evaluations=6000, seed=cell["seeds"][1]))
    assert service.ended(repeated)["best"]["error"] == cell["errors"][1] and cell["versus_baseline"]

    for form, mark in [
        ("report?format=csv", "'=small"),
        ("report?format=latex", "\\begin"),
        ("report?format=markdown", "**"),
        ("curves?format=csv", "median"),
        ("curves", "quartile"),
    ]:
        assert mark in service.http.get(f"{study}/{form}").text
    assert_problem(service.http.get(f"{study}/report?baseline=jad"), 422, "baseline", "jade")


def test_the_figure(embedded):
    study = embedded.create(STUDY, "studies")
    embedded.ended(study)
    assert embedded.http.get(f"{study}/curves?format=png&benchmark=classic-f1").content.startswith(b"\x89PNG")


@pytest.mark.parametrize("budget", [500, 10**9], ids=["short-runs", "endless-runs"])
def test_a_large_study_neither_starves_nor_floods_the_jobs(service, budget):
    newest = service.get("/v1/jobs?limit=1")["items"]
    large = {"runs": 2500, "evaluations_per_dimension": None, "max_evaluations": budget, "stop_early": False}
    study = service.create(STUDY | large, "studies")
    eventually(lambda: service.get(study)["status"] == "running")
    assert [job["id"] for job in service.get("/v1/jobs?limit=1")["items"]] == [job["id"] for job in newest]
    assert service.ended(service.create(builtin()))["status"] == "succeeded"
    if budget == 500:
        eventually(lambda: service.get(study)["progress"]["seconds_left"])

    cancelled = service.post(f"{study}/cancel")
    assert cancelled["status"] == "cancelled" and cancelled["progress"]["total_runs"] == 10_000
    assert service.ended(service.create(builtin()))["status"] == "succeeded"
    assert sum(map(len, errors_of(service, study))) == cancelled["progress"]["finished_runs"] < 10_000
    service.send("DELETE", study, expect=204)
    assert_problem(service.http.get(f"{study}/report"), 404, "no study")


@pytest.fixture(scope="module")
def slow_study():
    """Its request and its errors."""
    slow = {"objectives": [{"benchmark": "cec2014-f9", "dimension": 30}], "evaluations_per_dimension": 10_000}
    request = STUDY | slow | {"runs": 2}
    return request, errors_with_no_service(request)


def test_a_study_outlives_its_workers_and_shows_the_runs_they_took_with_them(mode, slow_study, tmp_path):
    request, errors = slow_study
    with Forked(tmp_path, mode, workers=1, job_lease_seconds=2, max_attempts=1) as service:
        study = service.create(request, "studies")
        eventually(lambda: service.get(study)["progress"]["finished_runs"])
        (service.celery or service.server).terminate()
        (service.celery or service.server).wait()
        service.worker_count = 2
        service.start_celery() if service.celery else service.start_server()
        assert service.ended(study)["failure"] is None
        assert errors_of(service, study) == errors

        doomed = service.create(request | {"runs": 1, "evaluations_per_dimension": 10**7}, "studies")
        eventually(lambda: service.log().count(f"study={doomed[-32:]} run=") == 2)
        for worker in service.workers():
            worker.kill()
        ended = service.ended(doomed)
        assert (ended["status"], ended["progress"]["failed_runs"]) == ("failed", 2)
        assert all(
            "worker died" in str(cell["failures"]) for cell in service.get(f"{doomed}/report")["cells"]
        )


def test_bad_studies(embedded):
    for change, words in [
        ({"algorithms": ["jade", "jdee"]}, "algorithms[1]"),
        ({"objectives": [{"suite": "cec2014", "dimension": 7}]}, "objectives[0]"),
        ({"runs": 50_000}, "NIOA_MAX_STUDY_RUNS"),
    ]:
        assert_problem(embedded.http.post("/v1/studies", json=STUDY | change), 422, words)
