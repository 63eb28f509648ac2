"""`auto` on engineering designs: the four antenna arrays, and the pressure vessel.

python -m benchmarks.quality.designs
"""

import argparse
import math

import numpy as np

from nioa import minimize
from nioa.search.plan import make_plan
from nioa.search.run import Run

ANTENNAS = {
    "antenna-37-po": -22.62,
    "antenna-37-pp": -24.13,
    "antenna-32-po": -22.65,
    "antenna-32-pp": -23.74,
}
"""With the best of three runs of minionpy's ARRDE, in dB."""

VESSEL_OPTIMUM = 6059.71
VESSEL_VARIABLES = [
    {"name": "shell", "type": "integer", "lower": 1, "upper": 99},
    {"name": "head", "type": "integer", "lower": 1, "upper": 99},
    {"name": "radius", "lower": 10, "upper": 200},
    {"name": "length", "lower": 10, "upper": 200},
]


def vessel(x):
    """The cost of a capped cylinder whose plates come in sixteenths of an inch, and its three constraints."""
    shell, head, radius, length = 0.0625 * x["shell"], 0.0625 * x["head"], x["radius"], x["length"]
    cost = (
        0.6224 * shell * radius * length
        + 1.7781 * head * radius**2
        + 3.1661 * shell**2 * length
        + 19.84 * shell**2 * radius
    )
    volume = math.pi * radius**2 * (length + 4 / 3 * radius)
    return cost, [0.0193 * radius - shell, 0.00954 * radius - head, 1_296_000 - volume]


def vessel_cost(seed, **options):
    result = minimize(vessel, VESSEL_VARIABLES, max_evaluations=20_000, constraints=3, seed=seed, **options)
    return result.fun if result.success else math.inf


def report_vessel():
    costs = np.array([vessel_cost(seed) for seed in range(1, 26)])
    close = (costs <= 1.02 * VESSEL_OPTIMUM).sum()
    print(f"Pressure vessel: {close} of {len(costs)} runs within 2 % of {VESSEL_OPTIMUM}")
    print(f"best {costs.min():.2f}, median {np.median(costs):.2f}, worst {costs.max():.2f}")


def sidelobe_level(name, seed):
    run = Run(make_plan({"objective": {"benchmark": name}, "max_evaluations": 500_000, "seed": seed}))
    while run.stop_reason is None:
        run.step()
    return run.progress.best.value


def report_antennas():
    print("| Array | Best | Median | Worst | ARRDE's best |\n| --- | --- | --- | --- | --- |")
    for name, rival in ANTENNAS.items():
        levels = np.percentile([sidelobe_level(name, seed) for seed in range(1, 6)], [0, 50, 100])
        print(f"| `{name}` | {' | '.join(f'{level:.2f}' for level in levels)} | {rival} |", flush=True)


def main():
    reports = {"vessel": report_vessel, "antennas": report_antennas}
    parser = argparse.ArgumentParser(description="Run `auto` on the pressure vessel and the antenna arrays.")
    parser.add_argument("--only", choices=reports)
    only = parser.parse_args().only
    for name in [only] if only else reports:
        reports[name]()


if __name__ == "__main__":
    main()
