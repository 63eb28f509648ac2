"""Real processes are killed, frozen and cut off, in both modes."""

import contextlib
import functools
import os
import resource
import signal
import sqlite3
import time

import psutil
import pytest

from tests.conftest import require
from tests.deployment import eventually, is_alive
from tests.forking import Forked
from tests.service.requests import (
    ask,
    assert_problem,
    builtin,
    drive,
    endless,
    external,
    results_for,
    undisturbed,
)

# Noisy, so that the noise has to resume too. It runs for a few seconds.
LONG = builtin(
    algorithm="acos-jade", objective={"benchmark": "classic-f6", "dimension": 30}, max_evaluations=10**6
)
# Its checkpoint of 16 MB is not due for longer than the job runs.
LARGE = builtin(
    algorithm="acos-jade", objective={"benchmark": "classic-f1", "dimension": 1000}, max_evaluations=12_000
)


@functools.cache
def long_run():
    return undisturbed(LONG)


@pytest.fixture(scope="module")
def fragile(mode, tmp_path_factory):
    with Forked(tmp_path_factory.mktemp(mode), mode, job_lease_seconds=2, max_attempts=3) as deployment:
        yield deployment


def progress_beyond(service, job, evaluations=0):
    def advanced():
        found = service.get(job)
        assert found["finished_at"] is None, "the job ended before it could be disturbed"
        return found["evaluations"] > evaluations and found["evaluations"]

    return eventually(advanced)


def runner_of(service, job):
    """The process that last said it runs this job."""
    said = [line for line in service.log().splitlines() if f"job={job.rpartition('/')[2]} running" in line]
    with contextlib.suppress(psutil.NoSuchProcess):
        return (
            said
            and is_alive(process := psutil.Process(int(said[-1].split("[")[1].split("]")[0])))
            and process
        )
    return None


def assert_undisturbed(service, job):
    ended, expected = service.ended(job), long_run()
    assert (ended["status"], ended["evaluations"]) == ("succeeded", LONG["max_evaluations"])
    assert ended["best"]["x"] == expected.progress.best.point.tolist()
    assert service.get(f"{job}/history")["items"] == expected.history


def test_a_killed_workers_job_resumes_to_the_same_result(fragile):
    job = fragile.create(LONG)
    saved = progress_beyond(fragile, job)
    runner_of(fragile, job).kill()
    assert_undisturbed(fragile, job)
    resumed_at = fragile.log().rpartition(" running from evaluation ")[2].split()[0]
    assert int(resumed_at) >= saved


def test_progress_runs_ahead_of_a_large_checkpoint_and_never_goes_back(fragile):
    job = fragile.create(LARGE)
    shown = [progress_beyond(fragile, job, progress_beyond(fragile, job))]
    runner_of(fragile, job).kill()

    def ended():
        found = fragile.get(job)
        shown.append(found["evaluations"])
        return found["finished_at"] and found

    result, expected = eventually(ended), undisturbed(LARGE)
    assert int(fragile.log().rpartition(" running from evaluation ")[2].split()[0]) < shown[0]
    assert shown == sorted(shown)
    assert result["best"]["value"] == expected.progress.best.value
    assert fragile.get(f"{job}/history")["items"] == expected.history


def test_time_running_out_in_a_crash_keeps_the_best_that_was_shown(tmp_path):
    with Forked(tmp_path, workers=1, job_lease_seconds=1) as service:
        service.ended(service.create(LARGE | {"max_evaluations": 300}))
        job = service.create(LARGE | {"max_evaluations": 10**6, "max_seconds": 3})
        progress_beyond(service, job)
        os.killpg(service.server.pid, signal.SIGKILL)
        time.sleep(2)
        service.restart_server()
        ended = service.ended(job)
        assert ended["stop_reason"] == "max_seconds" and ended["evaluations"] > 100
        last = service.get(f"{job}/history")["items"][-1]
        assert (last["evaluations"], last["best_value"]) == (ended["evaluations"], ended["best"]["value"])


def test_a_frozen_worker_cannot_overwrite_its_successor(fragile):
    job = fragile.create(LONG)
    progress_beyond(fragile, job)
    frozen = runner_of(fragile, job)
    frozen.suspend()
    assert_undisturbed(fragile, job)
    before = fragile.get(job)
    with contextlib.suppress(psutil.NoSuchProcess):
        frozen.resume()
    eventually(lambda: f"[{frozen.pid}] job={before['id']} dropped" in fragile.log() or not is_alive(frozen))
    assert fragile.get(job) == before
    assert_undisturbed(fragile, job)


def test_a_job_that_keeps_killing_its_worker_fails(fragile):
    job = fragile.create(endless())
    for _ in range(3):
        runner = eventually(lambda: runner_of(fragile, job))
        runner.kill()
        eventually(lambda runner=runner: not is_alive(runner))
    ended = fragile.ended(job)
    assert ended["status"] == "failed" and "3 times" in ended["failure"]
    assert fragile.ended(fragile.create(builtin()))["status"] == "succeeded"


def test_everything_survives_killing_every_process(fragile):
    reference, own = fragile.create(external()), fragile.create(external())
    expected = drive(fragile, reference)
    history = fragile.get(f"{reference}/history")
    held = ask(fragile, own, 6)
    fragile.post(f"{own}/tell", results_for(held[:4]))
    job = fragile.create(LONG)
    progress_beyond(fragile, job)

    for process in filter(None, (fragile.celery, fragile.server)):
        os.killpg(process.pid, signal.SIGKILL)
    if fragile.celery:
        fragile.start_celery()
    fragile.restart_server()

    assert fragile.post(f"{own}/tell", results_for(held[4:]))["evaluations"] == 6
    assert [trial["x"] for trial in held + drive(fragile, own)] == [trial["x"] for trial in expected]
    assert fragile.get(f"{reference}/history") == history == fragile.get(f"{own}/history")
    assert_undisturbed(fragile, job)


def test_stopping_hands_the_job_back_and_leaves_no_worker(mode, tmp_path):
    # The lease outlasts the test and one crash is fatal, so only a clean hand-back lets the job go on.
    with Forked(tmp_path, mode, workers=1, job_lease_seconds=3600, max_attempts=1) as service:
        job = service.create(endless())
        ways = [(os.kill, signal.SIGTERM), (os.killpg, signal.SIGINT), (os.killpg, signal.SIGTERM)]
        for send, number in ways if service.celery else [*ways, (os.kill, signal.SIGKILL)]:
            progress_beyond(service, job, service.get(job)["evaluations"])
            parent, workers = service.celery or service.server, service.workers()
            send(parent.pid, number)
            assert parent.wait(60) == (-9 if number == signal.SIGKILL else 0) or service.celery
            eventually(lambda workers=workers: not any(map(is_alive, workers)))
            service.start_celery() if service.celery else service.start_server()
        progress_beyond(service, job, service.get(job)["evaluations"])
        assert "Traceback" not in service.log()


def test_jobs_wait_out_redis(tmp_path):
    require("distributed")
    with Forked(tmp_path, "distributed", workers=0) as service:
        lost = service.create(builtin())
        assert service.get(f"{lost}?wait=1")["status"] == "queued", "the API ran a built-in job"
        service.redis.kill()
        service.redis.wait()
        service.start_redis()
        service.start_celery(1)
        assert service.ended(lost)["status"] == "succeeded"

        service.redis.send_signal(signal.SIGSTOP)
        accepted = [service.create(builtin(), timeout=4)]
        service.redis.kill()
        service.redis.wait()
        accepted.append(service.create(builtin()))
        time.sleep(1)
        service.start_redis()
        assert [service.ended(job)["status"] for job in accepted] == ["succeeded"] * 2


@contextlib.contextmanager
def sqlite_locked(service):
    with contextlib.closing(sqlite3.connect(service.folder / "data/nioa.sqlite3", timeout=60)) as connection:
        connection.execute("BEGIN IMMEDIATE")
        yield


@contextlib.contextmanager
def disk_full(service):
    processes = [psutil.Process(service.server.pid), *service.workers()]
    if not hasattr(psutil.Process, "rlimit"):
        pytest.skip("needs Linux, to limit the files of a running process")
    for process in processes:
        process.rlimit(resource.RLIMIT_FSIZE, (1, resource.RLIM_INFINITY))
    yield
    for process in processes:
        process.rlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY, resource.RLIM_INFINITY))


@contextlib.contextmanager
def postgres_altered(service, harm, cure):
    name = service.database_name
    disconnect = f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{name}'"
    service.administer(f"ALTER DATABASE {name} {harm}")
    service.administer(disconnect)
    yield
    service.administer(f"ALTER DATABASE {name} {cure}")
    service.administer(disconnect)


def postgres_down(service):
    return postgres_altered(service, "ALLOW_CONNECTIONS false", "ALLOW_CONNECTIONS true")


def postgres_read_only(service):
    return postgres_altered(service, "SET default_transaction_read_only = on", "RESET ALL")


OUTAGES = {"embedded": (sqlite_locked, disk_full), "distributed": (postgres_down, postgres_read_only)}


@pytest.mark.parametrize("kind", [0, 1], ids=["unreachable", "unwritable"])
def test_a_database_outage_is_a_503_and_loses_nothing(fragile, kind):
    outage, own, job = OUTAGES[fragile.mode][kind], fragile.create(external()), fragile.create(LONG)
    results = results_for(ask(fragile, own, 10))
    progress_beyond(fragile, job)
    with outage(fragile):
        refused = fragile.http.post(f"{own}/tell", json=results)
        assert_problem(refused, 503, "database")
        assert refused.headers["retry-after"] and fragile.get("/healthz")
        if outage is postgres_down:
            assert_problem(fragile.http.get("/readyz"), 503)
        time.sleep(1)
    assert fragile.get(own)["evaluations"] == 0
    assert fragile.post(f"{own}/tell", results)["evaluations"] == 10
    assert_undisturbed(fragile, job)
