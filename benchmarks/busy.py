"""How long tells, renewals and probes take while many ask/tell jobs are stepping.

python -m benchmarks.busy [--jobs 60] [--seconds 30] [--mode distributed]
"""

import argparse
import statistics
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from benchmarks.serving import serving
from benchmarks.tables import print_table
from tests.service.requests import ask, external, results_for

# Models and eigendecompositions: steps that are mostly Python, and steps that are mostly not.
SLOW_JOBS = (
    {"algorithm": "gp-search", "objective": {"bounds": [[-5, 5]] * 10}, "max_evaluations": 300},
    {"algorithm": "cma-es", "objective": {"bounds": [[-5, 5]] * 600}, "max_evaluations": 10**6},
)
PROBES = 2000


def keep_stepping(service, request, stop):
    job = service.create(request)
    while not stop.is_set() and (trials := ask(service, job, 100)):
        service.post(f"{job}/tell", results_for(trials))


def timings(service, job, trials, seconds):
    requests = {
        "/readyz": lambda _trial: service.get("/readyz"),
        "renew": lambda trial: service.post(f"{job}/renew", {"ids": [trial["id"]]}),
        "tell": lambda trial: service.post(f"{job}/tell", results_for([trial])),
    }
    taken, end = {name: [] for name in requests}, time.monotonic() + seconds
    while trials and time.monotonic() < end:
        trial = trials.pop()
        for name, send in requests.items():
            start = time.perf_counter()
            send(trial)
            taken[name].append(1e3 * (time.perf_counter() - start))
        time.sleep(0.05)
    return taken


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=60)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--mode", default="embedded")
    arguments, stop = parser.parse_args(), threading.Event()
    with serving(arguments.mode, workers=0) as service, ThreadPoolExecutor(arguments.jobs) as pool:
        job = service.create(external(parameters={"population_size": PROBES}, max_evaluations=PROBES))
        trials = ask(service, job, PROBES)
        idle = timings(service, job, trials, 3)
        requests = [SLOW_JOBS[n % len(SLOW_JOBS)] | {"seed": n} for n in range(arguments.jobs)]
        loads = [pool.submit(keep_stepping, service, request, stop) for request in requests]
        try:
            busy = timings(service, job, trials, arguments.seconds)
        finally:
            stop.set()
        for load in loads:
            load.result()
    figures = {name: (*map(statistics.median, (idle[name], busy[name])), max(busy[name])) for name in busy}
    rows = [[name, *(f"{figure:,.1f}" for figure in row)] for name, row in figures.items()]
    print_table("Milliseconds", ["Request", "Idle, median", "Busy, median", "Busy, longest"], rows)


if __name__ == "__main__":
    main()
