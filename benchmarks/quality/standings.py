"""Who beat whom.

A feasible end beats an infeasible one, and of two infeasible ends the smaller violation wins. Errors or
violations within 1 % of each other tie, as do hypervolumes, and values with no known optimum, within 0.01 %.
Each run of the first solver meets each rival's run with that seed, or else the rival's first.
"""

import math
from statistics import fmean, median

from benchmarks.tables import print_table

ERROR_TIE, VALUE_TIE = 0.01, 1e-4


def duel(ours, theirs):
    """1 for a win, 0 for a tie, -1 for a loss."""
    a, b = (
        (ours.violation, theirs.violation)
        if ours.violation or theirs.violation
        else (ours.score, theirs.score)
    )
    if math.isclose(a, b, rel_tol=ERROR_TIE if min(a, b) > 0 else VALUE_TIE):
        return 0
    return 1 if a < b else -1


def _rounds(runs, problems, seeds):
    """For each problem and seed, the outcome of each solver that has one."""
    return [
        {
            name: kept[problem].get(seed, kept[problem][min(kept[problem])])
            for name, kept in runs.items()
            if kept[problem]
        }
        for problem in problems
        for seed in seeds
    ]


def _mean_rank(name, rivals, rounds):
    return fmean(
        1 + sum(1 - duel(r[name], r[other]) for other in rivals if other != name) / 2 for r in rounds
    )


def print_standings(title, runs, problems, seeds):
    """A solver that lacks some problems has no rank, and its score is over those it has."""
    rounds, first = _rounds(runs, problems, seeds), next(iter(runs))
    complete = [name for name in runs if all(name in r for r in rounds)]
    rows = []
    for name in runs:
        if not (own := [r[name] for r in rounds if name in r]):
            continue
        duels = [duel(r[first], r[name]) for r in rounds if name in r and first in r]
        honest = [run.deviations <= 2 for run in own if not math.isnan(run.deviations)]
        rows.append(
            [
                name,
                f"{_mean_rank(name, complete, rounds):.2f}" if name in complete else "",
                "" if name == first else f"{duels.count(1)}:{duels.count(-1)}",
                f"{sum(run.violation > 0 for run in own)} of {len(own)}",
                f"{1000 * median(run.seconds / run.evaluations for run in own):.3g}",
                f"{fmean(honest):.0%}" if honest else "",
            ]
        )
    header = ["Solver", "Mean rank", f"{first} won:lost", "Infeasible", "CPU ms a point", "Within 2 SE"]
    width = len(header) - (not any(row[-1] for row in rows))
    print_table(title, header[:width], [row[:width] for row in rows])


def _middle(outcomes):
    if not outcomes:
        return ""
    run = sorted(outcomes)[len(outcomes) // 2]
    return f"violates {run.violation:.2g}" if run.violation else f"{run.score:.5g}"


def print_detail(runs, problems):
    rows = [[problem, *(_middle(kept[problem].values()) for kept in runs.values())] for problem in problems]
    print_table("The median run's error, value or negated hypervolume", ["Problem", *runs], rows)
