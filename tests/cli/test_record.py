import csv
import json
from pathlib import Path

import pytest

from nioa.cli import job_text, record
from nioa.client import Client
from nioa.client import client as defaults
from tests.deployment import free_port
from tests.service.in_process import in_process
from tests.service.requests import external

BRACKET = {
    "variables": [
        {"name": "wall", "lower": 1, "upper": 8, "unit": "mm"},
        {"name": "coat", "type": "categorical", "choices": [None, "zinc"]},
        {"name": "depth", "lower": 0.01, "upper": 0.2, "when": {"coat": ["zinc"]}},
    ],
    "objectives": [{"name": "stiffness", "direction": "maximize", "unit": "N/mm"}],
    "constraints": [{"name": "frequency", "equals": 50, "tolerance": 0.1, "unit": "Hz"}],
}
KNOWN = "wall,coat,depth,stiffness,frequency,lot\n2,,,910,50.1,A\n3,zinc,0.1,95,49.95,B\n"


@pytest.fixture
def job(embedded):
    with Client(embedded.url) as client:
        yield client.create_job(external(objective=BRACKET))


def fields(shown):
    return dict(line.split(None, 1) for line in shown.splitlines())


def save(rows):
    with Path("batch.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


def test_a_worksheet_carries_each_kind_of_change_on_its_flag(nioa, job):
    nioa("ask", job.id, "batch.csv", "--count", 2)
    first, second = csv.DictReader(Path("batch.csv").read_text("utf-8-sig").splitlines())
    for row, stiffness in ((first, 910), (second, 20)):
        row |= {"stiffness (N/mm)": stiffness, "frequency (Hz)": 50}
    own = dict.fromkeys(first, "") | {"wall (mm)": 4, "stiffness (N/mm)": 30, "frequency (Hz)": 50}
    steps = [
        ("--as-run", [first, second | {"wall (mm)": 7.77}]),
        ("--add", [first, own]),
        ("--correct", [first | {"stiffness (N/mm)": 9.1}]),
    ]
    for flag, rows in steps:
        save(rows)
        before = list(job.trials())
        nioa("tell", job.id, "batch.csv", code=2)
        assert flag in nioa.said and list(job.trials()) == before
        nioa("tell", job.id, "batch.csv", flag)
        after = list(job.trials())
        nioa("tell", job.id, "batch.csv", flag)
        assert list(job.trials()) == after != before
    corrected, moved, added = (trial for trial in after if trial["status"] == "succeeded")
    assert (corrected["value"], corrected["corrections"][0]["value"], moved["x"][0]) == (9.1, 910, 7.77)
    assert added["x"] == job.refresh().best["x"] == [4, None, None] and job.evaluations == 2


def test_known_results_are_added_shown_and_corrected(nioa, job, monkeypatch):
    monkeypatch.setattr(record, "_BYTES_A_REQUEST", 1)
    Path("known.csv").write_text(KNOWN)
    for count in (2, 0):
        nioa("add", job.id, "known.csv")
        assert f"Added {count} " in nioa.said
    best = job.refresh().best["trial"]
    shown = fields(nioa("show", job.id))
    assert (shown["trial"], shown["x"], shown["lot"]) == (str(best), "wall=2, coat=null, depth=null", "A")
    assert (shown["stiffness"], shown["frequency"]) == ("910 N/mm", "50.1 Hz  (50 +/- 0.1: met)")

    nioa("correct", job.id, best, "stifness=91", code=2)
    assert "did you mean 'stiffness'" in nioa.said
    trial = json.loads(nioa("correct", job.id, best, "stiffness=91.0", "wall=2.5", "lot=C", "--json"))
    assert (trial["value"], trial["x"][0], trial["outputs"]["lot"]) == (91, 2.5, "C")
    assert job.refresh().best["value"] == 95
    nioa("correct", job.id, job.best["trial"], "--failed", "--message", "cracked")
    assert job.refresh().best["value"] == 91


def test_a_new_job_starts_from_a_file_an_export_or_a_job(nioa, job, embedded):
    Path("known.csv").write_text(KNOWN)
    nioa("add", job.id, "known.csv")
    nioa("export", job.id, "-o", "export.csv")
    nioa("export", job.id, "-o", "export.xlsx")
    nioa("tell", job.id, "export.xlsx", "--correct")
    assert "2 rows were recorded before" in nioa.said
    files = [("--known", name) for name in ("known.csv", "export.csv", "export.xlsx")]
    for source in [*files, ("--from-job", job.id[:10])]:
        new = json.loads(nioa("submit", "-", "--json", *source, given=external(objective=BRACKET)))
        assert (new["known_results"], new["evaluations"]) == (2, 0)
        assert new["best"]["outputs"] == {"stiffness": 910, "frequency": 50.1, "lot": "A"}
    Path("known.csv").write_text(KNOWN.replace("95", "high"))
    nioa("submit", "-", "--known", "known.csv", given=external(objective=BRACKET), code=2)
    assert "line 3" in nioa.said and embedded.get("/v1/jobs?limit=1")["items"][0]["id"] == new["id"]


def test_a_larger_budget_goes_on_and_null_reaches_the_command(nioa, job):
    result = '{"stiffness": {wall}, "frequency": 50, "seen": {depth}}'
    for budget in (4, 12):
        nioa("update", job.id, "--max-evaluations", budget)
        assert json.loads(nioa("run", "--job", job.id, "--", "echo", result))["evaluations"] == budget
    seen = [(trial["outputs"]["seen"], trial["variables"]["depth"]) for trial in job.trials()]
    assert all(told == depth for told, depth in seen) and (None, None) in seen


@pytest.mark.parametrize(
    ("given", "options", "schedule"),
    [
        ({}, ["--parallel", 2], "asynchronous"),
        ({}, [], "generations"),
        ({"seed": 1}, ["--parallel", 2], "generations"),
        ({"algorithm": "auto"}, ["--parallel", 2], "generations"),
        ({"schedule": "generations"}, ["--parallel", 2], "generations"),
    ],
)
def test_the_schedule_of_a_run(nioa, given, options, schedule):
    request = {"objective": {"bounds": [[0, 1]]}, "max_evaluations": 2} | given
    assert json.loads(nioa("run", "-", *options, "--", "echo", "{x0}", given=request))["schedule"] == schedule


def test_with_no_server_this_machines_jobs_can_be_read(nioa, tmp_path, monkeypatch):
    monkeypatch.setattr(defaults, "DEFAULT_URL", f"http://127.0.0.1:{free_port()}")
    monkeypatch.setattr("nioa.service.process.prepare_process", lambda: None)
    with in_process(tmp_path / ".data") as server:
        id = server.create(external(name="Made earlier"))[-32:]
    assert "Made earlier" in nioa("show", id[:6], "--url", "")


def test_a_run_with_two_objectives_keeps_and_lists_its_front(nioa):
    objective = {"bounds": [[0, 1]] * 2, "objectives": [{"name": "cost", "unit": "EUR"}, {"name": "loss"}]}
    run = {"command": "echo cost = {x0}", "outputs": {"loss": {"formula": "x1 - cost"}}}
    Path("job.json").write_text(
        json.dumps({"objective": objective, "max_evaluations": 12, "seed": 1, "run": run})
    )
    id = json.loads(nioa("run", "job.json"))["id"]
    rows = csv.DictReader(nioa("export", id).splitlines())
    points = {row["id"]: (float(row["cost"]), float(row["loss"])) for row in rows}
    front = {n for n, (a, b) in points.items() if not any(c < a and d < b for c, d in points.values())}
    header, *table = nioa("front", id).splitlines()
    assert "cost (EUR)" in header and [line.split()[0] for line in table] == sorted(front, key=points.get)
    assert {row["id"] for row in csv.DictReader(nioa("front", id, "--csv").splitlines())} == front
    assert {folder.name for folder in Path("nioa-trials", id).iterdir()} == front < points.keys()
    assert f"front of {len(front)}" in nioa("show", id)


def test_a_noisy_job_shows_its_recommended_point():
    believed = {"x": [2], "variables": {"wall": 2}, "value": 1.5, "standard_error": 0.25}
    shown = job_text.results({"best": None, "recommended": believed})
    assert shown == [("recommended", "1.5 +/- 0.25 (standard error)"), ("  at", "wall=2")]
