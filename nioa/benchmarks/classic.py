"""The 22 classical functions of the MAS paper's Table 1."""

from functools import partial
from typing import NamedTuple

import numpy as np

from nioa.benchmarks import base_functions as base
from nioa.benchmarks.benchmark import BatchFunction, Benchmark, Definition, NoiseParameters, NoParameters
from nioa.benchmarks.parts import BaseFunction, Part, Term, single
from nioa.benchmarks.rotations import orthogonal
from nioa.common.arrays import Floats
from nioa.common.validation import Model

MAX_DIMENSION = 10_000
MAX_ROTATED_DIMENSION = 500  # A cached instance keeps its matrix.


class _Row(NamedTuple):
    alias: str
    summary: str
    function: BaseFunction
    bound: float
    centre: float = 0.0  # Where the base function's origin goes, before any stretch or rotation.
    stretch: float = 1.0  # Of the last variable, relative to the first.
    rotated: bool = False
    noisy: bool = False


_ROWS = (
    _Row("sphere", "Sphere", base.sphere, 500),
    _Row("rosenbrock", "Rosenbrock", base.rosenbrock, 2.048, centre=1),
    _Row("schwefel-2.21", "Schwefel 2.21", base.schwefel_2_21, 10),
    _Row("schwefel-2.22", "Schwefel 2.22", base.schwefel_2_22, 10),
    _Row("step", "Step", base.step, 100),
    _Row("noisy-quartic", "Quartic with noise", base.quartic, 2.048, noisy=True),
    _Row("rastrigin", "Rastrigin", base.rastrigin, 5.12),
    _Row("noncontinuous-rastrigin", "Non-continuous Rastrigin", base.noncontinuous_rastrigin, 600),
    _Row("ackley", "Ackley", base.ackley, 32),
    _Row("griewank", "Griewank", base.griewank, 600),
    _Row("schwefel", "Schwefel", base.schwefel, 500),
    _Row("penalized-1", "Penalized 1", base.penalized_1, 50, centre=-1),
    _Row("penalized-2", "Penalized 2", base.penalized_2, 50, centre=1),
    _Row("scaled-rosenbrock-100", "Rosenbrock scaled by 100", base.rosenbrock, 4.196, centre=1, stretch=100),
    _Row("scaled-rastrigin-10", "Rastrigin scaled by 10", base.rastrigin, 5.12, stretch=10),
    _Row("scaled-rastrigin-1000", "Rastrigin scaled by 1000", base.rastrigin, 5.12, stretch=1000),
    _Row("rotated-sphere", "Rotated sphere", base.sphere, 500, rotated=True),
    _Row("rotated-rosenbrock", "Rotated Rosenbrock", base.rosenbrock, 2.048, centre=1, rotated=True),
    _Row("rotated-schwefel-2.21", "Rotated Schwefel 2.21", base.schwefel_2_21, 10, rotated=True),
    _Row("rotated-rastrigin", "Rotated Rastrigin", base.rastrigin, 5.12, rotated=True),
    _Row("rotated-ackley", "Rotated Ackley", base.ackley, 32, rotated=True),
    _Row("rotated-griewank", "Rotated Griewank", base.griewank, 600, rotated=True),
)


def rotation(number: int, dimension: int) -> Floats:
    """The fixed matrix of a rotated function, which the paper does not give."""
    row, source = _ROWS[number - 1], np.random.RandomState([number, dimension])
    matrix = orthogonal(dimension, source)
    if row.centre:
        # A random rotation would mostly carry the optimum out of the box. This reflection makes it carry
        # the optimum to a random corner of [-centre, centre]^D instead.
        normal = matrix.sum(axis=0) - source.choice([-1.0, 1.0], dimension)
        matrix = matrix - 2 * np.outer(matrix @ normal, normal) / (normal @ normal)
    return matrix


def _build(number: int, dimension: int, parameters: Model) -> Definition:
    row = _ROWS[number - 1]
    scale = row.stretch ** np.linspace(0, 1, dimension)
    matrix = rotation(number, dimension) if row.rotated else None
    shift = row.centre / scale if matrix is None else row.centre * matrix.sum(axis=0)
    part = Part([Term(row.function, dimension)], shift, scale, matrix)
    optimizer = np.full(dimension, base.SCHWEFEL_OPTIMIZER) if row.function is base.schwefel else shift
    return Definition(partial(_with_noise if row.noisy else single, part), optimizer)


def _with_noise(part: Part) -> BatchFunction:
    exact = single(part)
    return lambda points, rng: exact(points, None) + (0.0 if rng is None else rng.random(len(points)))


SUITE = tuple(
    Benchmark(
        name=f"classic-f{number}",
        suite="classic",
        summary=row.summary,
        aliases=(row.alias,),
        reference="Wu, Multi-agent across-neighbourhood search, Table 1",
        build=partial(_build, number),
        bounds=((-row.bound, row.bound),),
        dimensions=range(
            2 if row.function is base.rosenbrock else 1,
            (MAX_ROTATED_DIMENSION if row.rotated else MAX_DIMENSION) + 1,
        ),
        optimum=0.0,
        Parameters=NoiseParameters if row.noisy else NoParameters,
        noisy=row.noisy,
    )
    for number, row in enumerate(_ROWS, 1)
)
ROTATED = frozenset(benchmark.name for benchmark, row in zip(SUITE, _ROWS, strict=True) if row.rotated)
