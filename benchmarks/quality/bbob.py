"""Rank `auto` among its peers on the 24 BBOB functions.

    python -m benchmarks.quality.bbob CACHE_FOLDER

Each run is kept in the cache as it ends, so the command resumes where it stopped.
"""

import argparse
import itertools
import json
import time
from pathlib import Path

import numpy as np
from scipy.stats import rankdata

from benchmarks.quality.peers import PEERS
from benchmarks.quality.trial import LOWER, SOLVED, UPPER, Trial

FUNCTIONS = range(1, 25)
DIMENSIONS = (5, 10, 20)
REPORT_INSTANCES = (1, 2, 3)
"""Never used for tuning, which had instances from 11 up."""
RIVALS = {50: tuple(PEERS), 2000: ("pycma", "scipy-de", "arrde")}
"""By evaluations per dimension."""


def run_nioa(trial, algorithm):
    from nioa.search.plan import make_plan
    from nioa.search.run import Run

    objective = {"bounds": [[LOWER, UPPER]] * trial.dimension}
    request = {"objective": objective, "max_evaluations": trial.budget, "seed": trial.seed}
    run = Run(make_plan(request | {"algorithm": algorithm}))
    while not trial.finished:
        run.tell(np.array(trial.values(run.ask())))


def measure(solver, scale, instances, cache):
    """The errors and CPU seconds of every run, by dimension, function and instance."""
    path = cache / f"{solver}-{scale}.jsonl"
    lines = path.read_text().splitlines() if path.exists() else []
    known = {tuple(key): outcome for key, outcome in map(json.loads, lines)}
    for dimension, instance, function in itertools.product(DIMENSIONS, instances, FUNCTIONS):
        if (key := (dimension, function, instance)) not in known:
            trial, start = Trial(function, dimension, instance, scale * dimension), time.process_time()
            PEERS[solver](trial) if solver in PEERS else run_nioa(trial, solver)
            known[key] = trial.error, time.process_time() - start
            with path.open("a") as file:
                print(json.dumps([key, known[key]]), file=file)
    outcomes = np.array([known[key] for key in itertools.product(DIMENSIONS, FUNCTIONS, instances)])
    return outcomes.T.reshape(2, len(DIMENSIONS), len(FUNCTIONS), len(instances))


def table(solvers, outcomes):
    errors, seconds = outcomes.swapaxes(0, 1)
    medians = np.median(errors, axis=-1)
    # Rounding keeps two solvers in the same local optimum from being ranked by their last digits.
    ranks = rankdata(np.vectorize(lambda error: float(f"{error:.6g}"))(medians), axis=0)
    heads = ["Solver", "Mean rank", *(f"D = {d}" for d in DIMENSIONS), "Cells solved", "CPU seconds"]
    rows = [heads, ["---"] * len(heads)]
    for i in np.argsort(ranks.mean(axis=(1, 2))):
        means = [f"{mean:.2f}" for mean in (ranks[i].mean(), *ranks[i].mean(axis=1))]
        rows.append([solvers[i], *means, str((medians[i] <= SOLVED).sum()), f"{seconds[i].sum():.0f}"])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cache", type=Path)
    parser.add_argument(
        "--solvers", nargs="+", help="peers or nioa's algorithms; default: auto and its peers"
    )
    parser.add_argument("--scales", nargs="+", type=int, choices=RIVALS, default=list(RIVALS))
    parser.add_argument("--instances", nargs="+", type=int, default=REPORT_INSTANCES)
    options = parser.parse_args()
    options.cache.mkdir(parents=True, exist_ok=True)
    for scale in options.scales:
        solvers = options.solvers or ("auto", *RIVALS[scale])
        outcomes = np.array([measure(name, scale, options.instances, options.cache) for name in solvers])
        print(f"\n{scale} x D evaluations\n\n{table(solvers, outcomes)}", flush=True)


if __name__ == "__main__":
    main()
