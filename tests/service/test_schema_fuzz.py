"""Schemathesis, seeded, against the service's own schema."""

import contextlib
import subprocess
import sys
import time

from nioa.service.work.execution import work_until_idle
from tests.deployment import missing_for_distributed, new_postgres_database
from tests.service.in_process import in_process
from tests.service.requests import ask, external

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
STUDY = {"algorithms": ["jade", "mas"], "objectives": ["mtq"], "runs": 2, "max_evaluations": 50}


def test_no_request_gives_a_500_or_an_answer_outside_the_schema(tmp_path, caplog):
    # Once is slow enough, and PostgreSQL refuses all that SQLite does, and more.
    with (
        contextlib.nullcontext() if missing_for_distributed() else new_postgres_database() as url,
        in_process(tmp_path, database_url=url) as service,
    ):
        objective = {
            "variables": [{"name": "a", "type": "integer", "lower": 0, "upper": 9}],
            "constraints": 1,
        }
        job, study = service.create(external(objective=objective)), service.create(STUDY, "studies")
        ask(service, job, 5)
        service.post(f"{job}/tell", {"results": [{"id": 0, "value": 1, "constraints": [0]}]})
        service.worked_to_end(study)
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
        # What was accepted must run too. The jobs go first, and the studies would take minutes.
        enough = time.monotonic() + 4
        work_until_idle(service.database, service.settings, lambda: time.monotonic() > enough)
        assert "Traceback" not in caplog.text
