"""Public suites, from `ioh`, `coco-experiment`, `pymoo` and `minionpy`."""

import contextlib
import tempfile

import numpy as np

from benchmarks.quality.problems.problem import Problem, at_most, box, equal_to, named, row_by_row
from nioa.benchmarks import find_benchmark

ACTIVE = 1e-6
"""A constraint this near its limit at the optimum is active."""


def bbob(function, dimension, instance):
    import ioh

    source = ioh.get_problem(function, instance, dimension)
    return Problem(
        box([-5] * dimension, [5] * dimension),
        lambda points: np.array(source(points.tolist()))[:, None],
        optimum=source.optimum.y,
    )


def noisy_bbob(function, dimension, instance):
    """The two noises of Acerbi and Ma (2017) by turns: a deviation of 1, or 1 + a tenth of the error."""
    problem = bbob(function, dimension, instance)
    growth = 0.1 * ((function + instance) % 2)
    problem.noise = lambda values: 1 + growth * (values - problem.optimum)
    return problem


def _coco(suite, function, dimension, instance):
    """A problem and its best point, which COCO tells only by writing a file."""
    import cocoex

    options = f"dimensions: {dimension} function_indices: {function}"
    source = cocoex.Suite(suite, f"instances: {instance}", options).get_problem(0)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        source._best_parameter("print")
        return source, np.loadtxt("._bbob_problem_best_parameter.txt")


def mixint(function, dimension, instance):
    source, best = _coco("bbob-mixint", function, dimension, instance)
    variables = box(source.lower_bounds, source.upper_bounds, source.number_of_integer_variables)
    return Problem(variables, row_by_row(lambda x: [source(x)]), optimum=float(source(best)))


def bbob_constrained(function, dimension, instance, equalities=0):
    """The first `equalities` of the active constraints must hold exactly, which keeps the optimum."""
    source, best = _coco("bbob-constrained", function, dimension, instance)
    exact = np.flatnonzero(np.abs(source.constraint(best)) < ACTIVE)[:equalities]
    return Problem(
        box(source.lower_bounds, source.upper_bounds),
        row_by_row(lambda x: [source(x), *source.constraint(x)]),
        named(equal_to(0, 0.01) if i in exact else at_most(0) for i in range(source.number_of_constraints)),
        optimum=float(source(best)),
    )


def from_pymoo(source, **known):
    return Problem(
        box(source.xl, source.xu),
        lambda points: np.hstack(source.evaluate(points, return_values_of=["F", "G", "H"])),
        named([at_most(0)] * source.n_ieq_constr + [equal_to(0)] * source.n_eq_constr),
        **known,
    )


def g_problem(number):
    from pymoo.problems import get_problem

    source = get_problem(f"g{number}")
    return from_pymoo(source, optimum=float(source.pareto_front().min()))


def cec(year, function, dimension):
    variables = box([-100] * dimension, [100] * dimension)
    if year == 2014:  # nioa's own has the same values, and is far quicker.
        own = find_benchmark(f"cec2014-f{function}").instantiate(dimension)
        return Problem(variables, lambda points: own.evaluate(points)[:, None], optimum=own.optimum)
    import minionpy

    source = getattr(minionpy, f"CEC{year}Functions")(function, dimension)
    return Problem(variables, lambda points: np.array(source(points.tolist()))[:, None], optimum=source.f_opt)
