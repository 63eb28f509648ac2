"""How busy `auto` keeps workers whose run times are uneven, and how soon it answers, on a simulated clock.

    python -m benchmarks.quality.workers --budgets 4000 --workers 16 --run-times even slow-good

Each BBOB function runs on both schedules. Run times are log-normal with sigma 1. Under `slow-good` and
`slow-bad` they also grow tenfold over the range of the first variable, towards or away from the optimum.
The optimizer's own time is left out.
"""

import argparse
import heapq
import itertools
import math
from statistics import fmean, median
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.quality.lines import BBOB
from benchmarks.quality.problems import suites
from benchmarks.quality.standings import ERROR_TIE
from benchmarks.quality.trial import SOLVED
from benchmarks.tables import print_table
from nioa.problem.judging import Results
from nioa.search.plan import make_plan
from nioa.search.run import Run

DIMENSIONS = (5, 10, 3)
SLOPES = {"even": 0, "slow-good": 1, "slow-bad": -1}


class Course(NamedTuple):
    """The results as they came."""

    times: np.ndarray
    errors: np.ndarray
    busy: float
    """The workers' share of time at work, until the budget was all handed out."""

    def time_to(self, error):
        return self.times[self.errors <= error * (1 + ERROR_TIE)].min(initial=math.inf)


class Farm:
    """Workers that evaluate one BBOB function."""

    def __init__(self, function, dimension, instance, workers, slope, algorithm="auto"):
        import ioh

        self.problem, self.workers, self.algorithm = (
            suites.bbob(function, dimension, instance),
            workers,
            algorithm,
        )
        self.seed = 100 * instance + function
        self.slope = slope * np.sign(ioh.get_problem(function, instance, dimension).optimum.x[0])

    def _start(self, budget, schedule):
        self.rng, self.jobs = np.random.default_rng(self.seed), []
        request = {"objective": {"variables": self.problem.variables}, "algorithm": self.algorithm}
        settings = {
            "max_evaluations": budget,
            "parallel": self.workers,
            "schedule": schedule,
            "seed": self.seed,
        }
        return Run(make_plan(request | settings))

    def _evaluate(self, point, now):
        """When it ends, and its value."""
        end = now + self.rng.lognormal() * 10 ** (self.slope * point[0] / 10)
        self.jobs.append((now, end, value := self.problem.outputs(point[np.newaxis]).item()))
        return end, value

    def _course(self):
        starts, ends, values = np.array(self.jobs).T
        busy = (np.minimum(ends, starts.max()) - starts).sum() / (self.workers * starts.max())
        return Course(ends, np.maximum(values - self.problem.optimum, SOLVED), busy)

    def generations(self, budget):
        run, now = self._start(budget, "generations"), 0.0
        while run.stop_reason is None:
            free, values = [now] * self.workers, []
            for point in run.ask():
                end, value = self._evaluate(point, free[0])
                heapq.heapreplace(free, end)
                values.append(value)
            run.tell(np.array(values))
            now = max(free)
        return self._course()

    def asynchronous(self, budget, enough=-math.inf):
        """It stops early when an error is as low as `enough`."""
        run, now, out, ends = self._start(budget, "asynchronous"), 0.0, {}, []
        while run.stop_reason is None:
            if count := min(self.workers - len(out), budget - run.next_id):
                first, pending = run.next_id, np.reshape(list(out.values()), (-1, self.problem.dimension))
                for trial, point in enumerate(run.suggest(count, pending), first):
                    out[trial] = point
                    heapq.heappush(ends, (*self._evaluate(point, now), trial))
            now, value, trial = heapq.heappop(ends)
            run.observe(
                Results(np.array([trial]), out.pop(trial)[np.newaxis], np.array([[value]]), np.empty((1, 0)))
            )
            if value - self.problem.optimum <= enough:
                break
        return self._course()


def compare(farms, budget):
    """Busy shares; answers won and lost at the same budget; time to the generations' answer as a share."""
    busy, gains, shares = [], [], []
    for farm in farms:
        waiting, flowing = farm.generations(budget), farm.asynchronous(budget, SOLVED)
        answer = waiting.errors.min()
        busy.append((waiting.busy, flowing.busy))
        gains.append(math.log(answer / flowing.errors.min()))
        if flowing.time_to(answer) == math.inf:
            # A job with the budget that fills half of the generations' time.
            flowing = farm.asynchronous(max(round(budget / waiting.busy / 2), budget), answer)
        shares.append(flowing.time_to(answer) / waiting.time_to(answer))
    return [
        f"{fmean(share for share, _ in busy):.0%}",
        f"{min(share for _, share in busy):.1%}",
        f"{sum(gain > ERROR_TIE for gain in gains)}:{sum(gain < -ERROR_TIE for gain in gains)}",
        f"{median(shares):.2f}",
        f"{sum(share <= 0.5 for share in shares)} of {len(shares)}",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("--budgets", type=int, nargs="+", default=[400, 4000])
    add("--workers", type=int, nargs="+", default=[4, 16, 64])
    add("--run-times", nargs="+", choices=SLOPES, default=list(SLOPES))
    add("--functions", type=int, nargs="+", default=BBOB)
    add("--instance", type=int, default=1, help="tuning used 11")
    add("--algorithm", default="auto")
    options, rows = parser.parse_args(), []
    for budget, workers, times in itertools.product(options.budgets, options.workers, options.run_times):
        farms = (
            Farm(
                function,
                DIMENSIONS[function % 3],
                options.instance,
                workers,
                SLOPES[times],
                options.algorithm,
            )
            for function in options.functions
        )
        with threadpool_limits(1):
            rows.append([str(budget), str(workers), times, *compare(farms, budget)])
    header = ["Budget", "Workers", "Run times", "Busy: generations", "Busy: asynchronous, least"]
    header += ["Same budget, won:lost", "Time to the answer, median", "In half the time"]
    print_table("The asynchronous schedule against generations", header, rows)


if __name__ == "__main__":
    main()
