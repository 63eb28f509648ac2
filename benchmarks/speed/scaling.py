"""How a job's time and its worker's memory grow with the budget and with the dimension.

python -m benchmarks.speed.scaling
"""

from statistics import median

from benchmarks.serving import serving
from benchmarks.speed.served import BUDGET, DIMENSION, SPHERE, peak_mebibytes, request_for, run_job, warm_up
from benchmarks.tables import print_table

ALGORITHMS = ("jde", "jade", "acos-jade", "ncs-c", "auto")
ROUNDS = 3
LARGE_DIMENSION = 1000
LARGE_BUDGET = 100_000


def measure(request, rounds):
    """Median seconds and peak memory, on a new worker so that the peak is this job's."""
    with serving() as service:
        warm_up(service, request)
        seconds = median(run_job(service, request)[0] for _ in range(rounds))
        return seconds, peak_mebibytes(service)


def by_budget(algorithm):
    requests = (request_for(algorithm, SPHERE, budget=budget) for budget in (BUDGET, 10 * BUDGET))
    (short, small), (long, large) = (measure(request, ROUNDS) for request in requests)
    return [
        f"`{algorithm}`",
        f"{short:.2f}",
        f"{long:.2f}",
        f"{long / short:.1f}",
        f"{small:.1f}",
        f"{large:.1f}",
    ]


def at_large_dimension(algorithm):
    seconds, peak = measure(request_for(algorithm, SPHERE, budget=LARGE_BUDGET, dimension=LARGE_DIMENSION), 1)
    return [f"`{algorithm}`", f"{seconds:.1f}", f"{peak:.0f}"]


def main():
    with serving() as service:  # Compiling takes more memory than any of these jobs.
        for algorithm in ALGORITHMS:
            run_job(service, request_for(algorithm, SPHERE))
    print_table(
        f"The sphere at D = {DIMENSION}, with {BUDGET:,} evaluations and with ten times as many:",
        ["Algorithm", "Seconds", "Ten times, seconds", "Ratio", "MiB", "Ten times, MiB"],
        map(by_budget, ALGORITHMS),
    )
    print_table(
        f"The sphere at D = {LARGE_DIMENSION:,}, with {LARGE_BUDGET:,} evaluations:",
        ["Algorithm", "Seconds", "MiB"],
        map(at_large_dimension, ALGORITHMS),
    )


if __name__ == "__main__":
    main()
