"""The README's examples, but for the port. CI runs the set-up, and tests/examples the simulators."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from nioa.algorithms import registry
from tests.algorithms import test_contract

ROOT = Path(__file__).parents[2]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)


@pytest.fixture
def run(embedded, tmp_path):
    def run(language, marker):
        (code,) = (block for block in blocks("README.md", language) if marker in block)
        env = embedded.env | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
        shell = ["bash", "-eo", "pipefail"] if language == "bash" else [sys.executable]
        command = [*shell, "-c", code.replace("http://127.0.0.1:8000", embedded.url)]
        return subprocess.check_output(command, cwd=tmp_path, env=env, text=True, timeout=300)

    return run


def test_every_example_has_a_test():
    assert (len(blocks("README.md", "bash")), len(blocks("README.md", "python"))) == (4, 2)


def test_the_antenna(run):
    output = run("bash", "antenna-37-po")
    job, end = json.JSONDecoder().raw_decode(output)
    assert job["best"]["value"] <= -22.5
    assert output[end:].splitlines()[-1].startswith(f"200000,{job['best']['value']}")


def test_the_client(run, embedded):
    assert "value" in run("python", "Client")
    job = embedded.get("/v1/jobs?limit=1")["items"][0]
    assert job["evaluations"] == 200 and job["best"]["x"] == pytest.approx([1, -2], abs=0.05)


def test_the_program(run):
    job = json.loads(run("bash", "nioa run spec.json"))
    assert (job["evaluations"], job["failed_evaluations"]) == (60, 0) and job["best"]["value"] < 1


def test_the_library(run):
    *_, value, evaluations = run("python", "minimize").split()
    assert float(value) < 1e-8 and evaluations == "10000"


def test_the_study(run):
    assert "cec2014-f30" in run("bash", "nioa study")


def test_the_new_algorithm_of_the_docs_keeps_the_contract(monkeypatch):
    module = type(sys)("documented")
    monkeypatch.setitem(sys.modules, module.__name__, module)
    exec(blocks("docs/adding-an-algorithm.md", "python")[0], vars(module))
    monkeypatch.setitem(registry.ALGORITHMS, "one-plus-lambda", module.OnePlusLambda)
    test_contract.test_is_described("one-plus-lambda")
    test_contract.test_saving_and_restoring_at_every_step_changes_nothing("one-plus-lambda")
    test_contract.test_beats_random_search("one-plus-lambda")


def test_links_between_pages_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        for target in re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
