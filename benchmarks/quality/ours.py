"""nioa's algorithms, through the public `minimize` and told no more than a user would tell them."""

import contextlib

import nioa
from benchmarks.quality.trial import Finished


def _row(variables, settings):
    return [
        v["choices"].index(settings[v["name"]]) if "choices" in v else settings[v["name"]] for v in variables
    ]


def run_nioa(algorithm, parameters, trial):
    problem = trial.problem
    by_name = problem.whole.any()

    def objective(points):
        values, measured = trial.measure([_row(problem.variables, p) for p in points] if by_name else points)
        values = values if problem.corners else values[:, 0]
        return (values, measured) if problem.constraints else values

    declared = {
        "constraints": list(problem.constraints),
        "objectives": problem.corners and problem.objectives,
        "noisy": bool(problem.noise),
    }
    with contextlib.suppress(Finished):
        result = nioa.minimize(
            objective,
            problem.variables if by_name else list(zip(problem.lower, problem.upper, strict=True)),
            algorithm,
            max_evaluations=trial.budget,
            seed=trial.seed,
            vectorized=True,
            parameters=parameters,
            **{key: value for key, value in declared.items() if value},
        )
        if problem.noise:
            trial.recommend(result.x, result.fun, result.standard_error)
