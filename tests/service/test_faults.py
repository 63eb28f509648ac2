"""A passing fault ends no job, and no background loop."""

import errno
import logging

import pytest

import api.app
import api.waiting
from nioa.benchmarks import Instance
from nioa.search.run import Run
from nioa.service.chores import Chore
from nioa.service.jobs import lifecycle
from nioa.service.jobs.submissions import JOBS
from nioa.service.work import execution, heartbeat, queue
from tests.deployment import eventually
from tests.service.in_process import fail_first, in_process
from tests.service.requests import ask, assert_problem, builtin, drive, external, results_for, undisturbed
from workers import supervisor

FAULTS = [OSError(errno.ENOSPC, "No space left on device"), MemoryError()]
STUDY = {"algorithms": ["jade"], "objectives": [builtin()["objective"]], "runs": 1, "max_evaluations": 300}


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    with in_process(tmp_path_factory.mktemp("faults"), job_lease_seconds=0.5, max_attempts=1) as service:
        yield service


@pytest.mark.parametrize("fault", FAULTS, ids=repr)
def test_a_fault_of_the_machine_is_a_503(local, monkeypatch, fault):
    fail_first(monkeypatch, Instance, "evaluate", fault)
    request = {"url": "/v1/benchmarks/rastrigin/evaluate", "json": {"points": [[0, 0]]}}
    refused = local.http.post(**request)
    assert_problem(refused, 503, "memory or disk")
    assert refused.headers["retry-after"] and local.http.post(**request).json() == {"values": [0]}


@pytest.mark.parametrize("fault", FAULTS, ids=repr)
def test_an_ask_tell_job_goes_on_after_a_fault_of_the_machine(local, monkeypatch, fault):
    expected, job = drive(local, local.create(external())), local.create(external())
    first = ask(local, job, 10)
    local.post(f"{job}/tell", results_for(first))
    fail_first(monkeypatch, Run, "save", fault)
    assert_problem(local.http.post(f"{job}/ask"), 503, "memory or disk")
    assert [trial["x"] for trial in first + drive(local, job)] == [trial["x"] for trial in expected]


@pytest.mark.parametrize("fault", FAULTS, ids=repr)
def test_built_in_work_waits_out_a_fault_of_the_machine(local, monkeypatch, fault):
    expected = undisturbed(builtin())
    calls = fail_first(monkeypatch, Instance, "evaluate", fault, times=2)
    job, study = local.create(builtin()), local.create(STUDY, "studies")
    local.work()
    assert len(calls) >= 2
    ended = local.worked_to_end(job)
    assert (ended["status"], ended["best"]["value"]) == ("succeeded", expected.progress.best.value)
    assert local.worked_to_end(study)["progress"]["failed_runs"] == 0


def test_a_lasting_fault_holds_up_no_other_job_and_no_deadline(local, monkeypatch):
    def short_of_memory(instance, *arguments, evaluate=Instance.evaluate):
        if instance.dimension == 11:
            raise MemoryError
        return evaluate(instance, *arguments)

    monkeypatch.setattr(Instance, "evaluate", short_of_memory)
    stuck = local.create(builtin(objective={"benchmark": "rastrigin", "dimension": 11}, max_seconds=1))
    assert local.worked_to_end(local.create(builtin()))["status"] == "succeeded"
    ended = local.worked_to_end(stuck)
    assert (
        ended["status"] == "failed"
        and "max_seconds" in ended["failure"]
        and "MemoryError" in ended["failure"]
    )


def test_a_bug_still_fails_its_job(local, monkeypatch):
    fail_first(monkeypatch, Instance, "evaluate", ZeroDivisionError("by zero"))
    assert "ZeroDivisionError" in local.worked_to_end(local.create(builtin()))["failure"]


def test_a_chore_logs_a_lasting_error_once(caplog):
    caplog.set_level(logging.INFO)
    chore = Chore("sweeping")
    for error in (KeyError(), KeyError(), OSError(), None, None):
        with chore:
            if error:
                raise error
    assert [(bool(record.exc_info), record.levelname) for record in caplog.records] == [
        (True, "WARNING"),
        (False, "WARNING"),
        (False, "INFO"),
    ]
    with pytest.raises(KeyboardInterrupt), chore:
        raise KeyboardInterrupt


def test_overdue_jobs_end_after_an_error_and_beside_a_deleted_one(local, monkeypatch, caplog):
    def deleted_first(database, owner, id, read=lifecycle.read_job):
        if id in doomed:
            JOBS.delete(database, owner, id)
        return read(database, owner, id)

    doomed = local.create(external(max_seconds=1))
    monkeypatch.setattr(lifecycle, "read_job", deleted_first)
    fail_first(monkeypatch, api.app, "end_overdue_jobs", RuntimeError("a bug"))
    local.create(external(max_seconds=1, tags=["overdue"]))
    # Reading the job itself would end it.
    eventually(lambda: local.get("/v1/jobs?tag=overdue")["items"][0]["stop_reason"] == "max_seconds")
    assert "a bug" in caplog.text and "NotFound" not in caplog.text


def test_waiters_are_watched_after_an_error(local, monkeypatch):
    job = local.create(external(max_seconds=1))
    calls = fail_first(monkeypatch, api.waiting, "versions", RuntimeError("a bug"))
    assert local.get(f"{job}?wait=30")["stop_reason"] == "max_seconds" and len(calls) > 1


def test_a_heartbeat_goes_on_after_an_error(local, monkeypatch):
    job = local.create(builtin())
    claimed = queue.claim(local.database, "worker", 60)
    fail_first(monkeypatch, heartbeat, "holds", RuntimeError("a bug"))
    with heartbeat.Heartbeat(local.database, claimed, 0.5) as beat:
        local.post(f"{job}/cancel")
        eventually(lambda: beat.lost)


def test_a_worker_goes_on_after_an_error(local, monkeypatch):
    fail_first(monkeypatch, execution, "claim", RuntimeError("a bug"))
    assert local.worked_to_end(local.create(builtin()))["status"] == "succeeded"


def test_the_supervisor_goes_on_after_an_error(local, monkeypatch):
    monkeypatch.setenv("NIOA_DATA_DIR", str(local.settings.data_dir))
    monkeypatch.setattr(supervisor, "GRACE_SECONDS", 0)
    calls = fail_first(monkeypatch, supervisor, "_Worker", RuntimeError("a bug"))
    with supervisor.Supervisor(local.database, 1):
        eventually(lambda: len(calls) == 2)
