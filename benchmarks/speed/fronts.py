"""Several objectives: a built-in `nsga-ii` job beside pymoo's, and what a tell costs on a long record.

python -m benchmarks.speed.fronts [--only nsga|tells]
"""

import argparse
import statistics
import time

import moocore
import numpy as np

from benchmarks.serving import serving
from benchmarks.speed.served import request_for, run_job, warm_up
from benchmarks.tables import print_table

BUDGET, SEEDS = 25_000, (1, 2, 3)
PROBLEMS = {"zdt1": 30, "zdt4": 10, "dtlz2": 12}
RECORD, BATCH, TELLS = 100_000, 10_000, 300


def ours(service, name, seed):
    seconds, job = run_job(
        service, request_for("nsga-ii", name, seed=seed, budget=BUDGET, dimension=PROBLEMS[name])
    )
    return seconds, [item["values"] for item in service.get(f"/v1/jobs/{job['id']}/front")["items"]]


def pymoos(name, seed):
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem

    problem = get_problem(name, n_var=PROBLEMS[name])
    start = time.perf_counter()
    result = minimize(problem, NSGA2(), ("n_eval", BUDGET), seed=seed)
    return time.perf_counter() - start, result.F


def report_nsga(service):
    rows = []
    for name, dimension in PROBLEMS.items():
        warm_up(service, request_for("nsga-ii", name, dimension=dimension))
        runs = [(ours(service, name, seed), pymoos(name, seed)) for seed in SEEDS]
        figures = [
            [(seconds, moocore.hypervolume(values, ref=1.1)) for seconds, values in pair] for pair in runs
        ]
        (seconds, volume), (their_seconds, their_volume) = np.median(figures, axis=0)
        times = [f"{seconds:.3f}", f"{their_seconds:.2f}", f"{their_seconds / seconds:.1f}"]
        rows.append([name, *times, f"{volume:.4f}", f"{their_volume:.4f}"])
    header = ["Problem", "Job, s", "pymoo, s", "Ratio", "Job's hypervolume", "pymoo's"]
    print_table(f"NSGA-II, {BUDGET:,} evaluations, medians of {len(SEEDS)} seeds", header, rows)


def tell_costs(service, objectives, spread):
    """Values lie on a plane, where none dominates another, or up to `spread` behind it."""
    rng = np.random.default_rng(1)

    def draw(count):
        return (rng.dirichlet(np.ones(objectives), count) * rng.uniform(1, 1 + spread, (count, 1))).tolist()

    objective = {"bounds": [[0, 1]] * 2, "objectives": objectives}
    job = service.create(
        {
            "algorithm": "nsga-ii",
            "objective": objective,
            "max_evaluations": TELLS + 1,
            "schedule": "asynchronous",
        }
    )
    trials = service.post(f"{job}/ask", {"count": TELLS})["trials"]
    for _ in range(RECORD // BATCH):
        results = [
            {"x": x, "values": values}
            for x, values in zip(rng.random((BATCH, 2)).tolist(), draw(BATCH), strict=True)
        ]
        service.post(f"{job}/trials", {"results": results})
    seconds = []
    for trial, values in zip(trials, draw(TELLS), strict=True):
        start = time.perf_counter()
        told = service.post(f"{job}/tell", {"results": [{"id": trial["id"], "values": values}]})
        seconds.append(time.perf_counter() - start)
    costs = (statistics.median(seconds), statistics.fmean(seconds), max(seconds))
    return [str(objectives), f"{told['front_size']:,}", *(f"{1000 * cost:.1f}" for cost in costs)]


def report_tells(service):
    rows = [tell_costs(service, *case) for case in ((2, 1), (2, 0), (10, 0))]
    header = ["Objectives", "Front", "Median, ms", "Mean, ms", "Slowest, ms"]
    print_table(f"{TELLS} single tells after {RECORD:,} trials", header, rows)


def main():
    reports = {"nsga": report_nsga, "tells": report_tells}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=reports)
    only = parser.parse_args().only
    with serving() as service:
        for name in [only] if only else reports:
            reports[name](service)


if __name__ == "__main__":
    main()
