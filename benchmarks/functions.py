"""Time the benchmark functions beside minionpy, pygmo and plain NumPy, and print Markdown tables.

Run `python -m benchmarks.functions` with the `test` extra installed. It takes under a minute.
"""

import math
import time
from functools import partial
from importlib.metadata import version
from statistics import geometric_mean

import minionpy
import numpy as np
import pygmo
from threadpoolctl import threadpool_limits

from benchmarks.tables import print_table
from nioa.benchmarks import SUITES, radiation_pattern

DIMENSION = 30
BATCH = 100
ROUNDS = 7
SAMPLE_SECONDS = 0.01


def best_seconds(*calls):
    """Each call's least CPU time. They take turns, so that a busy spell falls on all alike."""

    def sample(call, repeats):
        start = time.process_time()
        for _ in range(repeats):
            call()
        return (time.process_time() - start) / repeats

    for call in calls:
        call()  # Compile, and fill the caches.
    repeats = [math.ceil(SAMPLE_SECONDS / max(sample(call, 1), 1e-6)) for call in calls]
    rounds = [list(map(sample, calls, repeats)) for _ in range(ROUNDS)]
    return np.min(rounds, axis=0)


def random_points(instance):
    return np.random.default_rng(0).uniform(instance.lower, instance.upper, (BATCH, instance.dimension))


def time_cec2014(number, benchmark):
    """Seconds a batch for nioa, minionpy and pygmo, each given its input in the form it takes fastest."""
    instance = benchmark.instantiate(DIMENSION)
    points = random_points(instance)
    problem, each_point = pygmo.problem(pygmo.cec2014(number, DIMENSION)), list(points)
    calls = [
        partial(instance.evaluate, points),
        partial(minionpy.CEC2014Functions(number, DIMENSION), points.tolist()),
        lambda: [problem.fitness(x) for x in each_point],
    ]
    for peer in calls[1:]:
        np.testing.assert_allclose(calls[0](), np.ravel(peer()), rtol=1e-8)
    return best_seconds(*calls)


def compare_with_peers():
    times = np.array([time_cec2014(*entry) for entry in enumerate(SUITES["cec2014"], 1)]) / BATCH * 1e6
    table = np.column_stack([times, times[:, 1:].min(axis=1) / times[:, 0]])
    rows = {f"f{number}": row for number, row in enumerate(table, 1)}
    rows["Geometric mean"] = [geometric_mean(column) for column in table.T]
    print_table(
        f"CEC2014 at D = {DIMENSION}, batches of {BATCH}, microseconds a point:",
        ["Function", "nioa", "minionpy", "pygmo", "Faster peer / nioa"],
        [[name, *(f"{t:.2f}" for t in row[:3]), f"{row[3]:.1f}"] for name, row in rows.items()],
    )
    print(f"\nThe least ratio is {table[:, 3].min():.1f}, on f{table[:, 3].argmin() + 1}.")


def time_small_batches():
    sizes, rows = (1, 10, BATCH), []
    for suite in ("classic", "cec2014", "cec2015", "cec2005"):
        times = []
        for benchmark in SUITES[suite]:
            instance, rng = benchmark.instantiate(DIMENSION), np.random.default_rng(0)
            points = random_points(instance)
            times.append(best_seconds(*(partial(instance.evaluate, points[:n], rng) for n in sizes)) * 1e6)
        rows.append([suite, *(f"{geometric_mean(t):.1f} ({max(t):.0f})" for t in np.transpose(times))])
    print_table(
        f"Microseconds a call at D = {DIMENSION}, as the suite's geometric mean (and its slowest function):",
        ["Suite", *(f"Batch of {size}" for size in sizes)],
        rows,
    )


def direct_sidelobe_levels(positions, phases, sines):
    """The array factor as the paper writes it: a complex exponential for each element and angle."""
    return _levels(
        np.exp(1j * (2 * np.pi * sines[:, None] * positions[:, None] + phases[:, None])).sum(axis=2)
    )


def paired_sidelobe_levels(positions, phases, sines):
    """The same with the array's symmetry used: a cosine for each pair and angle."""
    half = positions.shape[1] // 2
    excitations = np.where(positions[:, half:] == 0, 1, 2) * np.exp(1j * phases[:, half:])
    cosines = np.cos(2 * np.pi * sines[:, None] * positions[:, None, half:])
    return _levels(np.hypot(*(cosines @ np.stack([excitations.real, excitations.imag], axis=2)).T).T)


def _levels(array_factor):
    size = np.abs(array_factor)
    past_main_lobe = np.logical_or.accumulate(np.diff(size) > 0, axis=1)
    return 20 * np.log10((size[:, 1:] * past_main_lobe).max(axis=1) / size[:, 0])


def time_antennas():
    rows = []
    for benchmark in SUITES["antenna"]:
        instance = benchmark.instantiate()
        designs = random_points(instance)
        patterns = [radiation_pattern(instance, x) for x in designs]
        arrays = [np.array([pattern[key] for pattern in patterns]) for key in ("positions", "phases")]
        sines = np.sin(np.radians(patterns[0]["angles_deg"]))
        peers = [partial(f, *arrays, sines) for f in (direct_sidelobe_levels, paired_sidelobe_levels)]
        for peer in peers:
            np.testing.assert_allclose(instance.evaluate(designs), peer(), atol=1e-8)
        ours, *others = BATCH / best_seconds(partial(instance.evaluate, designs), *peers)
        rows.append(
            [benchmark.name, f"{ours:,.0f}", *(f"{rate:,.0f} ({ours / rate:.0f})" for rate in others)]
        )
    print_table(
        f"Antennas in batches of {BATCH}, evaluations a second (and how many times faster nioa is):",
        ["Case", "nioa", "NumPy, direct", "NumPy, using symmetry"],
        rows,
    )


if __name__ == "__main__":
    print(", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "minionpy", "pygmo")))
    with threadpool_limits(1):
        compare_with_peers()
        time_small_batches()
        time_antennas()
