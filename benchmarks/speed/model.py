"""The CPU time of `model-search` on built-in jobs, and its time and memory on a large constrained problem.

python -m benchmarks.speed.model
"""

import time
import tracemalloc

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.tables import print_table
from nioa.problem.judging import Results
from nioa.search.plan import make_plan
from nioa.search.run import Record, Run

BUILTIN = (("rastrigin", 10, 120), ("rosenbrock", 3, 300), ("rastrigin", 30, 600), ("rosenbrock", 10, 1500))
VARIABLES, CONSTRAINTS, KNOWN, ASKS = 100, 50, 400, 8


def builtin(name, dimension, budget):
    objective = {"benchmark": name, "dimension": dimension}
    run = Run(make_plan({"objective": objective, "max_evaluations": budget, "seed": 1}))
    start = time.process_time()
    while run.stop_reason is None:
        run.step()
    cost = 1000 * (time.process_time() - start) / budget
    return [name, dimension, budget, f"{cost:.2g}", f"{run.progress.best.value:.2g}"]


def large():
    rng = np.random.default_rng(1)
    mixing, points = rng.normal(size=(VARIABLES, CONSTRAINTS)), rng.uniform(-1, 1, (KNOWN, VARIABLES))

    def measure(x):
        limited = np.tanh(x @ mixing / 10) + 0.01 * (x**2).sum(axis=1, keepdims=True) - 0.3
        return np.cosh(x - 0.3).sum(axis=1, keepdims=True), limited

    objective = {"bounds": [[-1, 1]] * VARIABLES, "constraints": CONSTRAINTS}
    plan = make_plan({"objective": objective, "max_evaluations": 300, "seed": 1})
    known = Results(np.arange(KNOWN), points, *measure(points), np.ones(KNOWN, bool))
    run, seconds = Run(plan, record=Record([known], KNOWN)), []
    tracemalloc.start()
    for _ in range(ASKS):
        start = time.process_time()
        asked = run.ask()
        seconds.append(time.process_time() - start)
        run.tell(*measure(asked))
    sizes = tracemalloc.get_traced_memory()[1], plan.algorithm.memory(plan.problem, plan.parameters)
    return [f"{np.median(seconds):.2f}", f"{max(seconds):.2f}", *(f"{size / 1e6:.0f}" for size in sizes)]


def main():
    builtin("rosenbrock", 3, 40)  # Loads the compiled code.
    builtin("rastrigin", 3, 40)
    rows = [list(map(str, builtin(*job))) for job in BUILTIN]
    print_table("Built-in jobs", ["Benchmark", "D", "Evaluations", "CPU ms a point", "Best value"], rows)
    header = ["Median CPU s a point", "Slowest", "Peak MB", "Estimated MB"]
    print_table(f"{VARIABLES} variables and {CONSTRAINTS} constraints", header, [large()])


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
