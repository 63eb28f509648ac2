"""How well `auto` ends when it starts again from a job's record, against a job that nothing disturbed.

    python -m benchmarks.quality.restarts --budgets 300 9000

An extended job had a third of the budget at first. A typo, after a sixth of the budget, makes a result far
better than the optimum, and is corrected after a third. Two more rows give the scale: another seed, and a new
job with the last two thirds of the budget.
"""

import argparse
import math
from collections import defaultdict
from statistics import fmean, median

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.quality.lines import BBOB
from benchmarks.quality.problems import suites
from benchmarks.quality.standings import ERROR_TIE
from benchmarks.quality.trial import SOLVED
from benchmarks.tables import print_table
from nioa.problem.judging import Results
from nioa.search.plan import make_plan
from nioa.search.run import Record, Run

DIMENSIONS = (5, 10, 3)
TYPO = -1000.0


class Job:
    """A record of true results, and the runs that add to it."""

    def __init__(self, problem, algorithm, seed):
        self.problem, self.algorithm, self.seed = problem, algorithm, seed
        self.points, self.values = [], []

    @property
    def error(self):
        return max(min(self.values, default=math.inf) - self.problem.optimum, SOLVED)

    def run(self, budget, until=math.inf, mistyped=-1):
        request = {"objective": {"variables": self.problem.variables}, "algorithm": self.algorithm}
        plan, count = make_plan(request | {"max_evaluations": budget, "seed": self.seed}), len(self.values)
        columns = np.array(self.points), np.reshape(self.values, (-1, 1)), np.empty((count, 0))
        run = Run(plan, record=Record([Results(np.arange(count), *columns)] if count else [], count, count))
        while run.stop_reason is None and len(self.values) < until and self.error > SOLVED:
            values, first = self.problem.outputs(run.ask())[:, 0], len(self.values)
            self.points += list(run.ask())
            self.values += values.tolist()
            run.tell(
                np.where(np.arange(first, len(self.values)) == mistyped, self.problem.optimum + TYPO, values)
            )
        return self


def errors_of(problem, algorithm, budget, seed):
    def job(offset=0):
        return Job(problem, algorithm, seed + offset)

    return {
        "undisturbed": job().run(budget).error,
        "extended": job().run(budget // 3).run(budget).error,
        "a typo corrected": job().run(budget, budget // 3, budget // 6).run(budget).error,
        "another seed": job(1000).run(budget).error,
        "a new job": job(2000).run(budget - budget // 3).error,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("--budgets", type=int, nargs="+", default=[300, 6000])
    add("--functions", type=int, nargs="+", default=BBOB)
    add("--instance", type=int, default=1, help="tuning used 11")
    add("--algorithm", default="auto")
    options, rows = parser.parse_args(), []
    for budget in options.budgets:
        losses = defaultdict(list)
        for function in options.functions:
            problem = suites.bbob(function, DIMENSIONS[function % 3], options.instance)
            with threadpool_limits(1):
                errors = errors_of(problem, options.algorithm, budget, function)
            usual = errors.pop("undisturbed")
            for case, error in errors.items():
                losses[case].append(math.log(error / usual))
        for case, logs in losses.items():
            score = f"{sum(log < -ERROR_TIE for log in logs)}:{sum(log > ERROR_TIE for log in logs)}"
            rows.append([str(budget), case, score, *(f"{math.exp(f(logs)):.2g}" for f in (median, fmean))])
    header = ["Budget", "Job", "Won:lost", "Error's ratio, median", "Geometric mean"]
    print_table("Against an undisturbed job", header, rows)


if __name__ == "__main__":
    main()
