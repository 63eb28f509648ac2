"""Schemathesis, seeded, against the service's own schema."""

import subprocess
import sys

from tests.deployment import Deployment, missing_for_distributed
from tests.service.requests import ask, external

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
STUDY = {"algorithms": ["jade", "mas"], "objectives": ["mtq"], "runs": 2, "max_evaluations": 50}


def test_no_request_gives_a_500_or_an_answer_outside_the_schema(tmp_path):
    # Once is slow enough, and PostgreSQL refuses all that SQLite does, and more.
    mode = "embedded" if missing_for_distributed() else "distributed"
    with Deployment(tmp_path, mode, workers=1) as service:
        objective = {
            "variables": [{"name": "a", "type": "integer", "lower": 0, "upper": 9}],
            "constraints": 1,
        }
        job, study = service.create(external(objective=objective)), service.create(STUDY, "studies")
        ask(service, job, 5)
        service.post(f"{job}/tell", {"results": [{"id": 0, "value": 1, "constraints": [0]}]})
        service.ended(study)
        # Real ids take the fuzzer past the 404s. Waiting is off, or one request could take a minute.
        (tmp_path / "schemathesis.toml").write_text(
            f"""
            [[operations]]
            include-path-regex = "^/v1/jobs/.id.(/(ask|tell|re.*|trials.*|analysis|worksheet|history))?$"
            exclude-method = "DELETE"
            parameters = {{ id = "{job[-32:]}", "path.trial" = 0, "query.wait" = 0, "body.wait" = 0 }}
            [[operations]]
            include-path-regex = "^/v1/studies/.id."
            exclude-method = "DELETE"
            parameters = {{ id = "{study[-32:]}" }}
            [[operations]]
            include-path-regex = "^/v1/benchmarks/.name./"
            parameters = {{ name = "antenna" }}
            """
        )
        options = ["--seed", "1", "--max-examples", "20", "--phases", "examples,coverage,fuzzing"]
        options += ["--checks", CHECKS, "--exclude-path-regex", "events$", "--generation-database", "none"]
        command = [sys.executable, "-m", "schemathesis.cli", "run", f"{service.url}/openapi.json", *options]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0 and "passed" in done.stdout, done.stdout[-6000:] + done.stderr
        assert "Traceback" not in service.log()
