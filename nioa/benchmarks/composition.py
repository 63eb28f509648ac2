"""Compositions: a mean of several parts, weighted toward the one whose optimum is nearest."""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from nioa.benchmarks.benchmark import BatchFunction
from nioa.benchmarks.parts import Part, Parts
from nioa.common.arrays import Floats
from nioa.common.compiled import kernel

# Turns squared distances (parts by points) into weights in place, given each part's rate of decay.
Weighting: TypeAlias = Callable[[Floats, Floats], None]


def compose(
    parts: Sequence[Part],
    weigh: Weighting,
    *,
    widths: Sequence[float],
    factors: Sequence[float],
    levels: Sequence[float],
    last_part_noise: float = 0.0,
) -> BatchFunction:
    """The weighted mean of `factors * parts + levels`."""
    packed = Parts(parts)
    decay = 1 / (2 * len(parts[0].shift) * np.square(widths, dtype=float))
    factor_array, level_array = np.array(factors, dtype=float), np.array(levels, dtype=float)

    def function(points: Floats, rng: np.random.Generator | None) -> Floats:
        weights = np.empty((len(parts), len(points)))
        values = packed.values(points, distances=weights)
        if last_part_noise and rng is not None:
            values[-1] *= noise_gain(last_part_noise, rng, len(points))
        weigh(weights, decay)
        means = np.empty(len(points))
        _average(values, weights, factor_array, level_array, means)
        return means

    return function


def noise_gain(strength: float, rng: np.random.Generator, count: int) -> Floats:
    """CEC2005's multiplicative noise."""
    return 1 + strength * np.abs(rng.standard_normal(count))


@kernel
def _average(values: Floats, weights: Floats, factors: Floats, levels: Floats, means: Floats) -> None:
    for point in range(len(means)):
        total_weight = mean = 0.0
        for part in range(len(values)):
            total_weight += weights[part, point]
        for part in range(len(values)):
            mean += weights[part, point] / total_weight * (factors[part] * values[part, point] + levels[part])
        means[point] = mean


@kernel
def weigh_as_cec2014(weights: Floats, decay: Floats) -> None:
    """A Gaussian over the distance. Where all underflow, the competition's code weighs the parts equally."""
    parts, points = weights.shape
    for point in range(points):
        total = 0.0
        for part in range(parts):
            squared = weights[part, point]
            weights[part, point] = math.exp(-squared * decay[part]) / math.sqrt(squared) if squared else 1e99
            total += weights[part, point]
        if total == 0:
            for part in range(parts):
                weights[part, point] = 1.0


@kernel
def weigh_as_cec2005(weights: Floats, decay: Floats) -> None:
    """Gaussians, all but the largest damped. They are relative to it, so that far away they do not vanish."""
    parts, points = weights.shape
    for point in range(points):
        least = math.inf
        for part in range(parts):
            weights[part, point] *= decay[part]
            least = min(least, weights[part, point])
        damping = -math.expm1(-10 * least)
        for part in range(parts):
            exponent = weights[part, point]
            weights[part, point] = 1.0 if exponent == least else damping * math.exp(least - exponent)
