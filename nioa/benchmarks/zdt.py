"""The real-valued ZDT problems: two objectives, the first of one variable, and a distance from the rest."""

from collections.abc import Callable
from functools import cache

import numpy as np

from nioa.benchmarks.benchmark import Benchmark, Bounds, Definition, TradeOff
from nioa.common.arrays import Floats

REFERENCE = "Zitzler, Deb and Thiele (2000), Comparison of multiobjective evolutionary algorithms"
WORST = (1.1, 1.1)
_FRONT_SAMPLES = 2000
_LEAST_OF_ZDT6 = 0.2807753191


def _mean_distance(rest: Floats) -> Floats:
    return 1 + 9 * rest.mean(axis=1)


def _rastrigin_distance(rest: Floats) -> Floats:
    return 1 + (rest**2 + 10 - 10 * np.cos(4 * np.pi * rest)).sum(axis=1)


def _root_distance(rest: Floats) -> Floats:
    return 1 + 9 * rest.mean(axis=1) ** 0.25


def _convex(first: Floats, distance: Floats) -> Floats:
    return distance - np.sqrt(first * distance)


def _concave(first: Floats, distance: Floats) -> Floats:
    return distance - first**2 / distance


def _broken(first: Floats, distance: Floats) -> Floats:
    return _convex(first, distance) - first * np.sin(10 * np.pi * first)


def _uneven(position: Floats) -> Floats:
    return 1 - np.exp(-4 * position) * np.sin(6 * np.pi * position) ** 6


def _zdt(
    number: int,
    summary: str,
    usual_dimension: int,
    second: Callable[[Floats, Floats], Floats],
    distance: Callable[[Floats], Floats] = _mean_distance,
    first: Callable[[Floats], Floats] = np.positive,
    least_first: float = 0.0,
    rest: tuple[float, float] = (0.0, 1.0),
) -> Benchmark:
    def function(points: Floats, rng: np.random.Generator | None) -> Floats:
        with np.errstate(invalid="ignore"):  # Outside the box there are roots of negative numbers.
            firsts = first(points[:, 0])
            return np.column_stack((firsts, second(firsts, distance(points[:, 1:]))))

    @cache
    def front() -> Floats:
        firsts = np.linspace(least_first, 1.0, _FRONT_SAMPLES)
        seconds = second(firsts, np.ones(_FRONT_SAMPLES))
        return np.column_stack((firsts, seconds))[seconds == np.minimum.accumulate(seconds)]

    def bounds(dimension: int) -> Bounds:
        return ((0.0, 1.0), *[rest] * (dimension - 1))

    def build(dimension: int, parameters: object) -> Definition:
        return Definition(
            lambda: function, bounds=bounds(dimension), trade_off=TradeOff(("f1", "f2"), WORST, front)
        )

    return Benchmark(
        name=f"zdt{number}",
        suite="zdt",
        summary=summary,
        reference=REFERENCE,
        build=build,
        bounds=bounds(1 if rest == (0.0, 1.0) else usual_dimension),
        dimensions=range(2, 10_001),
        usual_dimension=lambda parameters: usual_dimension,
        optimum=None,
        objectives=2,
    )


SUITE = (
    _zdt(1, "A convex front", 30, _convex),
    _zdt(2, "A concave front", 30, _concave),
    _zdt(3, "A front in five pieces", 30, _broken),
    _zdt(4, "A convex front behind many local ones", 10, _convex, _rastrigin_distance, rest=(-5.0, 5.0)),
    _zdt(6, "A concave front, unevenly reached", 10, _concave, _root_distance, _uneven, _LEAST_OF_ZDT6),
)
