"""Sines and cosines of lanes. The C library's take one number at a time.

Angles are in turns, because whole turns then drop out exactly however large the angle is.
"""

import math

from nioa.common.lanes import Lanes, fraction, lanes_kernel

TURNS_PER_RADIAN = 1 / math.tau
# sin(pi r) / r in powers of r^2: Taylor's series, economised with Chebyshev polynomials on |r| <= 1/2.
_SERIES = (
    3.1415926535897927,
    -5.167712780049786,
    2.550164039861884,
    -0.5992645288256148,
    0.08214587882077493,
    -0.007370364352718201,
    0.0004659870919775173,
    -2.1133714397960184e-05,
)


@lanes_kernel
def sin_pi(r: Lanes) -> Lanes:
    """sin(pi r), for |r| <= 1/2 only."""
    c = _SERIES
    r2 = r * r
    r4 = r2 * r2
    # Two short chains of dependent instructions overlap better than one long one.
    even = c[0] + r4 * (c[2] + r4 * (c[4] + r4 * c[6]))
    odd = c[1] + r4 * (c[3] + r4 * (c[5] + r4 * c[7]))
    return r * (even + r2 * odd)


@lanes_kernel
def sin_pi_squared(x: Lanes) -> Lanes:
    sine = sin_pi(fraction(x))
    return sine * sine


@lanes_kernel
def cos_turns(turns: Lanes) -> Lanes:
    """cos(2 pi turns), exactly 1 at a whole turn."""
    return 1.0 - 2.0 * sin_pi_squared(turns)
