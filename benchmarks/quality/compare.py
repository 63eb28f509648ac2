"""Rank `auto` among the strongest other optimizers.

    python -m benchmarks.quality.compare constrained-60 noisy --label today
    python -m benchmarks.quality.compare bbob-10d --set tune --only 'f1?-*' --seeds 3 --detail

The peers' runs are kept in `results/`, beside this file; `--peers` makes those that are missing. nioa's runs
are kept under their `--label` in the user's cache, so that the command resumes where it stopped.
`lines.py` has the problems, `peers.py` the peers' settings and `standings.py` the rule for ties.
"""

import argparse
import json
import warnings
import zlib
from fnmatch import fnmatch
from functools import partial
from pathlib import Path

from platformdirs import user_cache_path
from threadpoolctl import threadpool_limits

from benchmarks.quality.lines import LINES
from benchmarks.quality.ours import run_nioa
from benchmarks.quality.peers import PEERS, release, run_peer
from benchmarks.quality.records import Records
from benchmarks.quality.standings import print_detail, print_standings
from benchmarks.quality.trial import Trial

PEER_RESULTS = Path(__file__).parent / "results"
CACHE = user_cache_path("nioa") / "comparison"


def complete(records, solver, version, solve, line, problems, seeds):
    for seed in seeds:
        for name, make in problems.items():
            if seed not in records.runs[solver][name]:
                problem = make()
                trial = Trial(
                    problem, line.budget(problem.dimension), zlib.crc32(name.encode()) % 10**6 + seed, seed
                )
                solve(trial)
                records.add(solver, version, name, seed, trial.outcome())
    return records.runs[solver]


def compare(name, options):
    line, runs = LINES[name], {}
    chosen = getattr(line, options.set).items()
    problems = {key: make for key, make in chosen if any(fnmatch(key, pattern) for pattern in options.only)}
    if not problems:
        print(f"\n{name} has no such problems to {options.set} on")
        return
    seeds = range(1, (options.seeds or line.seeds) + 1)
    ours, theirs = Records(options.label and CACHE / options.label, name), Records(PEER_RESULTS, name)
    for algorithm in options.algorithms:
        solve = partial(run_nioa, algorithm, options.parameters)
        runs[algorithm] = complete(ours, algorithm, "nioa", solve, line, problems, seeds)
    for label in options.against:
        runs |= {f"{solver} ({label})": kept for solver, kept in Records(CACHE / label, name).runs.items()}
    for peer in line.peers:
        if peer in options.peers or "all" in options.peers:
            with warnings.catch_warnings(action="ignore"):
                complete(theirs, peer, release(peer), partial(run_peer, peer), line, problems, seeds)
        runs[peer] = theirs.runs[peer]
    print_standings(f"{name}, {len(problems)} problems to {options.set} on", runs, problems, seeds)
    if options.detail or name == "simulators":
        print_detail(runs, problems)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("lines", nargs="+", choices=[*LINES, "all"], metavar="LINE", help=f"all, or of: {', '.join(LINES)}")
    add("--set", choices=("tune", "report"), default="report")
    add("--only", nargs="+", default=["*"], metavar="PATTERN", help="problems by name, with * and ?")
    add("--seeds", type=int, help="runs of each problem")
    add("--algorithms", nargs="*", default=["auto"], help="nioa's; the first meets every other solver")
    add("--parameters", type=json.loads, default={}, metavar="JSON", help="of those algorithms")
    add("--label", help=f"keep nioa's runs in {CACHE}/LABEL; changed code needs a new label")
    add("--against", nargs="+", default=[], metavar="LABEL", help="add the runs kept under these labels")
    add("--peers", nargs="+", default=[], choices=[*PEERS, "all"], metavar="PEER", help="make missing runs")
    add("--detail", action="store_true", help="also print each problem's result")
    options = parser.parse_args()
    with threadpool_limits(1):
        for name in LINES if "all" in options.lines else options.lines:
            compare(name, options)


if __name__ == "__main__":
    main()
