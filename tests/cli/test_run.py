import contextlib
import json
import os
import signal
import subprocess
import time

import psutil
import pytest

from tests.deployment import eventually, is_alive
from tests.forking import Forked
from tests.service.requests import external

# Logs each start, crashes on part of the box, and answers as Fortran on Windows would.
FLAKY = """echo "$1" >> started; sleep 0.05
case $2 in -[34].*) echo "mesh failed at $2" >&2; kill -SEGV $$;; esac
awk -v x="$2" 'BEGIN { printf "solving\\r\\n %.9E\\r\\n\\r\\n", x * x }' | tr E D"""


def spec_in(folder, **fields):
    (folder / "spec.json").write_text(json.dumps(external(**fields)), "utf-16")
    return folder / "spec.json"


def start(service, *arguments, env=None):
    command = [*service.command, "run", *map(str, arguments)]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    process = subprocess.Popen(
        command, cwd=service.folder, env=env or service.env | {"NIOA_URL": service.url}, **streams
    )
    return process, process.stderr.readline().split()[1].rstrip(":")


def commands_of(folder, count):
    """Once that many have written their process ids."""

    def pids():
        return [text for file in folder.glob("pid-*") if (text := file.read_text())]

    eventually(lambda: len(pids()) == count)
    return [psutil.Process(int(pid)) for pid in pids()]


def test_a_crashing_program_across_a_server_restart_loses_nothing(tmp_path):
    with Forked(tmp_path, workers=0) as service:
        spec = spec_in(tmp_path, max_evaluations=120)
        run, id = start(service, spec, "--parallel", 4, "--", "sh", "-c", FLAKY, "sh", "{trial}", "{x0}")
        eventually(lambda: service.get(f"/v1/jobs/{id}")["evaluations"] > 10)
        assert run.poll() is None
        service.restart_server()
        job = json.loads(run.communicate(timeout=120)[0])
        assert (run.returncode, job["evaluations"], job["parallel"]) == (0, 120, 4) and job[
            "failed_evaluations"
        ]
        assert sorted(map(int, (tmp_path / "started").read_text().split())) == list(range(120))
        for trial in service.get(f"/v1/jobs/{id}/trials")["items"]:
            if trial["x"][0] <= -3:
                assert trial["message"] == f"killed by signal 11\nmesh failed at {trial['x'][0]}"
            else:
                assert trial["value"] == pytest.approx(trial["x"][0] ** 2)


def test_with_no_server_an_interrupted_run_resumes(embedded, tmp_path):
    env = embedded.env | {"NIOA_DATA_DIR": str(tmp_path), "OMP_NUM_THREADS": "7"}
    stuck = f'[ "$0" -lt 3 ] && echo 1 && exit; echo $$ > {tmp_path}/pid-$0; exec sleep 600'
    run, id = start(
        embedded,
        spec_in(tmp_path, max_evaluations=8),
        "--parallel",
        2,
        "--",
        "sh",
        "-c",
        stuck,
        "{trial}",
        env=env,
    )
    commands = commands_of(tmp_path, 2)
    run.send_signal(signal.SIGTERM)
    assert (
        "--job" in run.communicate(timeout=60)[1]
        and run.returncode == 130
        and not any(map(is_alive, commands))
    )

    done = embedded.cli("run", "--job", id, "--", "sh", "-c", "echo -$OMP_NUM_THREADS", env=env)
    job = json.loads(done.stdout)
    assert (job["evaluations"], job["failed_evaluations"], job["best"]["value"]) == (8, 0, -7)


def test_timeouts_folders_standard_input_and_text_that_stays_text(embedded, tmp_path):
    variables = [
        {"name": "a b", "type": "categorical", "choices": ["$(touch x) {n}"]},
        {"name": "n", "type": "integer", "lower": 1, "upper": 5},
    ]
    spec = spec_in(tmp_path, objective={"variables": variables, "constraints": 1}, max_evaluations=2)
    script = """cat > in.json; printf %s "$1" > argument
    [ "$0" = 0 ] && { sleep 600 & echo $! > child; wait; }; echo '{"value": 1.5d0, "constraints": [-1]}'"""
    done = embedded.cli(
        "run",
        spec,
        "--timeout",
        2,
        "--workdir",
        tmp_path,
        "--",
        "sh",
        "-c",
        script,
        "{trial}",
        "{a b}|{n}|{other}",
    )
    job = json.loads(done.stdout)
    slow, quick = (tmp_path / job["id"] / name for name in "01")
    assert (job["best"]["value"], job["failed_evaluations"]) == (1.5, 1)
    assert embedded.get(f"/v1/jobs/{job['id']}/trials")["items"][0]["message"] == "timed out after 2 s"
    child = int((slow / "child").read_text())
    assert not psutil.pid_exists(child) or not is_alive(psutil.Process(child))
    assert json.loads((quick / "in.json").read_text())["variables"] == job["best"]["variables"]
    assert (quick / "argument").read_text() == f"$(touch x) {{n}}|{job['best']['x'][1]}|{{other}}"


@pytest.mark.parametrize("order", ["children first", "children first, and they trap it", "parent first"])
def test_sigterm_to_every_process_records_no_failure(embedded, tmp_path, order):
    trap = "trap 'exit 1' TERM;" if "trap" in order else ""
    script = f"{trap} sleep 600 & echo $$ > {tmp_path}/pid-{{trial}}; wait"
    run, id = start(
        embedded, spec_in(tmp_path), "--parallel", 4, "--first-failures", 0, "--", "sh", "-c", script
    )
    groups = [command.pid for command in commands_of(tmp_path, 4)]
    if order == "parent first":
        run.terminate()
    for group in groups:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(group, signal.SIGTERM)
    time.sleep(0.5 if order == "children first" else 0.02)
    run.terminate()
    run.communicate(timeout=60)
    trials = embedded.get(f"/v1/jobs/{id}/trials")["items"]
    assert run.returncode == 130 and [trial["status"] for trial in trials] == ["waiting"] * 4
