import json
import warnings

import pytest

from nioa.cli.program import mirror, processes
from nioa.cli.program.arguments import as_argument, check_placeholders
from nioa.cli.program.templates import Template
from nioa.common.errors import InvalidInput
from tests.service.requests import external

GAP = {"variables": [{"name": "gap", "lower": 0, "upper": 1}]}
# Reads a deck and a file that the deck names, overwrites a file of the user's, and fails above 0.8.
SOLVER = """#!/bin/sh
cd "$(dirname "$0")"; . ./deck.in; echo scratch > notes.txt
awk "BEGIN { if ($gap < 0.8) print \\"TOTAL POWER\\", $gap * $scale }" > out/report.txt
[ -s out/report.txt ] || { rm out/report.txt; echo no convergence; }
"""


@pytest.fixture(autouse=True)
def no_signal_is_coming(monkeypatch):
    monkeypatch.setattr(processes, "_GRACE_SECONDS", 0)


@pytest.fixture
def project(tmp_path):
    folder = tmp_path / "project"
    files = {"solve": SOLVER, "deck.in": ". lib/scale\ngap={{ gap }}\n", "lib/scale": "scale=2\n"}
    for name, text in (files | {"notes.txt": "mine", "out/report.txt": "TOTAL POWER -99"}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    (folder / "solve").chmod(0o755)
    power = {"file": "out/report.txt", "pattern": r"TOTAL POWER +(\S+)"}
    run = {"command": ["./solve"], "templates": ["deck.in"], "outputs": {"value": power}}
    (folder / "job.json").write_text(json.dumps(external(objective=GAP, max_evaluations=20, run=run)))
    return folder


def newest(service):
    return service.get("/v1/jobs?limit=1")["items"]


def test_each_trial_has_a_folder_with_the_specs_files(nioa, embedded, project, tmp_path, monkeypatch):
    job = json.loads(nioa("run", project / "job.json", "--parallel", 3))
    trials = embedded.get(f"/v1/jobs/{job['id']}/trials")["items"]
    failed = [trial for trial in trials if trial["x"][0] >= 0.8]
    assert failed and all("wrote no out/report.txt" in trial["message"] for trial in failed)
    assert all(t["value"] == pytest.approx(2 * t["x"][0], rel=1e-5) for t in trials if t not in failed)
    kept = {folder.name for folder in (tmp_path / "nioa-trials" / job["id"]).iterdir()}
    assert kept == {str(job["best"]["trial"]), *(str(trial["id"]) for trial in failed)}
    monkeypatch.chdir(project)
    assert str(tmp_path / "nioa-trials" / job["id"] / str(job["best"]["trial"])) in nioa("show", job["id"])
    assert [(project / name).read_text() for name in ("notes.txt", "out/report.txt")] == [
        "mine",
        "TOTAL POWER -99",
    ]


@pytest.mark.parametrize(("keep", "count"), [("all", 20), ("none", 0)])
def test_the_user_keeps_all_folders_or_none(nioa, project, tmp_path, keep, count):
    nioa("run", project / "job.json", "--keep", keep, "--workdir", project / "runs")
    assert len(list(project.glob("runs/*/*/deck.in"))) == count and not list(project.glob("runs/*/*/runs"))


def test_what_is_too_large_to_copy_is_linked(tmp_path, project, monkeypatch):
    monkeypatch.setattr(mirror, "MAX_COPIED_BYTES", 2**20)
    (project / "mesh").write_bytes(bytes(2**20))
    mirror.Mirror(project, [], []).fill(tmp_path / "trial")
    assert [path.name for path in (tmp_path / "trial").iterdir() if path.is_symlink()] == ["mesh"]


def test_check_shows_one_evaluation_and_creates_no_job(nioa, embedded, project):
    before = newest(embedded)
    shown = nioa("run", project / "job.json", "--check")
    assert "--- deck.in\n. lib/scale\ngap=0.5\n" in shown and shown.split()[-2:] == ["value", "1"]
    nioa("run", project / "job.json", "--check", "--", "echo", "no licence", code=1)
    assert "no licence" in nioa.said and newest(embedded) == before


@pytest.mark.parametrize(
    ("deck", "cause"),
    [
        ("\n{{ Gap }}", "deck.in, line 2: 'Gap' is no variable; did you mean 'gap'"),
        ("{{ gap", "deck.in, line 1"),
    ],
)
def test_a_faulty_template_stops_before_any_trial(nioa, embedded, project, deck, cause):
    (project / "deck.in").write_text(deck)
    before = newest(embedded)
    nioa("run", project / "job.json", code=2)
    assert cause in nioa.said and newest(embedded) == before


def test_a_template_keeps_its_bytes_and_spells_values_as_commands_do(tmp_path):
    (tmp_path / "trial").mkdir()
    (tmp_path / "deck").write_bytes(b"\xb0C {{ a }} {{ b }} {{ sqrt(range) }} {{ text }}\r\n")
    values = {"a": None, "b": True, "range": 4, "text": "{{ a }}"}
    Template(tmp_path, "deck", values).write(values, tmp_path / "trial")
    assert (tmp_path / "trial/deck").read_bytes() == b"\xb0C null true 2.0 {{ a }}\r\n"
    (tmp_path / "deck").write_text("{% if b %}{% set c = 1 %}{% endif %}{{ c }} {{ a / 2 }}")
    with pytest.raises(InvalidInput, match="if a is not none"):
        Template(tmp_path, "deck", values).render(values)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (-2.5e-05, "-0.000025"),
        (1e16, "10000000000000000"),
        (-1e-300, "-1e-300"),
        (2.0, "2.0"),
        (None, "null"),
    ],
)
def test_commands_get_plain_decimals(value, text):
    assert as_argument(value) == text


@pytest.mark.parametrize("word", ["{Gap}", "--gap={ gap }", "{gap:.3f}", "{{ gap }}"])
def test_a_misspelt_placeholder_stops_the_run(nioa, word):
    nioa("run", "-", "--", "echo", word, given=external(objective=GAP), code=2)
    assert "did you mean {gap}" in nioa.said


def test_a_near_placeholder_is_warned_of_and_other_braces_are_not():
    with pytest.warns(UserWarning, match=r"\{gaps\}.*\{gap\}"):
        check_placeholders(["echo", "{gaps}"], ["gap"], [])
    with warnings.catch_warnings(action="error"):
        check_placeholders(["awk", "{ print } ${GAP} {next}"], ["gap"], [])


def test_a_constant_result_is_warned_of(nioa):
    with pytest.warns(UserWarning, match="all the same"):
        nioa("run", "-", "--", "echo", "1", given=external(max_evaluations=10))


def test_a_fixed_file_name_under_parallel_is_warned_of(nioa):
    def run(name, *options):
        script = f"echo {{x0}} > {name}; echo start >> log; sleep 0.02; echo {{x0}}"
        nioa(
            "run",
            "-",
            "--parallel",
            2,
            *options,
            "--",
            "sh",
            "-c",
            script,
            given=external(max_evaluations=12),
        )

    with warnings.catch_warnings(action="error"):
        run("result-{trial}")
        run("result", "--workdir", "runs")
    with pytest.warns(UserWarning, match=r"several trials write .*result, .*--workdir"):
        run("result")


def test_a_command_that_never_works_leaves_no_job(nioa, embedded):
    before = newest(embedded)
    nioa("run", "-", "--", "./no-such-solver", given=external(), code=2)
    assert "cannot start" in nioa.said
    nioa(
        "run", "-", "--parallel", 2, "--", "sh", "-c", "echo no licence >&2; exit 3", given=external(), code=1
    )
    assert "exit code 3\nno licence" in nioa.said and newest(embedded) == before


@pytest.mark.parametrize("generation", [5, 20])
def test_a_node_whose_command_never_works_costs_a_shared_job_nothing(nioa, embedded, generation):
    job = embedded.create(external(parameters={"population_size": generation}))
    nioa("run", "--job", job[-32:], "--", "false", code=1)
    assert embedded.get(job)["evaluations"] == 0 and not embedded.get(f"{job}/trials?status=leased")["items"]


def test_a_resumed_job_whose_last_point_crashes_still_ends(nioa, embedded):
    job = embedded.create(external(max_evaluations=2))
    embedded.post(f"{job}/ask")
    embedded.post(f"{job}/tell", {"results": [{"id": 0, "value": 1}]})
    ended = json.loads(nioa("run", "--job", job[-32:], "--", "sh", "-c", "[ {trial} != 1 ] && echo 1"))
    assert (ended["status"], ended["failed_evaluations"]) == ("succeeded", 1)


def test_a_job_that_never_met_its_constraints_says_infeasible(nioa, embedded):
    request = external(objective=GAP | {"constraints": 1}, max_evaluations=2, tags=["unmet"])
    result = '{"value": {gap}, "constraints": [3], "message": "too hot"}'
    job = json.loads(nioa("run", "-", "--", "echo", result, given=request))
    assert job["status"] == "succeeded" and "infeasible" in nioa.said
    assert "(infeasible)" in nioa("list", "--tag", "unmet")
    assert "3  (at most 0: NOT MET)" in nioa("show", job["id"][:8])
    assert embedded.get(f"/v1/jobs/{job['id']}/trials")["items"][0]["message"] == "too hot"
