"""Random numbers inside kernels, where NumPy's generator is too slow to pass and to call.

A stream is SplitMix64 (Steele, Lea and Flood, 2014). It is seeded from the algorithm's generator
for one generation and then dropped, so it is no part of any state.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from nioa.common.compiled import kernel

Stream: TypeAlias = NDArray[np.uint64]


def new_stream(rng: np.random.Generator) -> Stream:
    return rng.bit_generator.random_raw(1)


@kernel
def uniform(stream: Stream) -> float:
    """A number in [0, 1)."""
    bits = stream[0] + np.uint64(0x9E3779B97F4A7C15)
    stream[0] = bits
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@kernel
def index_below(stream: Stream, count: int) -> int:
    return int(uniform(stream) * count)


@kernel
def _in_unit_disc(stream: Stream) -> tuple[float, float]:
    while True:
        x, y = 2.0 * uniform(stream) - 1.0, 2.0 * uniform(stream) - 1.0
        if x * x + y * y < 1.0 and y != 0.0:
            return x, y


@kernel
def normal(stream: Stream) -> float:
    """A standard normal number, by Marsaglia's polar method."""
    x, y = _in_unit_disc(stream)
    square = x * x + y * y
    return x * math.sqrt(-2.0 * math.log(square) / square)


@kernel
def cauchy(stream: Stream) -> float:
    """A standard Cauchy number: the tangent of a uniform angle."""
    x, y = _in_unit_disc(stream)
    return x / y
