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
from nioa.problem.declared import Declared
from tests.deployment import Deployment, eventually
from tests.service.requests import BOX, ask, builtin, endless, external, sphere

KEY = "the-key-of-the-sample-database"
LEFT = 10
HEADERS = {"Authorization": f"Bearer {KEY}"}
DESIGN = {
    "variables": [
        {"name": "load", "lower": 1e-3, "upper": 1, "scale": "log"},
        {"name": "wall", "lower": 1, "upper": 8, "step": 0.5},
        {"name": "bolt", "type": "ordinal", "choices": [3, 4, 6, 10]},
        {"name": "coat", "type": "categorical", "choices": [None, 2]},
        {"name": "turns", "type": "integer", "lower": 1, "upper": 12, "when": {"coat": [2]}},
    ],
    "objectives": [{"name": "mass"}],
    "constraints": [{"name": "stress", "upper": 240}],
    "rules": ["bolt <= 3 * wall"],
}


def evaluate(service, job, count):
    """Ask and tell once, whatever the job's outputs are. Gives the job, or None if no point was free."""
    if not (trials := ask(service, f"/v1/jobs/{job['id']}", count)):
        return None
    names, results = Declared.of(job["objective"]).names, []
    for trial in trials:
        outputs = {
            name: sphere((value or 0) - shift for value in trial["x"]) for shift, name in enumerate(names)
        }
        results.append({"id": trial["id"], "outputs": outputs | {"mesh": "fine"}})
    return service.post(f"/v1/jobs/{job['id']}/tell", {"results": results})


def nearly_done(service, **request):
    """An ask/tell job, some generations in, with a point on lease."""
    job = service.post("/v1/jobs", external(parameters={}, **request), expect=201)
    while (left := job["max_evaluations"] - LEFT - job["evaluations"]) > 0:
        job = evaluate(service, job, min(left, 100))
    ask(service, f"/v1/jobs/{job['id']}", lease_seconds=1)
    return f"/v1/jobs/{job['id']}"


def fill(service):
    """The paths whose answers no later release may change."""
    jobs = [
        nearly_done(
            service,
            algorithm=name,
            objective=BOX | {"objectives": kind.objective_counts[0]},
            max_evaluations=140,
        )
        for name, kind in ALGORITHMS.items()
    ]
    known = [{"x": [2, 1, 3, None, None], "value": 9, "constraints": [9]}]
    design = {"algorithm": "auto", "schedule": "asynchronous", "known_results": known, "max_evaluations": 130}
    jobs.append(nearly_done(service, objective=DESIGN, **design))
    service.send("PATCH", f"{jobs[-1]}/trials/1", {"outputs": {"mass": 500}})
    evaluate(service, service.get(jobs[-1]), 1)
    paths = [f"{jobs[-1]}/trials?limit=5"]
    jobs.append(nearly_done(service, algorithm="auto", objective=BOX | {"noisy": True}, max_evaluations=60))
    jobs.append(nearly_done(service, algorithm="auto", objective=BOX, max_evaluations=3500))
    jobs.append(nearly_done(service, algorithm="auto", objective=BOX | {"objectives": 2}, max_evaluations=40))
    jobs.append(front := service.create(builtin(algorithm="auto", objective={"benchmark": "zdt1"})))
    paths += [f"{jobs[-2]}/front", f"{front}/front"]
    jobs.append(service.create(builtin(name="Düse", tags=["kept"], max_evaluations=500)))
    request = {"algorithms": ["jade", "mas"], "objectives": ["mtq"], "runs": 2, "max_evaluations": 300}
    study = service.create(request, "studies")
    service.ended(study)
    unfinished = service.create(endless())
    eventually(lambda: service.get(unfinished)["evaluations"])
    return [*jobs, *paths, f"{jobs[-1]}/history", study, f"{study}/report"]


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
