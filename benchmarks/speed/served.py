"""Jobs as a client sees them: through HTTP."""

import time
from pathlib import Path

DIMENSION = 30
BUDGET = 300_000
SPHERE = "classic-f1"


def request_for(algorithm, benchmark, *, seed=1, budget=BUDGET, dimension=DIMENSION):
    return {
        "algorithm": algorithm,
        "objective": {"benchmark": benchmark, "dimension": dimension},
        "max_evaluations": budget,
        "seed": seed,
    }


def run_job(service, request):
    """The seconds from before the POST until the result has been read, and the ended job."""
    start = time.perf_counter()
    job = service.ended(service.create(request))
    seconds = time.perf_counter() - start
    assert (job["status"], job["evaluations"]) == ("succeeded", request["max_evaluations"]), job
    return seconds, job


def warm_up(service, request):
    """Have the worker compile or load what the job needs."""
    run_job(service, request | {"max_evaluations": 2000})


def peak_mebibytes(service):
    """The most memory that the worker has held since it started. Linux only."""
    (worker,) = service.workers()
    status = Path(f"/proc/{worker.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024
