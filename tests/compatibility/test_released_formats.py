"""What every release has stored, and its client, against this one."""

import contextlib
import json
import lzma
import subprocess
import sys
from pathlib import Path

import pytest
from alembic import command
from sqlalchemy import MetaData, create_engine, make_url

from nioa.service.storage.schema import alembic_config
from nioa.service.work.execution import work_until_idle
from tests.compatibility.record import HEADERS, answers_beside, evaluate
from tests.deployment import new_postgres_database
from tests.service.in_process import in_process

RELEASES = ["8bbfd56"]


def assert_holds(present, recorded):
    """A later release may add fields."""
    if isinstance(recorded, dict):
        for name, value in recorded.items():
            assert_holds(present[name], value)
    elif isinstance(recorded, list):
        for pair in zip(present, recorded, strict=True):
            assert_holds(*pair)
    else:
        assert present == (pytest.approx(recorded) if isinstance(recorded, float) else recorded)


def copy_to_postgresql(file, url):
    """The same rows, under the schema of the release that wrote them."""
    source = create_engine(f"sqlite:///{file}")
    target = create_engine(make_url(url).set(drivername="postgresql+psycopg"))
    with source.connect() as old, target.begin() as new:
        config, schema = alembic_config(), MetaData()
        config.attributes["connection"] = new
        command.upgrade(config, old.exec_driver_sql("SELECT version_num FROM alembic_version").scalar_one())
        schema.reflect(new)
        for table in schema.sorted_tables:
            if table.name != "alembic_version" and (rows := old.execute(table.select()).mappings().all()):
                new.execute(table.insert(), rows)
        for name in ("jobs", "studies"):
            new.exec_driver_sql(f"SELECT setval(pg_get_serial_sequence('{name}', 'number'), 1000)")
    source.dispose()
    target.dispose()


@contextlib.contextmanager
def opened(sample, mode, folder):
    file = folder / "nioa.sqlite3"
    file.write_bytes(lzma.decompress(sample.read_bytes()))
    with new_postgres_database() if mode == "distributed" else contextlib.nullcontext() as url:
        if url:
            copy_to_postgresql(file, url)
        with in_process(folder, database_url=url) as service:
            service.http.headers.update(HEADERS)
            yield service


def evaluate_to_the_end(service, job):
    while later := evaluate(service, job, 1000):
        job = later
    return job


@pytest.mark.parametrize(
    "sample", sorted(Path(__file__).parent.glob("*.sqlite3.xz")), ids=lambda path: path.name
)
def test_a_released_database_opens_whole_and_its_jobs_finish(sample, mode, tmp_path, caplog):
    with opened(sample, mode, tmp_path) as service:
        for path, answer in json.loads(lzma.decompress(answers_beside(sample).read_bytes())).items():
            assert_holds(service.get(path), answer)
        unfinished = [job for job in service.get("/v1/jobs")["items"] if job["finished_at"] is None]
        endless, *own = sorted(unfinished, key=lambda job: "benchmark" not in job["objective"])
        assert len(own) > 30
        # The database does not change what an algorithm makes of its checkpoint.
        own.sort(key=lambda job: job["max_evaluations"] - job["evaluations"])
        for job in own if mode == "embedded" else own[:8]:
            ended = evaluate_to_the_end(service, job)
            assert (ended["status"], ended["strategy"]) == ("succeeded", job["strategy"])
            assert ended["evaluations"] == job["max_evaluations"]
            assert not job["best"] or ended["best"]["value"] <= job["best"]["value"]

        path = f"/v1/jobs/{endless['id']}"

        def has_gone_on():
            return service.get(path)["evaluations"] > endless["evaluations"]

        work_until_idle(service.database, service.settings, has_gone_on)
        assert has_gone_on() and service.get(path)["failure"] is None
        assert "Traceback" not in caplog.text  # Which a fresh start in place of a checkpoint would leave.


def test_a_released_job_takes_a_correction_and_a_larger_budget(mode, tmp_path):
    with opened(Path(__file__).parent / "format-1.sqlite3.xz", mode, tmp_path) as service:
        job = service.get("/v1/jobs?algorithm=auto")["items"][1]
        path, best = f"/v1/jobs/{job['id']}", job["best"]
        service.send("PATCH", f"{path}/trials/{best['trial']}", {"value": 1e9})
        service.send("PATCH", path, {"max_evaluations": job["evaluations"] + 10})
        assert evaluate_to_the_end(service, job)["status"] == "succeeded"
        trials = service.get(f"{path}/trials")["items"]
        assert sorted(trial["order"] for trial in trials) == list(range(1, job["evaluations"] + 11))
        assert service.get(path)["best"]["value"] == min(trial["value"] for trial in trials)


@pytest.mark.parametrize("release", RELEASES)
def test_a_released_client_drives_this_server(release, tmp_path):
    archive = subprocess.run(
        ["git", "archive", release, "nioa"], cwd=Path(__file__).parents[2], capture_output=True
    )
    if archive.returncode:
        pytest.skip("needs the repository's history")
    subprocess.run(["tar", "x"], input=archive.stdout, cwd=tmp_path, check=True)
    script = """
import sys
import nioa.outcome  # Only that release has it.
from nioa.client import Client

for schedule in ({}, {"schedule": "asynchronous"}):
    request = {"objective": {"bounds": [[-1, 1]] * 2, "constraints": 1}, "max_evaluations": 20, "parallel": 2}
    job = Client(sys.argv[1]).create_job(request | schedule).optimize(lambda x: (x[0], [x[1]]), parallel=2)
    print(job.status, job.best["feasible"], len(list(job.trials())), job.csv("trials").split()[0])
"""
    with in_process(tmp_path / "data") as service:
        done = subprocess.run(
            [sys.executable, "-c", script, service.url], cwd=tmp_path, capture_output=True, text=True
        )
    assert done.stdout == "succeeded True 20 id,status,x0,x1,value,constraint_0,message\n" * 2, done.stderr
