"""A problem of the comparison, declared as a user of `nioa.minimize` would."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

EQUALITY_TOLERANCE = 1e-4
"""That of the CEC 2006 competition."""


@dataclass
class Problem:
    """`outputs` maps rows of numbers to rows of the objectives, then the constraints as measured.

    An ordinal variable is the index of its choice in those rows.
    """

    variables: list[dict]
    outputs: Callable
    constraints: Sequence[dict] = ()
    optimum: float | None = None
    noise: Callable | None = None
    """The standard deviation at each true value."""
    corners: tuple | None = None
    """With several objectives, the ideal and nadir points of the true front."""

    def __post_init__(self):
        ranges = [
            (0, len(v["choices"]) - 1) if "choices" in v else (v["lower"], v["upper"]) for v in self.variables
        ]
        self.lower, self.upper = np.array(ranges, float).T
        self.whole = np.array([v.get("type", "real") != "real" for v in self.variables])
        self.dimension = len(self.variables)
        self.objectives = len(self.corners[0]) if self.corners else 1


def box(lower, upper, integers=0):
    """Variables between the bounds, of which the first `integers` are whole."""
    return [
        {"name": f"x{i}", "type": "integer" if i < integers else "real", "lower": float(a), "upper": float(b)}
        for i, (a, b) in enumerate(zip(lower, upper, strict=True))
    ]


def named(limits):
    return [{"name": f"c{i}", **limit} for i, limit in enumerate(limits)]


def at_most(limit):
    return {"upper": limit}


def at_least(limit):
    return {"lower": limit}


def equal_to(level, tolerance=EQUALITY_TOLERANCE):
    return {"equals": level, "tolerance": tolerance}


def row_by_row(function):
    return lambda points: np.array([function(point) for point in points], float)
