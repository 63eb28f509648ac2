"""A CPU-bound study on one and two workers, in both modes, beside the same runs with no service.

NIOA_TEST_POSTGRES_URL=postgresql://... python -m benchmarks.study_scaling [--runs 12]
"""

import argparse
import time

from threadpoolctl import threadpool_limits

from benchmarks.serving import serving
from nioa.studies.plan import plan_study
from nioa.studies.result import perform


def study_of(runs, budget):
    objectives = [{"benchmark": "cec2014-f26", "dimension": 30}]
    return {
        "algorithms": ["jade"],
        "objectives": objectives,
        "runs": runs,
        "max_evaluations": budget,
        "seed": 1,
    }


def bare_seconds(request):
    plan, start = plan_study(request), time.perf_counter()
    for index in range(plan.run_count):
        assert perform(plan.job_request(index), plan.spec.success_error).failure is None
    return time.perf_counter() - start


def served_seconds(service, request):
    start = time.perf_counter()
    assert service.ended(service.create(request, "studies"))["failure"] is None
    return time.perf_counter() - start


def measure(mode, workers, request):
    """The study's time on warm workers, and the time to accept one of 10,000 runs."""
    with serving(mode, workers=workers) as service:
        for _ in range(2):
            served_seconds(service, request | {"runs": workers})
        seconds = served_seconds(service, request)
        suite = {"algorithms": ["jade", "acos-jade"], "objectives": [{"suite": "cec2014", "dimension": 30}]}
        start = time.perf_counter()
        service.create(request | suite | {"runs": 167}, "studies")
        return seconds, time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=12)
    runs = parser.parse_args().runs
    threadpool_limits(1)
    bare_seconds(study_of(1, 1000))
    request = study_of(runs, round(300_000 / bare_seconds(study_of(1, 300_000))))
    print(f"{runs} runs of {request['max_evaluations']:,} evaluations.\n")
    print("| Mode | Bare, s | One worker, s | Added | Two workers, s | Speed-up | Accepting 10,020 runs, s |")
    print("|---|---|---|---|---|---|---|")
    for mode in ("embedded", "distributed"):
        bare = bare_seconds(request)
        (one, _), (two, accepting) = (measure(mode, workers, request) for workers in (1, 2))
        cells = [f"{bare:.2f}", f"{one:.2f}", f"{one / bare - 1:.1%}", f"{two:.2f}", f"{one / two:.2f}"]
        print(f"| {mode} | {' | '.join(cells)} | {accepting:.2f} |")


if __name__ == "__main__":
    main()
