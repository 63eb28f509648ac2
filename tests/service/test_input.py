import json
import resource

import psutil
import pytest

from tests.deployment import eventually
from tests.forking import Forked
from tests.service.requests import ask, assert_problem, builtin, external


def variable(**fields):
    return external(objective={"variables": [{"name": "a", "lower": 0, "upper": 1} | fields]})


REFUSED = [
    (builtin(algorithm="jad"), "algorithm", "'jade'"),
    (builtin(parameters={"population_size": 1}), "parameters.population_size", "greater than"),
    (builtin(parameters={"populaton_size": 9}), "parameters.populaton_size", "'population_size'"),
    (builtin(parameters={"population_size": 99_999}), "parameters.population_size", "NIOA_MAX_POPULATION"),
    (builtin(max_evals=5), "max_evals", "'max_evaluations'"),
    (builtin(max_evaluations=0), "max_evaluations", "1"),
    (builtin(max_evaluations=True), "max_evaluations", "number"),
    (builtin(max_evaluations=10**12), "max_evaluations", "NIOA_MAX_EVALUATIONS"),
    (builtin(seed=2**53), "seed", "9007199254740991"),
    (builtin(name="a\x00"), "name", "NUL"),
    (builtin(tags=["\ud800"]), "tags[0]", "surrogate"),
    (builtin(**{"\ud800": 1}), "\\ud800", "unknown"),
    (builtin(target=float("nan")), "target", "finite"),
    (builtin(objective={"benchmark": "rastrigen"}), "objective.benchmark", "'rastrigin'"),
    (
        builtin(objective={"benchmark": "cec2014-f1", "dimension": 7}),
        "objective.dimension",
        "10, 20, 30, 50, 100",
    ),
    (
        builtin(objective={"benchmark": "sphere", "dimension": 10**8}),
        "objective.dimension",
        "NIOA_MAX_DIMENSION",
    ),
    (builtin(objective={"benchmark": "mtq", "direction": "minimize"}), "objective.direction", "maximize"),
    (
        builtin(algorithm="acos-jade", objective={"bounds": [[0, 1]] * 9000}),
        "parameters",
        "NIOA_MAX_JOB_BYTES",
    ),
    (external(objective={}), "objective", "exactly one"),
    (external(objective={"bounds": [[0, 1], [2, 1]]}), "objective.bounds[1]", "swap"),
    (external(objective={"bounds": [[0, float("inf")]]}), "objective.bounds[0][1]", "finite"),
    (external(objective={"bounds": [0, 1]}), "objective.bounds[0]", "list"),
    (external(objective={"bounds": [[1, 1]]}), "objective", "fixed"),
    (external(initial_points=[[0, 0, 9]]), "initial_points[0][2]", "out of bounds"),
    (external(initial_points=[0, 0, 0]), "initial_points[0]", "list"),
    (variable(scale="log"), "objective.variables[0].lower", "above 0"),
    (variable(type="integer", upper=2.5), "objective.variables[0].upper", "whole"),
    (variable(choices=["a"]), "objective.variables[0].choices", "categorical"),
    ({"objective": {"bounds": [[0, 1]]}}, "max_evaluations", "required"),
    ([], "body", "object"),
]


def test_bad_requests_name_the_field_and_the_cure_and_store_nothing(service):
    before = service.get("/v1/jobs?limit=1")["next_cursor"]
    for request, field, cure in REFUSED:
        response = service.http.post("/v1/jobs", content=json.dumps(request))
        assert_problem(response, 422, cure)
        assert response.json()["detail"].startswith(field)
    assert service.get("/v1/jobs?limit=1")["next_cursor"] == before


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("/v1/jobs?statu=running", 422, "'status'"),
        ("/v1/jobs?status=done", 422, "succeeded"),
        ("/v1/jobs?tag=%00", 422, "NUL"),
        ("/v1/jobs?cursor=x", 422, "cursor"),
        ("/v1/jobs/%00", 404, "no job"),
        ("/v1/jobs/x?wait=61", 422, "60"),
        ("/v1/algorithms/ncs", 404, "ncs-c"),
        ("/v1/nothing", 404, "/docs"),
        ("/v1/jobs/x/ask", 405, "GET"),
    ],
)
def test_bad_addresses(service, path, status, words):
    assert_problem(service.http.get(path), status, words)


TEXT = '{"algorithm": "JADE", "objective": {"bounds": [[0, 1]]}, "max_evaluations": 1e5, "name": "Düse"}\r\n'


@pytest.mark.parametrize(
    ("encoding", "content_type"),
    [
        ("utf-8", "application/x-www-form-urlencoded"),
        ("utf-8-sig", "application/json"),
        ("utf-16", "application/json"),
        ("utf-16-be", "text/plain"),
        ("cp1252", "application/json; charset=ISO-8859-1"),
    ],
)
def test_bodies_as_people_send_them(embedded, encoding, content_type):
    sent = {"content": TEXT.encode(encoding), "headers": {"Content-Type": content_type}}
    job = embedded.http.post("/v1/jobs", **sent).json()
    assert (job["algorithm"], job["max_evaluations"], job["name"]) == ("jade", 100_000, "Düse")


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        (b"", 422, "required"),
        (b"{objective: 1}", 400, "double quotes"),
        (TEXT.encode("cp1252"), 400, "UTF-8"),
        (b"[" * 100_000, 400, "nested"),
        (b"[" * 40 + b"]" * 40, 422, "NIOA_MAX_NESTING"),
        (b"9" * 10_000, 400, "digits"),
    ],
    ids=["empty", "unquoted", "code-page", "bottomless", "deep", "long-integer"],
)
def test_unreadable_bodies(embedded, body, status, words):
    assert_problem(embedded.http.post("/v1/jobs", content=body), status, "body", words)


def test_limits_hold_under_a_memory_cap(tmp_path):
    with Forked(tmp_path, workers=0, max_unfinished_jobs=2, max_waiting_requests=1) as service:
        http, (job, other) = service.http, (service.create(external()) for _ in range(2))
        ask(service, job, 10)
        server = psutil.Process(service.server.pid)
        if hasattr(server, "rlimit"):
            server.rlimit(resource.RLIMIT_DATA, (server.memory_info().data + 600 * 2**20,) * 2)

        assert_problem(http.post("/v1/jobs", content=b" " * 2**25), 413, "NIOA_MAX_BODY_BYTES")
        assert_problem(http.post("/v1/jobs", content=(b" " * 2**20 for _ in range(32))), 413, "bytes")
        assert_problem(http.post("/v1/jobs", content=b"[" + b"[]," * 5_000_000 + b"0]"), 413, "values")
        for wrong in ({"objective": {"bounds": ["x"] * 10**6}}, {"tags": [1] * 10**6}):
            assert_problem(http.post("/v1/jobs", json=external(**wrong)), 422)
        assert_problem(
            http.post("/v1/jobs", json=external(objective={"bounds": [[0, 1]] * 10**5})), 422, "limit"
        )

        assert_problem(http.post("/v1/jobs", json=external()), 429, "NIOA_MAX_UNFINISHED_JOBS")
        service.post(f"{other}/cancel")
        service.create(external())

        with http.stream("GET", f"{job}/events") as stream:
            lines = stream.iter_lines()
            next(lines)
            assert_problem(http.post(f"{job}/ask", json={"wait": 1}), 429, "NIOA_MAX_WAITING_REQUESTS")
            assert service.get(job)
        eventually(lambda: http.get(f"{job}?wait=0.01").status_code == 200)
