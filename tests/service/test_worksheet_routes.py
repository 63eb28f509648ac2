"""Worksheets through the server, and following a job's trials by column."""

import csv
import io
import zipfile

import pytest

from nioa.service.trials import columns, worksheets
from tests.service.in_process import in_process
from tests.service.requests import ask, assert_problem, builtin, external

OBJECTIVE = {
    "variables": [
        {"name": "heat", "lower": 0, "upper": 99, "step": 0.5},
        {"name": "gas", "type": "categorical", "choices": ["air", "argon"]},
    ],
    "constraints": [{"name": "soot", "upper": 2}],
}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with in_process(tmp_path_factory.mktemp("worksheets")) as service:
        yield service


@pytest.fixture
def job(server):
    job = server.create(external(objective=OBJECTIVE))
    ask(server, job, 4)
    return job


def upload(server, job, rows, **options):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return server.http.post(f"{job}/worksheet", content=text.getvalue(), params=options)


def test_a_sheet_is_recorded_once_however_often_it_is_sent(server, job):
    server.post(f"{job}/tell", {"results": [{"id": 1, "value": None}]})
    rows = list(csv.reader(server.http.get(f"{job}/worksheet").content.decode("utf-8-sig").splitlines()))
    assert [row[0] for row in rows] == ["id", "0", "2", "3"]
    rows[1][3:5], rows[2][3:5] = [5, 1], [4, 3]
    counts = upload(server, job, rows).json()
    assert (counts["told"], counts["incomplete"]) == (2, 1)
    counts = upload(server, job, rows).json()
    assert (counts["told"], counts["unchanged"]) == (0, 2)

    rows[1][3], rows[3][3:5] = 6, [1, 1]
    assert_problem(upload(server, job, rows), 422, "line 2", "`correct=true`")
    assert server.get(job)["evaluations"] == 3, "a refused sheet records nothing"
    counts = upload(server, job, rows, correct=True).json()
    assert (counts["told"], counts["corrected"]) == (1, 1)
    assert [trial["value"] for trial in server.get(f"{job}/trials")["items"]] == [6, None, 4, 1]


def test_what_cannot_be_read_in_bounds_is_refused(server, job, monkeypatch):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 9 * 2**20)
    for content, words in [
        (packed.getvalue(), "unpacks to over 8 MB"),
        (packed.getvalue()[:100], "not a readable .xlsx"),
        (b"", "has no header row"),
    ]:
        assert_problem(server.http.post(f"{job}/worksheet", content=content), 422, "body", words)
    assert_problem(server.http.get(f"{server.create(builtin())}/worksheet"), 409, "built-in")
    monkeypatch.setattr(worksheets, "_MOST_NUMBERS", 10)
    assert_problem(server.http.get(f"{job}/worksheet"), 409, "nioa tell")


def test_columns_say_what_the_trials_say_in_order_of_arrival(server, job, monkeypatch):
    for result in (
        {"id": 2, "value": 1, "constraints": [3], "outputs": {"mesh": "fine"}},
        {"id": 0, "value": None, "message": "diverged"},
        {"id": 3, "value": 2, "constraints": [2]},
    ):
        server.post(f"{job}/tell", {"results": [result]})
    news, trials = server.get(f"{job}/trials/columns"), server.get(f"{job}/trials")["items"]
    results = news["results"]
    assert (results["id"], news["out"]["id"], news["more"]) == ([2, 0, 3], [1], False)
    assert results["outputs"] == {"value": [1, None, 2], "soot": [3, None, 2], "mesh": ["fine", None, None]}
    for field in ("feasible", "message", "known"):
        assert results[field] == [trials[id][field] for id in results["id"]]
    points = [[heat, ["air", "argon"][int(gas)]] for heat, gas in zip(*results["x"], strict=True)]
    assert points == [trials[id]["x"] for id in results["id"]]

    monkeypatch.setattr(columns, "page_size", lambda _plan: 1)
    pages = [server.get(f"{job}/trials/columns?after={after}") for after in (1, 2, 3)]
    assert [(page["results"]["id"], page["more"]) for page in pages] == [
        ([0], True),
        ([3], False),
        ([], False),
    ]
