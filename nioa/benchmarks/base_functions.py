"""The functions that every suite is built from, each of the first `n` variables in `z`.

Each has its minimum, 0, at the origin, except `schwefel` and `griewank_rosenbrock_at_one`. A function may
overwrite its variables.
"""

import math

from nioa.benchmarks.trigonometry import TURNS_PER_RADIAN, cos_turns, sin_pi, sin_pi_squared
from nioa.common.lanes import (
    Lanes,
    Rows,
    copysign,
    exp,
    floor,
    fraction,
    lanes_kernel,
    power,
    skip,
    sqrt,
    where,
)

SCHWEFEL_OPTIMIZER = 420.9687462275036
_SCHWEFEL_DEPTH = 418.9828872724338


@lanes_kernel
def _square(x: Lanes) -> Lanes:
    return x * x


@lanes_kernel
def sphere(z: Rows, n: int) -> Lanes:
    total = 0.0
    for i in range(n):
        total += z[i] * z[i]
    return total


@lanes_kernel
def elliptic(z: Rows, n: int) -> Lanes:
    ratio = 1e6 ** (1 / (n - 1))
    total = 0.0
    for i in range(n - 1, -1, -1):
        total = total * ratio + z[i] * z[i]
    return total


@lanes_kernel
def bent_cigar(z: Rows, n: int) -> Lanes:
    return z[0] * z[0] + 1e6 * sphere(skip(z, 1), n - 1)


@lanes_kernel
def discus(z: Rows, n: int) -> Lanes:
    return 1e6 * z[0] * z[0] + sphere(skip(z, 1), n - 1)


@lanes_kernel
def quartic(z: Rows, n: int) -> Lanes:
    total = 0.0
    for i in range(n):
        total += (i + 1) * _square(z[i] * z[i])
    return total


@lanes_kernel
def step(z: Rows, n: int) -> Lanes:
    total = 0.0
    for i in range(n):
        total += _square(floor(z[i] + 0.5))
    return total


@lanes_kernel
def schwefel_1_2(z: Rows, n: int) -> Lanes:
    total = running = 0.0
    for i in range(n):
        running += z[i]
        total += running * running
    return total


@lanes_kernel
def schwefel_2_21(z: Rows, n: int) -> Lanes:
    largest = total = abs(z[0])
    for i in range(1, n):
        largest = where(largest < abs(z[i]), abs(z[i]), largest)
        total += abs(z[i])
    return where(largest < total, largest, total)  # A comparison alone would lose a NaN.


@lanes_kernel
def schwefel_2_22(z: Rows, n: int) -> Lanes:
    total, product = 0.0, 1.0
    for i in range(n):
        total += abs(z[i])
        product *= abs(z[i])
    return total + product


@lanes_kernel
def _valley(a: Lanes, b: Lanes) -> Lanes:
    """Rosenbrock's term at (a + 1, b + 1)."""
    return 100.0 * _square(a * (a + 2.0) - b) + a * a


@lanes_kernel
def rosenbrock(z: Rows, n: int) -> Lanes:
    total = 0.0
    for i in range(n - 1):
        total += _valley(z[i], z[i + 1])
    return total


@lanes_kernel
def _round_to_halves(z: Rows, n: int) -> None:
    """Round each variable of size 1/2 or more to a multiple of 1/2."""
    for i in range(n):
        z[i] = where(abs(z[i]) < 0.5, z[i], copysign(0.5 * floor(2.0 * abs(z[i]) + 0.5), z[i]))


@lanes_kernel
def rastrigin(z: Rows, n: int) -> Lanes:
    total = 0.0
    for i in range(n):
        total += z[i] * z[i] - 10.0 * cos_turns(z[i]) + 10.0
    return total


@lanes_kernel
def noncontinuous_rastrigin(z: Rows, n: int) -> Lanes:
    _round_to_halves(z, n)
    return rastrigin(z, n)


@lanes_kernel
def ackley(z: Rows, n: int) -> Lanes:
    cosines = 0.0
    for i in range(n):
        cosines += cos_turns(z[i])
    return 20.0 * (1.0 - exp(-0.2 * sqrt(sphere(z, n) / n))) + (math.e - exp(cosines / n))


@lanes_kernel
def griewank(z: Rows, n: int) -> Lanes:
    product = 1.0
    for i in range(n):
        product *= cos_turns(z[i] * (TURNS_PER_RADIAN / math.sqrt(i + 1)))
    return 1.0 + sphere(z, n) / 4000.0 - product


@lanes_kernel
def weierstrass(z: Rows, n: int) -> Lanes:
    """Term k, less its value at 0, is 2 sin(3^k pi z)^2 / 2^k, and cubing cos + i sin triples the angle."""
    total = 0.0
    for i in range(n):
        angle = fraction(z[i])
        sine, cosine = sin_pi(angle), sin_pi(0.5 - abs(angle))
        weight, terms = 2.0, 0.0
        for _ in range(21):
            sine2, cosine2 = sine * sine, cosine * cosine
            terms += weight * sine2
            weight *= 0.5
            sine, cosine = sine * (3.0 * cosine2 - sine2), cosine * (cosine2 - 3.0 * sine2)
        total += terms
    return total


@lanes_kernel
def _well(x: Lanes) -> Lanes:
    return _SCHWEFEL_DEPTH - x * cos_turns(sqrt(abs(x)) * TURNS_PER_RADIAN - 0.25)


@lanes_kernel
def schwefel(z: Rows, n: int) -> Lanes:
    total = 0.0
    for i in range(n):
        total += _well(z[i])
    return total


@lanes_kernel
def modified_schwefel(z: Rows, n: int) -> Lanes:
    """Schwefel's function, folded back and penalised outside [-500, 500]."""
    total = penalty = 0.0
    for i in range(n):
        x = z[i] + SCHWEFEL_OPTIMIZER
        size = abs(x)
        folded = copysign(500.0 - (size - 500.0 * floor(size / 500.0)), x)
        outside = size > 500.0
        total += _well(where(outside, folded, x))
        penalty += where(outside, _square(size - 500.0), 0.0)
    return total + penalty / (1e4 * n)


@lanes_kernel
def katsuura(z: Rows, n: int) -> Lanes:
    product = 1.0
    for i in range(n):
        x = fraction(z[i])
        scale, weight, teeth = 2.0, 0.5, 0.0
        for _ in range(32):
            teeth += weight * abs(fraction(scale * x))
            scale, weight = 2.0 * scale, 0.5 * weight
        product *= 1.0 + (i + 1) * teeth
    return 10.0 / (n * n) * (power(product, 10.0 / n**1.2) - 1.0)


@lanes_kernel
def _moments(z: Rows, n: int) -> tuple[Lanes, Lanes]:
    """The sums of z - 1 and of its squares."""
    total = squares = 0.0
    for i in range(n):
        total += z[i] - 1.0
        squares += _square(z[i] - 1.0)
    return total, squares


@lanes_kernel
def happy_cat(z: Rows, n: int) -> Lanes:
    total, squares = _moments(z, n)
    return sqrt(sqrt(abs(squares - n))) + (0.5 * squares + total) / n + 0.5


@lanes_kernel
def hgbat(z: Rows, n: int) -> Lanes:
    total, squares = _moments(z, n)
    return sqrt(abs((squares - total) * (squares + total))) + (0.5 * squares + total) / n + 0.5


@lanes_kernel
def griewank_rosenbrock(z: Rows, n: int) -> Lanes:
    total = 0.0
    for i in range(n):
        height = _valley(z[i], z[i + 1 if i + 1 < n else 0])
        total += height * height * (1 / 4000) - cos_turns(height * TURNS_PER_RADIAN) + 1.0
    return total


@lanes_kernel
def griewank_rosenbrock_at_one(z: Rows, n: int) -> Lanes:
    """CEC2005's compositions leave the minimum at 1."""
    for i in range(n):
        z[i] = z[i] - 1.0
    return griewank_rosenbrock(z, n)


@lanes_kernel
def _rings(a: Lanes, b: Lanes) -> Lanes:
    radius2 = a * a + b * b
    radius2 = where(radius2 > 1e100, 1e100, radius2)  # Long flat by then, but an overflow would give NaN.
    return 0.5 + (sin_pi_squared(sqrt(radius2) * (1 / math.pi)) - 0.5) / _square(1.0 + 0.001 * radius2)


@lanes_kernel
def scaffer_f6(z: Rows, n: int) -> Lanes:
    total = 0.0
    for i in range(n):
        total += _rings(z[i], z[i + 1 if i + 1 < n else 0])
    return total


@lanes_kernel
def noncontinuous_scaffer_f6(z: Rows, n: int) -> Lanes:
    _round_to_halves(z, n)
    return scaffer_f6(z, n)


@lanes_kernel
def _wall(x: Lanes, limit: float) -> Lanes:
    return where(abs(x) < limit, 0.0, 100.0 * _square(_square(abs(x) - limit)))


@lanes_kernel
def penalized_1(z: Rows, n: int) -> Lanes:
    """The first penalised function of Yao, Liu and Lin, at x = z - 1."""
    total, walls, previous = 10.0 * sin_pi_squared(0.25 * z[0]), _wall(z[0] - 1.0, 10.0), 0.25 * z[0]
    for i in range(1, n):
        total += previous * previous * (1.0 + 10.0 * sin_pi_squared(0.25 * z[i]))
        walls += _wall(z[i] - 1.0, 10.0)
        previous = 0.25 * z[i]
    return math.pi / n * (total + previous * previous) + walls


@lanes_kernel
def penalized_2(z: Rows, n: int) -> Lanes:
    """Their second penalised function, at x = z + 1."""
    total, walls = sin_pi_squared(3.0 * z[0]), _wall(z[0] + 1.0, 5.0)
    for i in range(1, n):
        total += z[i - 1] * z[i - 1] * (1.0 + sin_pi_squared(3.0 * z[i]))
        walls += _wall(z[i] + 1.0, 5.0)
    return 0.1 * (total + z[n - 1] * z[n - 1] * (1.0 + sin_pi_squared(2.0 * z[n - 1]))) + walls
