"""Problems with several objectives. Their corners only scale the hypervolume; no solver sees them."""

from math import sqrt

import numpy as np

from benchmarks.quality.problems.problem import Problem, at_least, at_most, box, named, row_by_row
from benchmarks.quality.problems.suites import from_pymoo

CORNERS = {
    "zdt3": ((0, -0.773), (0.852, 1)),
    "zdt6": ((0.281, 0), (1, 0.921)),
    "dtlz7": ((0, 0, 2.614), (0.859, 0.859, 6)),
    "osy": ((-274, 4), (-42, 76)),
    "tnk": ((0.042, 0.042), (1.038, 1.038)),
    "truss2d": ((0.004, 8433), (0.0514, 100_000)),
    "welded_beam": ((2.38, 0.00044), (36.4, 0.0158)),
    "carside": ((23.59, 3.585, 10.61), (42.77, 4, 12.52)),
    "kursawe": ((-20, -11.63), (-14.44, 0)),
    "srn": ((10.1, -217.7), (222.9, 2.61)),
    "ctp1": ((0, 0.542), (1, 1)),
    "ctp2": ((0, 0.287), (0.98, 1)),
    "mw5": ((0, 0), (1, 1)),
    "mw7": ((0, 0), (1.15, 1.15)),
}
"""Where they are not 0 and the family's usual nadir."""
NADIRS = {"dtlz1": lambda m: 0.5, "wfg": lambda m: 2 * m, "zcat": lambda m: m * m}


def pymoo_front(name, **sizes):
    from pymoo.problems import get_problem

    source = get_problem(name, **sizes)
    nadir = next((rule for family, rule in NADIRS.items() if name.startswith(family)), lambda m: 1)
    usual = (0,) * source.n_obj, tuple(nadir(m) for m in range(1, source.n_obj + 1))
    return from_pymoo(source, corners=CORNERS.get(name, usual))


def bbob_group(functions, dimension, instance):
    """BBOB functions as the objectives of one problem, as in COCO's bbob-biobj."""
    import ioh

    sources = [ioh.get_problem(f, instance + i, dimension) for i, f in enumerate(functions)]

    def outputs(points):
        return np.array([source(points.tolist()) for source in sources]).T

    at_optima = outputs(np.array([source.optimum.x for source in sources]))
    corners = at_optima.min(axis=0), at_optima.max(axis=0)
    return Problem(box([-5] * dimension, [5] * dimension), outputs, corners=corners)


def four_bar_truss():
    """Volume against a joint's displacement (Cheng and Li, 1999)."""

    def outputs(x):
        a, b, c, d = x
        return 200 * (2 * a + sqrt(2) * b + sqrt(c) + d), 0.02 * (1 / a + sqrt(2) * (1 / b - 1 / c) + 1 / d)

    variables = box([1, sqrt(2), sqrt(2), 1], [3] * 4)
    return Problem(variables, row_by_row(outputs), corners=((1237.8, 0.00276), (2886.4, 0.04)))


def disc_brake():
    """Mass against stopping time (Ray and Liew, 2002), with any number of plates in the range."""

    def outputs(x):
        inner, outer, force, plates = x
        squares, cubes = outer**2 - inner**2, outer**3 - inner**3
        aims = 4.9e-5 * squares * (plates - 1), 9.82e6 * squares / (force * plates * cubes)
        heat, torque = 2.22e-3 * force * cubes / squares**2, 0.0266 * force * plates * cubes / squares
        return *aims, outer - inner, force / (3.14 * squares), heat, torque

    limits = named([at_least(20), at_most(0.4), at_most(1), at_least(900)])
    variables = box([55, 75, 1000, 2], [80, 110, 3000, 11])
    return Problem(variables, row_by_row(outputs), limits, corners=((0.127, 2.07), (2.79, 16.65)))
