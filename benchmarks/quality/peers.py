"""Other libraries' optimizers with their defaults. One that stops early is started again, elsewhere.

Each gets constraints and integers in its own way where it has one; otherwise its points are rounded. Those
with one step size for all variables see the box as [-5, 5] in each. Local searches start at its centre.
"""

import contextlib
import functools
import logging
from importlib import import_module
from importlib.metadata import version

import numpy as np

from benchmarks.quality.trial import Finished

HALF_WIDTH = 5.0
CMA_STEP, CMA_STARTS = 2.0, 4.0
"""The step size and the range of starts that are usual on BBOB."""
RESTARTS = 20


def _from_cube(trial, z):
    problem = trial.problem
    # Each whole value gets an equal share of the cube.
    lower, upper = problem.lower - 0.499 * problem.whole, problem.upper + 0.499 * problem.whole
    return lower + (np.asarray(z) + HALF_WIDTH) / (2 * HALF_WIDTH) * (upper - lower)


def _start(trial):
    """The centre the first time only, as some searches have no other randomness."""
    return _cma_start(trial) if trial.evaluations or trial.repeat > 1 else np.zeros(trial.problem.dimension)


def _new_seed(trial):
    return int(trial.rng.integers(1, 2**31 - 1))


def cobyqa(trial):
    from scipy.optimize import NonlinearConstraint, minimize

    problem, seen = trial.problem, {}

    def outcome(z):
        if (key := z.tobytes()) not in seen:
            seen[key] = trial.outcome_at(_from_cube(trial, z))
        return seen[key]

    limits = [NonlinearConstraint(lambda z: outcome(z)[1], -np.inf, 0)] if trial.inequalities else []
    bounds = [(-HALF_WIDTH, HALF_WIDTH)] * problem.dimension
    minimize(lambda z: outcome(z)[0][0], _start(trial), method="COBYQA", bounds=bounds, constraints=limits)


def pybads(trial):
    from pybads import BADS

    problem = trial.problem
    options = {
        "max_fun_evals": trial.budget - trial.evaluations,
        "uncertainty_handling": bool(problem.noise),
        "random_seed": _new_seed(trial),
        "display": "off",
    }
    start = _from_cube(trial, _start(trial))
    result = BADS(trial.value, start, *[problem.lower, problem.upper] * 2, options=options).optimize()
    if problem.noise and result["fval"] < trial.estimate:
        trial.recommend(np.ravel(result["x"]), result["fval"], result["fsd"])


def nomad(trial):
    import PyNomad

    problem = trial.problem

    def blackbox(point):
        with contextlib.suppress(Finished):
            values, excesses = trial.outcome_at([point.get_coord(i) for i in range(problem.dimension)])
            outputs = np.concatenate([values, excesses])
            point.setBBO(" ".join(map(repr, outputs.tolist())).encode())
            return int(np.isfinite(outputs).all())
        return 0

    start = _from_cube(trial, _start(trial))
    settings = [
        f"BB_OUTPUT_TYPE OBJ{' PB' * trial.inequalities}",
        f"BB_INPUT_TYPE ({' '.join('I' if whole else 'R' for whole in problem.whole)})",
        f"MAX_BB_EVAL {trial.budget - trial.evaluations}",
        f"SEED {_new_seed(trial) % 10_000}",
        "DISPLAY_DEGREE 0",
    ]
    start = np.where(problem.whole, start.round(), start)
    PyNomad.optimize(blackbox, start.tolist(), problem.lower.tolist(), problem.upper.tolist(), settings)


def optuna(sampler, trial):
    import optuna
    import torch

    torch.set_num_threads(1)
    optuna.logging.set_verbosity(logging.ERROR)
    problem = trial.problem
    study = optuna.create_study(
        sampler=getattr(optuna.samplers, sampler)(seed=_new_seed(trial)),
        directions=["minimize"] * problem.objectives,
    )
    while not trial.finished:
        asked = study.ask()
        point = [
            asked.suggest_int(f"x{i}", int(a), int(b)) if whole else asked.suggest_float(f"x{i}", a, b)
            for i, (a, b, whole) in enumerate(zip(problem.lower, problem.upper, problem.whole, strict=True))
        ]
        values, measured = trial.measure([point])
        if not np.isfinite(np.hstack([values, measured])).all():
            study.tell(asked, state=optuna.trial.TrialState.FAIL)
            continue
        for i, excess in enumerate(trial.excesses(measured)[0].tolist()):
            asked.set_constraint(f"c{i}", excess)
        study.tell(asked, values[0].tolist())


def _cma_options(trial):
    return {"bounds": [-HALF_WIDTH, HALF_WIDTH], "seed": _new_seed(trial), "verbose": -9, "verb_log": 0}


def _cma_start(trial):
    return trial.rng.uniform(-CMA_STARTS, CMA_STARTS, trial.problem.dimension)


def _start_inside(trial):
    return np.clip(_from_cube(trial, _cma_start(trial)), trial.problem.lower, trial.problem.upper)


def pycma(trial):
    """IPOP-CMA-ES. Under noise it recommends the mean of its distribution."""
    import cma

    problem = trial.problem
    scales = (problem.upper - problem.lower) / (2 * HALF_WIDTH)
    options = _cma_options(trial) | {"bounds": [problem.lower.tolist(), problem.upper.tolist()]}
    if problem.whole.any():
        options |= {"CMA_stds": scales, "integer_variables": np.flatnonzero(problem.whole).tolist()}
    cma.fmin2(
        None,
        lambda: _start_inside(trial),
        CMA_STEP * (1 if problem.whole.any() else scales.mean()),
        options,
        restarts=RESTARTS,
        parallel_objective=trial.values,
        callback=(lambda strategy: trial.recommend(strategy.result.xfavorite)) if problem.noise else None,
    )


def fmin_con2(trial):
    """pycma's augmented Lagrangian. An equality is two inequalities, as its manual advises."""
    import cma

    def outcome(z):
        return trial.outcome_at(_from_cube(trial, z))

    cma.fmin_con2(
        lambda z: outcome(z)[0][0],
        _cma_start(trial),
        CMA_STEP,
        constraints=lambda z: outcome(z)[1].tolist(),
        options=_cma_options(trial),
        kwargs_confit={"logging": 0, "archives": ()},
    )


def cma_with_margin(trial):
    """With the population doubled at each restart."""
    from cmaes import CMAwM

    problem, size = trial.problem, None
    scales = (problem.upper - problem.lower) / (2 * HALF_WIDTH)
    while True:
        strategy = CMAwM(
            _start_inside(trial),
            CMA_STEP,
            np.column_stack([problem.lower, problem.upper]),
            problem.whole.astype(float),
            seed=_new_seed(trial),
            population_size=size,
            cov=np.diag(scales**2),
        )
        while not strategy.should_stop():
            points, samples = zip(*(strategy.ask() for _ in range(strategy.population_size)), strict=True)
            strategy.tell(list(zip(samples, trial.values(points), strict=True)))
        size = 2 * strategy.population_size


def pymoo(path, trial):
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class Counted(Problem):
        def _evaluate(self, points, out):
            out["F"], measured = trial.measure(points)
            if trial.inequalities:
                out["G"] = trial.excesses(measured)

    problem = trial.problem
    module, name = f"pymoo.algorithms.{path}".rsplit(".", 1)
    algorithm = getattr(import_module(module), name)
    # The default population of 100 would make a budget of 60 a random search.
    size = {"pop_size": trial.budget // 5} if trial.budget < 500 else {}
    sizes = {"n_var": problem.dimension, "n_obj": problem.objectives, "n_ieq_constr": trial.inequalities}
    counted = Counted(**sizes, xl=problem.lower, xu=problem.upper)
    minimize(counted, algorithm(**size), ("n_eval", trial.budget), seed=_new_seed(trial))


def minion(name, trial):
    import minionpy

    bounds = list(zip(trial.problem.lower, trial.problem.upper, strict=True))
    # Told of less than a few generations, L-SRTDE shrinks to a negative size and crashes the process.
    left = max(trial.budget - trial.evaluations, 100 * trial.problem.dimension)
    try:
        getattr(minionpy, name)(trial.values, bounds, maxevals=left, seed=_new_seed(trial)).optimize()
    except RuntimeError:  # Some of its algorithms raise this in place of `Finished`.
        if not trial.finished:
            raise


PEERS = {
    "cobyqa": ("scipy", cobyqa),
    "pybads": ("pybads", pybads),
    "nomad": ("PyNomadBBO", nomad),
    "gpsampler": ("optuna", functools.partial(optuna, "GPSampler")),
    "tpe": ("optuna", functools.partial(optuna, "TPESampler")),
    "pycma": ("cma", pycma),
    "fmin-con2": ("cma", fmin_con2),
    "cma-margin": ("cmaes", cma_with_margin),
    "pymoo-de": ("pymoo", functools.partial(pymoo, "soo.nonconvex.de.DE")),
    "pymoo-nsga-ii": ("pymoo", functools.partial(pymoo, "moo.nsga2.NSGA2")),
    "pymoo-sms-emoa": ("pymoo", functools.partial(pymoo, "moo.sms.SMSEMOA")),
    "minion-arrde": ("minionpy", functools.partial(minion, "ARRDE")),
    "minion-rdex": ("minionpy", functools.partial(minion, "RDEX")),
    "minion-l-srtde": ("minionpy", functools.partial(minion, "LSRTDE")),
    "minion-rcmaes": ("minionpy", functools.partial(minion, "RCMAES")),
}


def release(peer):
    package = PEERS[peer][0]
    return f"{package} {version(package)}"


def run_peer(peer, trial):
    with contextlib.suppress(Finished):
        while not trial.finished:
            PEERS[peer][1](trial)
