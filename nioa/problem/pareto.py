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
    least = span.min(axis=0)
    widths = span.max(axis=0) - least
    return (values - least) / np.where(widths > 1 / _FARTHEST, widths, 1.0)


def bests(unit: Floats) -> Ints:
    """Each objective's best row, where a negligible lead does not outweigh being far behind in the rest."""
    return (unit + _NEGLIGIBLE * unit.sum(axis=1, keepdims=True)).argmin(axis=0)


def spread_out(values: Floats, count: int, converging: bool = False) -> Ints:
    """The rows left after dropping the most crowded, down to `count`. Each objective's best stays.

    When `converging`, only the objectives in which a row leads its neighbour count as distance (Li, Yang and
    Liu's shifted density), so that rows behind the others go first.
    """
    unit = to_unit(values)
    protected = np.zeros(len(values), bool)
    protected[bests(unit) if converging else unit.argmin(axis=0)] = True
    return np.flatnonzero(_thin(unit, protected, count, 0.0 if converging else -np.inf))


@kernel
def _thin(unit: Floats, protected: Bools, count: int, least_gap: float) -> Bools:
    size = len(unit)
    kept, room, nearest = np.ones(size, np.bool_), np.empty(size), np.full(size, -1)
    dropped = -1
    for _ in range(size - count):
        tightest = -1
        for i in range(size):
            if not kept[i]:
                continue
            if nearest[i] == dropped:
                room[i] = np.inf
                for j in range(size):
                    square = 0.0
                    for k in range(unit.shape[1]):
                        square += max(unit[j, k] - unit[i, k], least_gap) ** 2
                    if square < room[i] and kept[j] and j != i:
                        room[i], nearest[i] = square, j
                room[i] += protected[i] * 2.0 * unit.shape[1]
            if tightest < 0 or room[i] < room[tightest]:
                tightest = i
        kept[tightest], dropped = False, tightest
    return kept
