"""The geometry of fronts. Rows are finite objective values, all to be minimised."""

import moocore
import numpy as np

from nioa.common.arrays import Bools, Floats, Ints
from nioa.common.compiled import kernel

_FARTHEST = 1e150
"""Values are held within this, so that their differences fit a double."""
_NEGLIGIBLE = 1e-4


def undominated(values: Floats) -> Bools:
    """Equal rows do not dominate each other."""
    if len(values) < 2:
        return np.ones(len(values), bool)
    return moocore.is_nondominated(values, keep_weakly=True)


def layers(values: Floats) -> Ints:
    """0 for the front, 1 for the front of the rest, and so on."""
    return moocore.pareto_rank(values).astype(np.int64) if len(values) else np.empty(0, np.int64)


def to_unit(values: Floats, span: Floats | None = None) -> Floats:
    """In the scale where the rows of `span`, by default these, run from 0 to 1."""
    values = values.clip(-_FARTHEST, _FARTHEST)
    span = values if span is None else span.clip(-_FARTHEST, _FARTHEST)
    columns = span.T.copy()  # NumPy reduces a narrow table's columns slowly.
    least = columns.min(axis=1)
    widths = columns.max(axis=1) - least
    return (values - least) / np.where(widths > 1 / _FARTHEST, widths, 1.0)


def bests(unit: Floats) -> Ints:
    """Each objective's best row, where a negligible lead does not outweigh being far behind in the rest."""
    return (unit + _NEGLIGIBLE * unit.sum(axis=1, keepdims=True)).argmin(axis=0)


def spread_out(values: Floats, count: int, converging: bool = False) -> Ints:
    """The rows left after dropping the most crowded, down to `count`. Each objective's best stays.

    When `converging`, only the objectives in which a row leads its neighbour count as distance (Li, Yang and
    Liu's shifted density), so that rows behind the others go first.
    """
    order = values[:, 0].argsort()
    unit, protected = to_unit(values[order]), np.zeros(len(values), bool)
    protected[bests(unit) if converging else unit.argmin(axis=0)] = True
    return np.sort(order[_thin(unit, protected, count, 0.0 if converging else -np.inf)])


@kernel
def _thin(unit: Floats, protected: Bools, count: int, least_gap: float) -> Bools:
    kept, room, nearest = np.ones(len(unit), np.bool_), np.empty(len(unit)), np.full(len(unit), -1)
    dropped = -1
    for _ in range(len(unit) - count):
        tightest, least = -1, np.inf
        for i in range(len(unit)):
            if nearest[i] == dropped and kept[i]:
                nearest[i], room[i] = _nearest(unit, kept, i, least_gap)
                room[i] += protected[i] * 2.0 * unit.shape[1]
            if room[i] < least:
                tightest, least = i, room[i]
        kept[tightest], room[tightest], dropped = False, np.inf, tightest
    return kept


@kernel
def _nearest(unit: Floats, kept: Bools, row: int, least_gap: float) -> tuple[int, float]:
    """With its squared distance. Rows are in the order of the first column, so the search can end early."""
    nearest, least = -1, np.inf
    for step in (1, -1):
        other = row + step
        while 0 <= other < len(unit):
            square = max(unit[other, 0] - unit[row, 0], least_gap) ** 2
            if square >= least:
                break
            for k in range(1, unit.shape[1]):
                square += max(unit[other, k] - unit[row, k], least_gap) ** 2
            if square < least and kept[other]:
                nearest, least = other, square
            other += step
    return nearest, least
