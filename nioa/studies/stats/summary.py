"""A sample's summary, and whether it agrees with a published one."""

import math
import statistics
from collections.abc import Sequence
from typing import Literal, NamedTuple

Agreement = Literal["agrees", "better", "worse"]


class Moments(NamedTuple):
    runs: int
    mean: float
    std: float | None
    """The sample deviation; None for one run, or where a paper gives none."""


def moments(sample: Sequence[float]) -> Moments:
    # Exact arithmetic: equal values give a deviation of exactly 0, and huge ones do not overflow.
    return Moments(
        len(sample), statistics.mean(sample), statistics.stdev(sample) if len(sample) > 1 else None
    )


def agreement(ours: Moments, published: Moments, rounding: float) -> Agreement:
    """Two means agree within three standard errors of their difference, plus the table's `rounding`."""
    error = math.hypot(*((side.std or 0.0) / math.sqrt(side.runs) for side in (ours, published)))
    if abs(ours.mean - published.mean) <= 3 * error + rounding:
        return "agrees"
    return "better" if ours.mean < published.mean else "worse"
