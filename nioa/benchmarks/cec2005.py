"""The 25 functions of CEC2005, on the competition's data as `optproblems` holds it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from nioa.benchmarks import base_functions as base
from nioa.benchmarks.benchmark import BatchFunction, Benchmark, Definition, NoiseParameters
from nioa.benchmarks.composition import compose, noise_gain, weigh_as_cec2005
from nioa.benchmarks.parts import BaseFunction, Part, Parts, Term, single
from nioa.common.arrays import Floats


@dataclass(frozen=True)
class _Simple:
    function: BaseFunction
    rotated: bool = False
    move_optimum: Callable[[Floats], None] | None = None

    def define(self, data: Any, dimension: int, bias: float) -> Definition:
        shift = np.array(data.offsets[:dimension])
        if self.move_optimum:
            self.move_optimum(shift)
        # The competition multiplies row vectors by its matrices.
        matrix = getattr(data, f"matrix{dimension}D").T if self.rotated else None
        part = Part([Term(self.function, dimension)], shift, matrix=matrix)
        return Definition(partial(single, part, bias), shift)


def _odd_variables_to_bound(shift: Floats) -> None:
    shift[::2] = -32


class _Schwefel26:
    """The largest residual of a linear system, whose solution has half its variables on the bounds."""

    def define(self, data: Any, dimension: int, bias: float) -> Definition:
        shift = np.array(data.offsets[:dimension])
        shift[3 * dimension // 4 - 1 :] = 100
        shift[: math.ceil(dimension / 4)] = -100
        part = Part([Term(base.schwefel_2_21, dimension)], shift, matrix=data.A[:dimension, :dimension])
        return Definition(partial(single, part, bias), shift)


class _Schwefel213:
    """The squared residual of a system that is linear in the variables' sines and cosines."""

    def define(self, data: Any, dimension: int, bias: float) -> Definition:
        def waves(x: Floats) -> Floats:
            return np.concatenate([np.sin(x), np.cos(x)], axis=-1)

        def prepare() -> BatchFunction:
            residual = single(Part([Term(base.sphere, dimension)], waves(solution), matrix=matrix), bias)
            return lambda points, rng: residual(waves(points), rng)

        solution = np.array(data.alpha[:dimension])
        matrix = np.hstack([np.array(half)[:dimension, :dimension] for half in (data.a, data.b)])
        return Definition(prepare, solution)


@dataclass(frozen=True)
class _Composition:
    functions: Sequence[BaseFunction]
    stretches: Sequence[float]
    widths: Sequence[float]
    rotated: bool = True
    noncontinuous: bool = False
    last_part_noise: float = 0.0

    def define(self, data: Any, dimension: int, bias: float) -> Definition:
        shifts = np.array(data.offsets)[:, :dimension]
        matrices = getattr(data, f"matrices{dimension}D").mT if self.rotated else [None] * len(shifts)
        columns = zip(self.functions, shifts, self.stretches, matrices, strict=True)
        parts = [Part([Term(f, dimension)], shift, 1 / stretch, m) for f, shift, stretch, m in columns]
        return Definition(partial(self._prepare, parts, bias), shifts[0])

    def _prepare(self, parts: list[Part], bias: float) -> BatchFunction:
        # Each part is scaled to reach 2000 at 5 from its optimum in every variable.
        optimum = parts[0].shift
        centred = Parts([replace(part, shift=np.zeros_like(optimum)) for part in parts])
        factors = 2000 / np.abs(centred.values(np.full((1, len(optimum)), 5.0))[:, 0])
        function = compose(
            parts,
            weigh_as_cec2005,
            widths=self.widths,
            factors=factors.tolist(),
            levels=[bias + 100 * i for i in range(len(parts))],
            last_part_noise=self.last_part_noise,
        )
        if self.noncontinuous:
            return lambda points, rng: function(_to_halves_away_from(optimum, points), rng)
        return function


def _to_halves_away_from(optimum: Floats, points: Floats) -> Floats:
    rounded = np.trunc(2 * points + np.copysign(0.5, points)) / 2
    return np.where(np.abs(points - optimum) < 0.5, points, rounded)


def _twice(*functions: BaseFunction) -> list[BaseFunction]:
    return [function for function in functions for _ in range(2)]


_FIRST = _Composition(
    _twice(base.rastrigin, base.weierstrass, base.griewank, base.ackley, base.sphere),
    stretches=(1, 1, 10, 10, 5 / 60, 5 / 60, 5 / 32, 5 / 32, 5 / 100, 5 / 100),
    widths=(1,) * 10,
)
_SECOND = _Composition(
    _twice(base.ackley, base.rastrigin, base.sphere, base.weierstrass, base.griewank),
    stretches=(10 / 32, 5 / 32, 2, 1, 10 / 100, 5 / 100, 20, 10, 10 / 60, 5 / 60),
    widths=(1, 2, 1.5, 1.5, 1, 1, 1.5, 1.5, 2, 2),
)
_NARROW = replace(_SECOND, stretches=(0.5 / 32, *_SECOND.stretches[1:]), widths=(0.1, *_SECOND.widths[1:]))
_THIRD = _Composition(
    _twice(base.scaffer_f6, base.rastrigin, base.griewank_rosenbrock_at_one, base.weierstrass, base.griewank),
    stretches=(25 / 100, 5 / 100, 5, 1, 5, 1, 50, 10, 25 / 200, 5 / 200),
    widths=(1, 1, 1, 1, 1, 2, 2, 2, 2, 2),
)
_FOURTH = _Composition(
    (
        *(base.weierstrass, base.scaffer_f6, base.griewank_rosenbrock_at_one, base.ackley, base.rastrigin),
        *(base.griewank, base.noncontinuous_scaffer_f6, base.noncontinuous_rastrigin, base.elliptic),
        base.sphere,
    ),
    stretches=(10, 5 / 20, 1, 5 / 32, 1, 5 / 100, 5 / 50, 1, 5 / 100, 5 / 100),
    widths=(2,) * 10,
    last_part_noise=0.1,
)


@dataclass(frozen=True)
class _Row:
    summary: str
    form: _Simple | _Schwefel26 | _Schwefel213 | _Composition
    bias: float
    bounds: tuple[float, float] = (-5, 5)
    noise: float = 0.0
    bounded: bool = True


_WIDE = (-100, 100)
_rotated = partial(_Simple, rotated=True)
_ROWS = {
    1: _Row("Shifted sphere", _Simple(base.sphere), -450, _WIDE),
    2: _Row("Shifted Schwefel 1.2", _Simple(base.schwefel_1_2), -450, _WIDE),
    3: _Row("Shifted and rotated elliptic", _rotated(base.elliptic), -450, _WIDE),
    4: _Row("Shifted Schwefel 1.2 with noise", _Simple(base.schwefel_1_2), -450, _WIDE, noise=0.4),
    5: _Row("Schwefel 2.6, optimum on the bounds", _Schwefel26(), -310, _WIDE),
    6: _Row("Shifted Rosenbrock", _Simple(base.rosenbrock), 390, _WIDE),
    7: _Row(
        "Shifted and rotated Griewank, unbounded", _rotated(base.griewank), -180, (0, 600), bounded=False
    ),
    8: _Row(
        "Shifted and rotated Ackley, optimum on the bounds",
        _rotated(base.ackley, move_optimum=_odd_variables_to_bound),
        -140,
        (-32, 32),
    ),
    9: _Row("Shifted Rastrigin", _Simple(base.rastrigin), -330),
    10: _Row("Shifted and rotated Rastrigin", _rotated(base.rastrigin), -330),
    11: _Row("Shifted and rotated Weierstrass", _rotated(base.weierstrass), 90, (-0.5, 0.5)),
    12: _Row("Schwefel 2.13", _Schwefel213(), -460, (-math.pi, math.pi)),
    13: _Row("Shifted Griewank-Rosenbrock", _Simple(base.griewank_rosenbrock), -130, (-3, 1)),
    14: _Row("Shifted and rotated Scaffer F6", _rotated(base.scaffer_f6), -300, _WIDE),
    15: _Row("Composition 1", replace(_FIRST, rotated=False), 120),
    16: _Row("Rotated composition 1", _FIRST, 120),
    17: _Row("Rotated composition 1 with noise", _FIRST, 120, noise=0.2),
    18: _Row("Rotated composition 2", _SECOND, 10),
    19: _Row("Rotated composition 2, optimum in a narrow basin", _NARROW, 10),
    20: _Row("Rotated composition 2, optimum on the bounds", _SECOND, 10),
    21: _Row("Rotated composition 3", _THIRD, 360),
    22: _Row("Rotated composition 3, ill-conditioned", _THIRD, 360),
    23: _Row("Rotated composition 3, non-continuous", replace(_THIRD, noncontinuous=True), 360),
    24: _Row("Rotated composition 4, with noise", _FOURTH, 260),
    25: _Row("Rotated composition 4, with noise, unbounded", _FOURTH, 260, (2, 5), bounded=False),
}


def _build(number: int, dimension: int, parameters: NoiseParameters) -> Definition:
    row = _ROWS[number]
    data = getattr(import_module("optproblems.cec2005"), f"F{number}")  # Megabytes, so only on demand.
    definition = row.form.define(data, dimension, float(row.bias))
    return definition._replace(prepare=partial(_with_noise, definition, row)) if row.noise else definition


def _with_noise(definition: Definition, row: _Row) -> BatchFunction:
    exact = definition.prepare()

    def function(points: Floats, rng: np.random.Generator | None) -> Floats:
        values = exact(points, None)
        if rng is None:
            return values
        return (values - row.bias) * noise_gain(row.noise, rng, len(points)) + row.bias

    return function


SUITE = tuple(
    Benchmark(
        name=f"cec2005-f{number}",
        suite="cec2005",
        summary=row.summary,
        reference="Suganthan et al. (2005), CEC2005 special session on real-parameter optimization",
        build=partial(_build, number),
        bounds=(row.bounds,),
        dimensions=(2, 10, 30, 50),
        optimum=float(row.bias),
        Parameters=NoiseParameters,
        bounded=row.bounded,
        noisy=row.noise > 0 or row.form is _FOURTH,
    )
    for number, row in _ROWS.items()
)
