"""The DTLZ problems, for 2 to 10 objectives. With M of them, the first M - 1 variables choose a place on the
front, and the rest a distance from it."""

import itertools
import math
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from pydantic import Field

from nioa.benchmarks.benchmark import Benchmark, Definition, TradeOff
from nioa.common.arrays import Floats
from nioa.common.errors import InvalidInput
from nioa.common.validation import Model
from nioa.problem.spec import MAX_OBJECTIVES

REFERENCE = "Deb et al. (2005), Scalable test problems for evolutionary multiobjective optimization"
_FRONT_SAMPLES = 5000
_MARGIN = 1.1
"""The reference point, as a multiple of the front's worst values."""


class DtlzParameters(Model):
    """The number of objectives."""

    objectives: int = Field(3, ge=2, le=MAX_OBJECTIVES, description="Number of objectives.")


def _rippled(rest: Floats) -> Floats:
    return 100 * (1 + (rest - 0.5) ** 2 - np.cos(20 * np.pi * (rest - 0.5))).sum(axis=1, keepdims=True)


def _bowl(rest: Floats) -> Floats:
    return ((rest - 0.5) ** 2).sum(axis=1, keepdims=True)


def _steep(rest: Floats) -> Floats:
    return (rest**0.1).sum(axis=1, keepdims=True)


def _sloped(rest: Floats) -> Floats:
    return 1 + 9 * rest.mean(axis=1, keepdims=True)


def _products(onward: Floats, aside: Floats) -> Floats:
    """The first objective multiplies every factor of `onward`; each later one turns aside a factor sooner."""
    products = np.ones((len(onward), onward.shape[1] + 1))
    products[:, 1:] = onward.cumprod(axis=1)
    products[:, :-1] *= aside
    return products[:, ::-1]


def _plane(place: Floats, distance: Floats) -> Floats:
    return 0.5 * (1 + distance) * _products(place, 1 - place)


def _sphere(place: Floats, distance: Floats) -> Floats:
    return (1 + distance) * _products(np.cos(np.pi / 2 * place), np.sin(np.pi / 2 * place))


def _biased(place: Floats, distance: Floats) -> Floats:
    return _sphere(place**100, distance)


def _curve(place: Floats, distance: Floats) -> Floats:
    drawn_in = (0.5 + distance * place[:, 1:]) / (1 + distance)
    return _sphere(np.hstack((place[:, :1], drawn_in)), distance)


def _patches(place: Floats, distance: Floats) -> Floats:
    dips = (place * (1 + np.sin(3 * np.pi * place))).sum(axis=1, keepdims=True)
    return np.hstack((place, (1 + distance) * (place.shape[1] + 1) - dips))


def _plane_front(objectives: int) -> Floats:
    """Das and Dennis's lattice, as fine as the number of samples allows."""
    sizes = itertools.count(1)
    steps = next(n for n in sizes if math.comb(n + objectives, objectives - 1) > _FRONT_SAMPLES)
    cuts = np.array(list(itertools.combinations_with_replacement(range(steps + 1), objectives - 1)))
    return 0.5 * np.diff(cuts, prepend=0, append=steps) / steps


def _sphere_front(objectives: int) -> Floats:
    lattice = _plane_front(objectives)
    return lattice / np.linalg.norm(lattice, axis=1, keepdims=True)


def _curve_front(objectives: int) -> Floats:
    place = np.linspace(np.zeros(objectives - 1), 1.0, _FRONT_SAMPLES)
    return _curve(place, np.zeros((_FRONT_SAMPLES, 1)))


def _patches_front(objectives: int) -> Floats:
    line = np.linspace(0.0, 1.0, _FRONT_SAMPLES)
    dips = line * (1 + np.sin(3 * np.pi * line))
    line = line[dips == np.maximum.accumulate(dips)]
    side = line[np.linspace(0, len(line) - 1, int(_FRONT_SAMPLES ** (1 / (objectives - 1)))).astype(int)]
    place = np.array(list(itertools.product(side, repeat=objectives - 1)))
    return _patches(place, np.ones((len(place), 1)))


class _Recipe(NamedTuple):
    summary: str
    shape: Callable[[Floats, Floats], Floats]
    distance: Callable[[Floats], Floats]
    front: Callable[[int], Floats]
    distance_variables: int = 10


def _build(recipe: _Recipe, dimension: int, parameters: DtlzParameters) -> Definition:
    count = parameters.objectives
    if dimension < count:
        raise InvalidInput(
            "dimension", f"must be at least the number of objectives, {count} (got {dimension})"
        )

    def function(points: Floats, rng: np.random.Generator | None) -> Floats:
        with np.errstate(all="ignore"):  # Outside the box there are roots of negative numbers.
            return np.ascontiguousarray(
                recipe.shape(points[:, : count - 1], recipe.distance(points[:, count - 1 :]))
            )

    worst = [0.5 if recipe.shape is _plane else 1.0] * count
    if recipe.shape is _patches:
        worst[-1] = 2.0 * count
    # With more objectives the curve is only a part of the front (Huband et al., 2006).
    front = None if recipe.shape is _curve and count > 3 else cache(partial(recipe.front, count))
    names = tuple(f"f{number}" for number in range(1, count + 1))
    return Definition(
        lambda: function, trade_off=TradeOff(names, tuple(round(_MARGIN * w, 9) for w in worst), front)
    )


def _dtlz(number: int, recipe: _Recipe) -> Benchmark:
    return Benchmark(
        name=f"dtlz{number}",
        suite="dtlz",
        summary=recipe.summary,
        reference=REFERENCE,
        build=partial(_build, recipe),
        bounds=((0.0, 1.0),),
        dimensions=range(2, 10_001),
        usual_dimension=lambda parameters: parameters.objectives - 1 + recipe.distance_variables,
        optimum=None,
        Parameters=DtlzParameters,
        objectives=DtlzParameters().objectives,
    )


_RECIPES = (
    _Recipe("A flat front behind many local ones", _plane, _rippled, _plane_front, 5),
    _Recipe("A spherical front", _sphere, _bowl, _sphere_front),
    _Recipe("A spherical front behind many local ones", _sphere, _rippled, _sphere_front),
    _Recipe("A spherical front, unevenly reached", _biased, _bowl, _sphere_front),
    _Recipe("A front that is only a curve", _curve, _bowl, _curve_front),
    _Recipe("A front that is only a curve, hard to approach", _curve, _steep, _curve_front),
    _Recipe("A front in separate patches", _patches, _sloped, _patches_front, 20),
)
SUITE = tuple(_dtlz(number, recipe) for number, recipe in enumerate(_RECIPES, 1))
