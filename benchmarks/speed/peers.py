"""Whole jobs through HTTP, beside pygmo's jDE and minionpy's JADE in process, on CEC2014.

python -m benchmarks.speed.peers [--rounds 3] [--functions 1 9]
"""

import argparse
import time
from importlib.metadata import version
from statistics import geometric_mean

import minionpy
import numpy as np
import pygmo
from threadpoolctl import threadpool_limits

from benchmarks.serving import serving
from benchmarks.speed.served import BUDGET, DIMENSION, request_for, run_job, warm_up
from benchmarks.tables import print_table
from nioa.studies.spec import ZERO_ERROR

POPULATION = 100
OURS = ("jde", "jade")
# Each is a slower contestant's seconds over a faster one's.
RATIOS = (("pygmo", "jde"), ("minionpy", "jade"))


def pygmo_jde(number, seed):
    """The best value and the evaluations made. Variant 7 is rand/1/bin, and adaptation 1 is jDE's."""
    search = pygmo.sade(BUDGET // POPULATION - 1, variant=7, variant_adptv=1, ftol=0, xtol=0, seed=seed)
    population = pygmo.population(pygmo.cec2014(number, DIMENSION), POPULATION, seed=seed)
    population = pygmo.algorithm(search).evolve(population)
    return population.champion_f[0], population.problem.get_fevals()


def minionpy_jade(number, seed):
    """As ours: no archive, a population that keeps its size, and no early stop."""
    function = minionpy.CEC2014Functions(number, DIMENSION)
    options = {
        "population_size": POPULATION,
        "minimum_population_size": POPULATION,
        "mutation_strategy": "current_to_pbest1bin",
        "x_tol": -1.0,
    }
    search = minionpy.JADE(function, function.bounds, maxevals=BUDGET, seed=seed, options=options)
    result = search.optimize()
    return result.fun, result.nfev


PEERS = {"pygmo": pygmo_jde, "minionpy": minionpy_jade}


def contest(service, contestant, number, seed):
    """Seconds, and the best value."""
    if contestant in OURS:
        request = request_for(contestant, f"cec2014-f{number}", seed=seed)
        seconds, job = run_job(service, request | {"parameters": {"population_size": POPULATION}})
        return seconds, job["best"]["value"]
    start = time.perf_counter()
    value, evaluations = PEERS[contestant](number, seed)
    seconds = time.perf_counter() - start
    assert abs(evaluations - BUDGET) <= POPULATION, f"{contestant} made {evaluations} evaluations"
    return seconds, value


def measure(service, number, rounds):
    """Median seconds and errors by contestant. They take turns, so that a busy spell falls on all alike."""
    for algorithm in OURS:
        warm_up(service, request_for(algorithm, f"cec2014-f{number}"))
    names = [*PEERS, *OURS]
    results = [[contest(service, name, number, seed) for name in names] for seed in range(1, rounds + 1)]
    seconds, values = np.median(results, axis=0).T
    errors = np.maximum(values - 100 * number, ZERO_ERROR)
    return dict(zip(names, seconds, strict=True)), dict(zip(names, errors, strict=True))


def report(seconds, errors):
    """Both map a function to each contestant's figure."""
    names = ("pygmo", "jde", "minionpy", "jade")
    table = {
        function: [*(row[name] for name in names), *(row[slower] / row[faster] for slower, faster in RATIOS)]
        for function, row in seconds.items()
    }
    columns = np.transpose(list(table.values()))
    table |= {"Geometric mean": map(geometric_mean, columns), "Least": columns.min(1), "Most": columns.max(1)}
    print_table(
        f"Seconds for {BUDGET:,} evaluations at D = {DIMENSION}:",
        ["Function", *names, *(" / ".join(pair) for pair in RATIOS)],
        [[function, *(f"{figure:.2f}" for figure in row)] for function, row in table.items()],
    )
    means = (f"{name} {geometric_mean(row[name] for row in errors.values()):.2g}" for name in names)
    print(f"\nGeometric mean of the median errors, from 1e-8 up: {', '.join(means)}.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--functions", type=int, nargs="+", default=range(1, 31))
    arguments = parser.parse_args()
    print(", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", *PEERS)))
    seconds, errors = {}, {}
    with threadpool_limits(1), serving() as service:
        for number in arguments.functions:
            seconds[f"f{number}"], errors[f"f{number}"] = measure(service, number, arguments.rounds)
    report(seconds, errors)


if __name__ == "__main__":
    main()
