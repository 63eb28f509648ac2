"""Requests and loops that the service's tests share."""

from nioa.search.plan import make_plan
from nioa.search.run import Run

BOX = {"bounds": [[-5, 5]] * 3}


def external(**fields):
    request = {"algorithm": "jade", "parameters": {"population_size": 10}, "objective": BOX}
    return request | {"max_evaluations": 50, "seed": 1} | fields


def builtin(**fields):
    request = {"algorithm": "jade", "objective": {"benchmark": "rastrigin", "dimension": 10}}
    return request | {"max_evaluations": 2000, "seed": 1} | fields


def endless(**fields):
    return builtin(max_evaluations=10**9, **fields)


def sphere(x):
    return sum(value * value for value in x)


def results_for(trials, objective=sphere):
    return {"results": [{"id": trial["id"], "value": objective(trial["x"])} for trial in trials]}


def ask(service, job, count=1, **fields):
    return service.post(f"{job}/ask", {"count": count, **fields})["trials"]


def drive(service, job, objective=sphere, count=100):
    """Ask and tell to the end, and return every trial."""
    seen = []
    while trials := ask(service, job, count):
        seen += trials
        service.post(f"{job}/tell", results_for(trials, objective))
    return seen


def undisturbed(request):
    """The finished run of a built-in job, with no service."""
    run = Run(make_plan(request))
    while run.stop_reason is None:
        run.step()
    return run


def assert_problem(response, status, *words):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    assert response.json()["status"] == status
    for word in words:
        assert word in response.json()["detail"]
