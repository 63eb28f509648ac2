"""The analysis on functions with known answers, from the trials of `auto`'s own search.

python -m benchmarks.importance [--seeds 10] [--budgets 80 200] [--optuna] [--yagi]
"""

import argparse
import math
import statistics
import time
from itertools import pairwise

import numpy as np
from scipy import stats

import nioa
from benchmarks.quality.problems.simulators import YAGI_RANGES, yagi
from nioa.problem.points import read_point, stack
from nioa.search.analysis import analyse
from nioa.search.plan import make_plan

METALS = {"steel": 0.0, "brass": 3.0, "tin": 1.0}


def reals(names, lower, upper):
    return [{"name": name, "lower": lower, "upper": upper} for name in names]


def ishigami(v, _rng):
    return math.sin(v["a"]) * (1 + 0.1 * v["c"] ** 4) + 7 * math.sin(v["b"]) ** 2


def mixed(v, _rng):
    return 8 * (v["a"] - 0.3) ** 2 + METALS[v["metal"]] + 0.12 * v["turns"]


# Each has its variables, its function, and the true total indices, not yet scaled to sum to 1.
FUNCTIONS = {
    "ishigami": (reals("abc", -math.pi, math.pi), ishigami, {"a": 0.5576, "b": 0.4424, "c": 0.2437}),
    "mixed": (
        [
            *reals(["a", "dummy_1", "dummy_2"], -1, 1),
            {"name": "metal", "type": "categorical", "choices": list(METALS)},
            {"name": "colour", "type": "categorical", "choices": ["red", "green", "blue", "grey"]},
            {"name": "turns", "type": "integer", "lower": 1, "upper": 15},
        ],
        mixed,
        {"a": 64 * (4 / 45 + 0.36 / 3), "metal": 14 / 9, "turns": 0.12**2 * 224 / 12},
    ),
    "noise": (reals("abcde", 0, 1), lambda _v, rng: rng.normal(), {}),
}


def yagi_gain():
    """The example antenna under nec2c, whose indices come from SciPy and 4,608 simulations."""
    antenna, names = yagi(), list(YAGI_RANGES)

    def losses(points):
        return antenna.outputs(points)[:, 0]

    box = [stats.uniform(lower, upper - lower) for lower, upper in YAGI_RANGES.values()]
    indices = stats.sobol_indices(func=lambda x: losses(x.T), n=512, dists=box, rng=0).total_order
    truth = dict(sorted(zip(names, indices.tolist(), strict=True), key=lambda pair: -pair[1]))
    print(
        "The Yagi's true shares:",
        {name: round(index / sum(truth.values()), 3) for name, index in truth.items()},
    )
    return antenna.variables, lambda v, _rng: losses(np.array([[v[name] for name in names]]))[0], truth


def searched(name, budget, seed, algorithm="auto"):
    """The points that a search tried, by name, and their values."""
    variables, function, _ = FUNCTIONS[name]
    tried, values, rng = [], [], np.random.default_rng(seed)

    def objective(point):
        tried.append(dict(point))
        values.append(function(point, rng))
        return values[-1]

    nioa.minimize(objective, variables, algorithm, max_evaluations=budget, seed=seed)
    return tried, np.array(values)


def analysed(variables, tried, values):
    problem = make_plan({"objective": {"variables": variables}, "max_evaluations": 1}).problem
    points, order = (
        stack(problem.space, [read_point(problem.space, each) for each in tried]),
        values.argsort(),
    )
    return analyse(problem, "value", order, points[order], values[order])


def by_optuna(evaluator, variables, tried, values):
    import optuna

    def distribution(variable):
        if "choices" in variable:
            return optuna.distributions.CategoricalDistribution(variable["choices"])
        kinds = optuna.distributions
        kind = kinds.IntDistribution if variable.get("type") == "integer" else kinds.FloatDistribution
        return kind(variable["lower"], variable["upper"])

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study, distributions = optuna.create_study(), {each["name"]: distribution(each) for each in variables}
    for params, value in zip(tried, values.tolist(), strict=True):
        study.add_trial(optuna.trial.create_trial(params=params, distributions=distributions, value=value))
    options = {"seed": 0} if evaluator.startswith("Fanova") else {}
    return optuna.importance.get_param_importances(
        study, evaluator=getattr(optuna.importance, evaluator)(**options)
    )


def is_in_order(shares, truth):
    """Those that matter in their true order, and all above those that do not."""
    idle = max((share for name, share in shares.items() if name not in truth), default=0.0)
    return all(a > b for a, b in pairwise([*(shares[name] for name in truth), idle]))


def largest_error(shares, truth):
    return max(abs(share - truth.get(name, 0.0) / sum(truth.values())) for name, share in shares.items())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--budgets", type=int, nargs="+", default=[80, 200])
    parser.add_argument("--optuna", action="store_true", help="Also Optuna's evaluators, on the same trials.")
    parser.add_argument("--yagi", action="store_true", help="Also the example antenna. Needs nec2c.")
    options = parser.parse_args()
    if options.yagi:
        FUNCTIONS["yagi"] = yagi_gain()
    methods = {"nioa": lambda *record: analysed(*record)["importance"]}
    for evaluator in ("PedAnovaImportanceEvaluator", "FanovaImportanceEvaluator") * options.optuna:
        methods[evaluator] = lambda *record, evaluator=evaluator: by_optuna(evaluator, *record)
    print("function, trials, method, ranked, in order, median largest error of a share, CPU seconds each")
    for name, (variables, _, truth) in FUNCTIONS.items():
        for budget in options.budgets:
            seeds = range(options.first_seed, options.first_seed + options.seeds)
            records = [searched(name, budget, seed) for seed in seeds]
            for method, rank in methods.items():
                began = time.process_time()
                ranked = [shares for record in records if (shares := rank(variables, *record))]
                seconds, judged = (time.process_time() - began) / len(records), ranked if truth else []
                right = sum(is_in_order(shares, truth) for shares in judged)
                error = statistics.median([largest_error(shares, truth) for shares in judged] or [math.nan])
                print(
                    f"{name}, {budget}, {method}, {len(ranked)}, {right}, {error:.3f}, {seconds:.2f}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
