"""The compose file, as far as it can be checked with no Docker engine."""

import re
import subprocess
from pathlib import Path

import httpx
import yaml

from tests.conftest import require
from tests.deployment import eventually, free_port
from tests.forking import Forked
from tests.service.requests import builtin

SERVICES = yaml.safe_load((Path(__file__).parents[2] / "docker-compose.yml").read_text())["services"]
KEY = "0123456789abcdef01234567"


def test_only_the_api_is_published_and_only_on_loopback():
    assert [port for service in SERVICES.values() for port in service.get("ports", ())] == [
        "127.0.0.1:8000:8000"
    ]
    assert [name for name, service in SERVICES.items() if "healthcheck" not in service] == ["migrate"]


def test_its_commands_work_as_plain_processes(tmp_path):
    require("distributed")
    port = free_port()
    with Forked(tmp_path, "distributed", workers=0) as host:

        def local(words):
            words = [re.sub(r"\b8000\b", str(port), word).replace("0.0.0.0", "127.0.0.1") for word in words]
            return (host.command if words[0] == "nioa" else host.command[:1]) + words[1:]

        def healthy(name):
            check = local(SERVICES[name]["healthcheck"]["test"][1:])
            return subprocess.run(check, env=host.env, capture_output=True).returncode == 0

        (key_variable,) = (
            name for name, value in SERVICES["migrate"]["environment"].items() if "API_KEY" in value
        )
        subprocess.run(local(SERVICES["migrate"]["command"]), env=host.env | {key_variable: KEY}, check=True)
        for name in ("api", "worker"):
            host.spawn(local(SERVICES[name]["command"]))
        eventually(lambda: healthy("api") and healthy("worker"))
        assert httpx.get(f"http://127.0.0.1:{port}/v1/jobs").status_code == 401
        host.http.base_url = f"http://127.0.0.1:{port}"
        host.http.headers["Authorization"] = f"Bearer {KEY}"
        assert host.ended(host.create(builtin()))["status"] == "succeeded"
