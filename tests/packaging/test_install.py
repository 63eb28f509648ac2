"""The product as installed, away from the checkout."""

import json
import os
import site
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.deployment import Deployment
from tests.service.requests import builtin, external

ROOT = Path(__file__).parents[2]


def build(project, folder):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=project, check=True
    )
    return next(folder.glob("*.whl"))


def install(wheel, folder):
    """Into a new environment, with no dependencies. Gives its folder of packages."""
    venv.create(folder)
    options = ["install", "--quiet", "--no-deps", "--no-index", "--ignore-installed", wheel]
    subprocess.run([sys.executable, "-m", "pip", "--python", folder / "bin/python", *options], check=True)
    return Path(sysconfig.get_path("purelib", "venv", {"base": str(folder)}))


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    return build(ROOT, tmp_path_factory.mktemp("wheel"))


@pytest.fixture(scope="module")
def command(wheel, tmp_path_factory):
    """`nioa` in a new environment, which borrows only the dependencies from this one."""
    folder = tmp_path_factory.mktemp("environment")
    (install(wheel, folder) / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    return [folder / "bin/python", "-E", folder / "bin/nioa"]


def test_the_wheel_holds_three_packages(wheel):
    names = zipfile.ZipFile(wheel).namelist()
    assert {name.split("/")[0] for name in names if ".dist-info" not in name} == {"nioa", "api", "workers"}


def test_the_installed_command_runs_a_job(command, mode, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    with Deployment(tmp_path, mode, workers=1, command=command) as service:
        assert service.ended(service.create(builtin()))["status"] == "succeeded"
        assert "<html" in service.http.get("/").text


def requirements(project):
    return set(tomllib.loads((project / "pyproject.toml").read_text())["project"]["dependencies"])


def all_needed_by(declared):
    """The installed distributions that these requirements bring in."""
    needed, waiting = {}, list(map(Requirement, declared))
    while waiting:
        wanted = waiting.pop()
        if wanted.name not in needed and (not wanted.marker or wanted.marker.evaluate({"extra": ""})):
            needed[wanted.name] = metadata.distribution(wanted.name)
            waiting += map(Requirement, needed[wanted.name].requires or ())
    return needed.values()


@pytest.fixture(scope="module")
def light(tmp_path_factory):
    """An environment of nioa-client and links to what it declares, so that nothing else can be imported."""
    folder = tmp_path_factory.mktemp("light")
    packages = install(build(ROOT / "client", folder), folder)
    for distribution in all_needed_by(requirements(ROOT / "client")):
        for name in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
            if not (packages / name).exists():
                (packages / name).symlink_to(distribution.locate_file(name))
    return folder


def test_the_light_distribution_is_a_small_part_of_the_full_one(light):
    assert requirements(ROOT / "client") < requirements(ROOT)
    (packages,) = light.glob("lib/*/site-packages")
    folders = os.walk(packages, followlinks=True)
    assert sum(Path(folder, name).stat().st_size for folder, _, names in folders for name in names) < 60e6


def test_a_node_with_the_light_distribution_joins_a_job(light, embedded, tmp_path):
    def nioa(*arguments):
        command = [light / "bin/python", "-E", light / "bin/nioa", *arguments]
        env = embedded.env | {"NIOA_URL": embedded.url}
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)

    (tmp_path / "deck").write_text("y = {{ x0 }}")
    run = "{command: cat deck, templates: [deck], outputs: {y: {}, value: {formula: y * y}}}"
    (tmp_path / "job.yaml").write_text(f"run: {run}")
    id = embedded.create(external(max_evaluations=3))[-32:]
    assert nioa("ask", id, "batch.xlsx", "--count", "1", "--days", "0.001").returncode == 0
    embedded.post(f"/v1/jobs/{id}/release", {"ids": [0]})
    joined = nioa("run", "job.yaml", "--job", id[:8])
    assert joined.returncode == 0, joined.stderr
    best = json.loads(joined.stdout)["best"]
    assert best["value"] == best["x"][0] ** 2
    refused = nioa("serve")
    assert refused.returncode == 2 and "needs the full package" in refused.stderr
