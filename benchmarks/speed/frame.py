"""What the ACoS frame costs: whole jobs of `acos-jade` beside `jade` through HTTP, on CEC2014.

python -m benchmarks.speed.frame [--rounds 3] [--functions 1 9]
"""

import argparse
from statistics import geometric_mean

import numpy as np

from benchmarks.serving import serving
from benchmarks.speed.served import BUDGET, DIMENSION, request_for, run_job, warm_up
from benchmarks.tables import print_table

NAMES = ("jade", "acos-jade")


def measure(service, number, rounds):
    """Each one's median seconds. They take turns, so that a busy spell falls on both alike."""
    benchmark = f"cec2014-f{number}"
    for name in NAMES:
        warm_up(service, request_for(name, benchmark))
    seconds = [
        [run_job(service, request_for(name, benchmark, seed=seed))[0] for name in NAMES]
        for seed in range(1, rounds + 1)
    ]
    return np.median(seconds, axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--functions", type=int, nargs="+", default=range(1, 31))
    arguments = parser.parse_args()
    with serving() as service:
        seconds = {f"f{number}": measure(service, number, arguments.rounds) for number in arguments.functions}
    table = {function: (plain, framed, framed / plain) for function, (plain, framed) in seconds.items()}
    table["Geometric mean"] = [geometric_mean(column) for column in zip(*table.values(), strict=True)]
    print_table(
        f"Seconds for {BUDGET:,} evaluations at D = {DIMENSION}:",
        ["Function", *NAMES, " / ".join(reversed(NAMES))],
        [[function, *(f"{figure:.2f}" for figure in row)] for function, row in table.items()],
    )


if __name__ == "__main__":
    main()
