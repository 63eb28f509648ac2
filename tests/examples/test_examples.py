import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.docs.test_readme import ROOT, blocks

SHORT_BUDGET = 10
FEASIBLE_YAGI = [1.028, 0.963, 0.890, 0.907, 0.451, 0.592, 0.655]


@pytest.fixture
def run(embedded, tmp_path):
    for spec in shutil.copytree(ROOT / "examples", tmp_path / "examples").glob("*/job.yaml"):
        spec.write_text(spec.read_text().replace("max_evaluations: 300", f"max_evaluations: {SHORT_BUDGET}"))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = embedded.env | {"NIOA_URL": embedded.url, "PATH": path}
    return lambda script: subprocess.check_output(
        ["bash", "-ec", script], cwd=tmp_path, env=env, text=True, timeout=400
    )


def assert_the_server_agrees(service):
    best = service.get("/v1/jobs?limit=1")["items"][0]["best"]
    values = service.post("/v1/benchmarks/antenna-37-po/evaluate", {"points": [best["x"]]})["values"]
    assert values == [pytest.approx(best["value"], abs=1e-6)]
    return best["value"]


def test_the_antenna_through_ask_and_tell(run, embedded, tmp_path):
    printed = float(run("python examples/antenna_ask_tell.py").split()[0])
    assert printed == pytest.approx(assert_the_server_agrees(embedded), abs=0.01) and printed <= -22
    run(f"python examples/plot_pattern.py {embedded.get('/v1/jobs?limit=1')['items'][0]['id']} pattern.png")
    assert (tmp_path / "pattern.png").read_bytes().startswith(b"\x89PNG")


def simulated_again(folder, *command):
    """By hand, in the folder that was kept."""
    printed = subprocess.check_output(command, cwd=folder, text=True, stderr=subprocess.DEVNULL)
    return printed + "".join(path.read_text() for path in folder.glob("again.out"))


@pytest.mark.skipif(not (shutil.which("nec2c") and shutil.which("ngspice")), reason="needs nec2c and ngspice")
def test_the_readmes_simulators_give_the_reported_figures(run, tmp_path):
    (script,) = (block for block in blocks("README.md", "bash") if "examples/yagi" in block)
    assert "front_to_back  14.06 dB" in run(script)
    yagi, low_pass = (json.loads((tmp_path / f"{name}.json").read_text()) for name in ("yagi", "filter"))
    folders = [tmp_path / "nioa-trials" / job["id"] / str(job["best"]["trial"]) for job in (yagi, low_pass)]
    assert yagi["failed_evaluations"] == low_pass["failed_evaluations"] == 0

    report = simulated_again(folders[0], "nec2c", "-i", "yagi.nec", "-o", "again.out")
    feed = report.split("ANTENNA INPUT PARAMETERS")[1].splitlines()[3].split()
    front, back = (float(line.split()[4]) for line in report.split("RADIATION PATTERNS")[1].splitlines()[5:7])
    impedance = complex(float(feed[6]), float(feed[7]))
    reflection = abs((impedance - 50) / (impedance + 50))
    assert yagi["best"]["value"] == front
    assert yagi["best"]["constraints"] == pytest.approx([(1 + reflection) / (1 - reflection), front - back])

    lines = map(str.split, simulated_again(folders[1], "ngspice", "-b", "filter.cir").splitlines())
    level = {words[0]: float(words[2]) for words in lines if words[3:4] == ["at="]}
    assert low_pass["best"]["value"] == level["pmax"] - level["stop"]
    assert low_pass["best"]["constraints"] == [level["pmax"] - level["pmin"]]


@pytest.mark.skipif(not shutil.which("nec2c"), reason="needs nec2c")
def test_the_tutorial(run, tmp_path):
    # So short a search may meet no constraint, so it starts from a design that does.
    with (tmp_path / "examples/yagi/job.yaml").open("a") as spec:
        spec.write(f"initial_points: [{FEASIBLE_YAGI}]\n")
    output = run("".join(blocks("docs/tutorial.md", "bash")).replace("evaluations 400", "evaluations 14"))
    front = json.loads((tmp_path / "my-yagi/front.json").read_text())
    assert (front["known_results"], front["evaluations"]) == (14, SHORT_BUDGET)
    rows = [line.split() for line in output.split("gain (dBi)")[1].splitlines()[1:]]
    assert len(rows) == front["front_size"] > 0 and all(float(row[3]) <= 1.5 for row in rows)
    assert len((tmp_path / "my-yagi/trials.csv").read_text().splitlines()) == 15


@pytest.mark.skipif(not shutil.which("jq"), reason="needs jq")
def test_the_shell_loop(run, embedded):
    best = json.loads(run("examples/ask_tell.sh"))
    assert best["value"] == pytest.approx((best["x"][0] - 1) ** 2 + (best["x"][1] + 2) ** 2, abs=1e-9)
    assert embedded.get("/v1/jobs?limit=1")["items"][0]["evaluations"] == 40
