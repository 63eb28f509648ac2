"""What a model says of each variable: its share of the variation, and the output along it."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy  # Its `stats` is slow to load, and loads on first use.
from typing_extensions import TypedDict

from nioa.common.arrays import Floats, Ints
from nioa.problem.space import Space
from nioa.search.analysis.model import Model

_MOST_SAMPLES, _FEWEST_SAMPLES = 2**10, 2**8
_NUMBERS_IN_ALL = 2**16
_SLICE_POINTS = 41
_DEVIATIONS = 1.96


class Slice(TypedDict):
    """The model at each value in `x`, with a 95% band. `at` is the best point's own value."""

    x: list[Any]
    mean: list[float]
    lower: list[float]
    upper: list[float]
    at: Any


def shares(
    predict: Callable[[Floats], Floats], space: Space, centre: Floats, columns: Ints
) -> tuple[Floats, Floats]:
    """Sobol's total indices, scaled to sum to 1, and the part of each that the variable has alone.

    The estimators are those of Jansen (1999) and of Saltelli et al. (2010).
    """
    width = len(columns)
    count = np.clip(
        2 ** int(np.log2(_NUMBERS_IN_ALL / (width * len(centre)))), _FEWEST_SAMPLES, _MOST_SAMPLES
    )
    first, second = np.hsplit(2 * scipy.stats.qmc.Sobol(2 * width, rng=0).random(count) - 1, 2)

    def at(coordinates: Floats) -> Floats:
        vectors = np.tile(centre, (count, 1))
        vectors[:, columns] = coordinates
        return predict(space.snap(vectors))

    base, other = at(first), at(second)
    changes = np.array([at(np.where(np.arange(width) == j, second, first)) - base for j in range(width)])
    unit = np.abs(changes).max() or 1.0
    total = np.mean((changes / unit) ** 2, axis=1) / 2
    alone = np.mean(changes / unit * ((other - other.mean()) / unit), axis=1).clip(0.0, total)
    return total / (total.sum() or 1.0), alone / (total.sum() or 1.0)


def slice_along(model: Model, space: Space, centre: Floats, column: int, unit: float) -> Slice | None:
    """The model counts the output in this `unit`. None for a variable that does not exist at the centre."""
    variable, levels = space.free[column], space.levels[column]
    vectors = np.tile(centre, (_SLICE_POINTS + 1, 1))
    vectors[1:, column] = np.linspace(-1.0, 1.0, _SLICE_POINTS)
    if 0 < levels <= _SLICE_POINTS:  # Even steps could miss one of unevenly spaced levels.
        moves = np.zeros((levels, len(centre)))
        moves[:, column] = np.arange(levels)
        vectors = np.vstack([centre, space.shift(np.tile(vectors[1], (levels, 1)), moves)])
    numbers = space.decode(space.clip(vectors))[:, variable]
    if np.isnan(numbers[0]):
        return None
    distinct, rows = np.unique(numbers, return_index=True)
    vectors = space.snap(vectors[rows])
    lower, mean, upper = (unit * model.predict(vectors, reach) for reach in (-_DEVIATIONS, 0.0, _DEVIATIONS))
    present = space.variables[variable].present if space.variables else float
    return {
        "x": [present(number) for number in distinct.tolist()],
        "mean": mean.tolist(),
        "lower": lower.tolist(),
        "upper": upper.tolist(),
        "at": present(float(numbers[0])),
    }
