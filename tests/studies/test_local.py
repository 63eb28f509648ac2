"""The local runner, from Python and from the command line."""

import json
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
from typer.testing import CliRunner

from nioa import run_study
from nioa.cli.study import app
from nioa.common.errors import InvalidInput
from nioa.search.run import Run
from nioa.studies.journal import Journal
from nioa.studies.plan import plan_study
from nioa.studies.processes import in_processes
from nioa.studies.runner import run_locally
from tests.studies.samples import SMALL, untimed


def newly_run(request, journal):
    new = []
    results = run_locally(plan_study(request), 1, journal, lambda index, result: new.append(index))
    return new, untimed(results)


def test_a_journal_resumes_past_a_torn_line_and_serves_more_runs(tmp_path):
    journal = Journal(tmp_path / "runs.jsonl")
    _, whole = newly_run(SMALL, journal)
    journal.path.write_bytes(journal.path.read_bytes()[:-40])
    assert newly_run(SMALL, journal) == ([7], whole)
    assert newly_run(SMALL | {"runs": 3}, journal)[0] == [8, 9, 10, 11]
    assert len(newly_run(SMALL | {"max_evaluations": 300}, journal)[0]) == 8
    assert len(newly_run(SMALL | {"success_error": 0.1}, journal)[0]) == 8


def test_a_study_without_a_seed_resumes(tmp_path):
    first, second = (run_study(SMALL, seed=None, workers=1, journal=tmp_path / "runs") for _ in range(2))
    assert first.report() == second.report()
    assert str(first).startswith("# Study")


def test_another_file_is_not_taken_for_a_journal(tmp_path):
    (path := tmp_path / "notes").write_text("mine")
    with pytest.raises(InvalidInput, match="journal"):
        run_study(SMALL, workers=1, journal=path)
    assert path.read_text() == "mine"


def test_a_failed_run_is_shown_and_tried_again(tmp_path, monkeypatch):
    journal = Journal(tmp_path / "runs")
    with monkeypatch.context() as patch:
        patch.setattr(Run, "step", lambda run: 1 / 0)
        newly_run(SMALL, journal)
    assert {run.failure for run in journal.results(plan_study(SMALL)).values()} == {
        "ZeroDivisionError: division by zero"
    }
    assert len(newly_run(SMALL, journal)[0]) == 8


def test_workers_give_the_same_runs_and_a_dead_one_is_shown(monkeypatch):
    started, start = [], subprocess.Popen

    def kill_the_first(*arguments, **options):
        started.append(start(*arguments, **options))
        if len(started) == 1:
            started[0].kill()
        return started[-1]

    plan = plan_study(SMALL)
    expected = untimed(run_locally(plan, 1))
    monkeypatch.setattr(subprocess, "Popen", kill_the_first)
    tasks = ((index, plan.job_request(index)) for index in range(8))
    results = untimed(dict(in_processes(tasks, plan.spec.success_error, workers=1)))
    assert "worker process died" in results.pop(0).failure
    assert results == {index: expected[index] for index in range(1, 8)}
    assert len(started) == 2 and all(process.poll() is not None for process in started)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a signal to a process group")
def test_ctrl_c_gives_the_report_so_far_from_a_script_with_no_main_guard(tmp_path):
    (tmp_path / "spec.json").write_text(json.dumps(SMALL | {"algorithms": ["mas"], "runs": 4000}))
    (tmp_path / "script.py").write_text(
        f"import sys; sys.path[:] = {sys.path!r}\nfrom nioa.cli.study import app; app()"
    )
    command = [
        sys.executable,
        "script.py",
        "run",
        "spec.json",
        "--workers=2",
        "--journal=runs",
        "--format=json",
    ]
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, process_group=0
    ) as process:
        journal = tmp_path / "runs"
        while process.poll() is None and not (journal.exists() and journal.read_bytes().count(b"\n") > 1):
            time.sleep(0.05)
        workers = psutil.Process(process.pid).children()
        os.killpg(process.pid, signal.SIGINT)
        output, messages = process.communicate()
    assert process.returncode == 130 and b"Traceback" not in messages
    assert json.loads(output)["partial"] and json.loads(output)["finished_runs"]
    assert len(workers) == 2 and not any(worker.is_running() for worker in workers)


def test_the_command_writes_what_python_gives(tmp_path):
    arguments = ["run", "-", "--workers=1", "--baseline=few", f"--journal={tmp_path}/runs"]
    done = CliRunner().invoke(
        app, [*arguments, f"-o{tmp_path}/a.tex", f"-o{tmp_path}/a.svg"], json.dumps(SMALL)
    )
    study = run_study(**SMALL, workers=1, progress=False)
    assert (done.exit_code, done.stdout) == (0, study.table(baseline="few"))
    assert (tmp_path / "a.tex").read_text() == study.table("latex", baseline="few")
    assert "<svg" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    more = CliRunner().invoke(app, [*arguments, "--report-only"], json.dumps(SMALL | {"runs": 3}))
    assert "Partial: 8 of 12" in more.stdout


@pytest.mark.parametrize(
    ("arguments", "text", "words"),
    [
        (["-"], "{", "is not JSON"),
        (["-"], "[]", "must be a JSON object"),
        (["absent.json"], "", "absent.json"),
        (["-", "--baseline=fw"], json.dumps(SMALL), "did you mean 'few'"),
        (["-", "-o", "report.docx"], json.dumps(SMALL), "must end in"),
        (["-", "-o", "absent/report.md"], json.dumps(SMALL), "a folder that exists"),
        (["-", "--report-only"], json.dumps(SMALL), "needs --journal"),
    ],
)
def test_the_command_refuses_before_it_runs(arguments, text, words):
    done = CliRunner().invoke(app, ["run", *arguments], text)
    assert (done.exit_code, done.stdout) == (2, "") and words in done.stderr


def test_the_request_and_the_commands_import_without_numpy():
    program = (
        "import sys, nioa.studies.spec, nioa.cli.study, nioa.cli.reproduce; print('numpy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program]).strip() == b"False"
