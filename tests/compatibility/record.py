"""Write this release's sample database, and beside it the answers that it gives.

python -m tests.compatibility.record tests/compatibility/format-N.sqlite3.xz
"""

import contextlib
import json
import lzma
import sqlite3
import sys
import tempfile
from pathlib import Path

from nioa.algorithms.registry import ALGORITHMS
from tests.deployment import Deployment, eventually
from tests.service.requests import ask, builtin, endless, external, results_for

KEY = "the-key-of-the-sample-database"
HEADERS = {"Authorization": f"Bearer {KEY}"}
VARIABLES = [
    {"name": "load", "lower": 1e-3, "upper": 1, "scale": "log"},
    {"name": "turns", "type": "integer", "lower": 1, "upper": 12},
    {"name": "layers", "type": "categorical", "choices": [2, 4]},
]


def half_done(service, request, told=130):
    """An ask/tell job, some generations in, with a point on lease."""
    job = service.create(request)
    while (left := told - service.get(job)["evaluations"]) > 0:
        service.post(f"{job}/tell", results_for(ask(service, job, left)))
    ask(service, job, lease_seconds=1)
    return job


def fill(service):
    """The paths whose answers no later release may change."""
    names = [name for name, kind in ALGORITHMS.items() if 1 in getattr(kind, "objective_counts", [1])]
    requests = [external(algorithm=name, parameters={}, max_evaluations=400) for name in names]
    requests.append(
        external(algorithm="auto", parameters={}, objective={"variables": VARIABLES}, max_evaluations=200)
    )
    requests.append(external(algorithm="auto", parameters={}, max_evaluations=6000))
    jobs = [half_done(service, request) for request in requests]
    jobs.append(service.create(builtin(name="Düse", tags=["kept"], max_evaluations=500)))
    request = {"algorithms": ["jade", "mas"], "objectives": ["mtq"], "runs": 2, "max_evaluations": 300}
    study = service.create(request, "studies")
    service.ended(study)
    unfinished = service.create(endless())
    eventually(lambda: service.get(unfinished)["evaluations"])
    return [*jobs, f"{jobs[-1]}/history", f"{jobs[0]}/trials?limit=5", study, f"{study}/report"]


def main(target):
    with tempfile.TemporaryDirectory() as folder:
        with Deployment(folder, workers=1, bootstrap_key=KEY) as service:
            service.http.headers.update(HEADERS)
            answers = {path: service.get(path) for path in fill(service)}
            service.server.terminate()
            service.server.wait()
        database = Path(folder, "data/nioa.sqlite3")
        with contextlib.closing(sqlite3.connect(database)) as connection:
            connection.execute("VACUUM")
        target.write_bytes(lzma.compress(database.read_bytes()))
    answers_beside(target).write_bytes(lzma.compress(json.dumps(answers).encode()))


def answers_beside(database):
    return database.with_name(database.name.replace(".sqlite3", ".json"))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
