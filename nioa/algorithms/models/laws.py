"""Outputs that follow a simple law exactly, as masses, costs and clearances often do.

Small steps up the likelihood would come close to such a kernel only slowly, and never rest on it.
"""

import numpy as np
from scipy.linalg import lstsq

from nioa.algorithms.models.kernel import BEND, LEAST_LOG_WEIGHT, PLANE, QUADRATIC, RATE, SCALES, SEPARABLE
from nioa.common.arrays import Bools, Floats

_EXACT = 1e-8
"""The largest residual, as a share of the output's spread."""
_DEPENDENT = 1e-11


def find_laws(offsets: Floats, bends: Floats | None, outputs: Floats) -> tuple[Bools, Floats]:
    """Which outputs have a law, and for those the `logs` of its hyperparameters."""
    count, width = offsets.shape
    lawful, logs = np.zeros(outputs.shape[1], np.bool_), np.zeros((outputs.shape[1], SCALES + width))

    def enact(followers: Bools, terms: list[int], bend: float) -> None:
        lawful[followers] = True
        logs[followers, :RATE], logs[followers, BEND] = LEAST_LOG_WEIGHT, bend
        logs[np.ix_(np.flatnonzero(followers), np.array(terms))] = 0.0

    # Each polynomial holds the next, so what breaks one need not be tried on the rest.
    for terms, size in (
        ([PLANE, QUADRATIC], width * (width + 3) // 2),
        ([PLANE, SEPARABLE], 2 * width),
        ([PLANE], width),
    ):
        if count > size + 1:
            if not (followers := _are_spanned(_columns(offsets, terms), outputs)).any():
                break
            enact(followers, terms, 0.0)
    signed = (outputs.min(axis=0) > 0) | (outputs.max(axis=0) < 0)
    if bends is not None and count > width + 1 and signed.any():
        signed[signed] = _are_spanned(offsets + bends, np.log(np.abs(outputs[:, signed])))
        enact(signed, [PLANE], 1.0)
    return lawful, logs


def _columns(offsets: Floats, terms: list[int]) -> Floats:
    if QUADRATIC in terms:
        first, second = np.triu_indices(offsets.shape[1])
        return np.hstack((offsets, offsets[:, first] * offsets[:, second]))
    return np.hstack((offsets, offsets**2)) if SEPARABLE in terms else offsets


def _are_spanned(columns: Floats, outputs: Floats) -> Bools:
    columns, outputs = _standardise(columns), _standardise(outputs.clip(-1e150, 1e150))
    solution = lstsq(columns, outputs, cond=_DEPENDENT, check_finite=False, lapack_driver="gelsy")[0]
    return (np.abs(columns @ solution - outputs).max(axis=0) < _EXACT) & outputs.any(axis=0)


def _standardise(columns: Floats) -> Floats:
    columns = columns - columns[0]
    columns = columns - columns.mean(axis=0)
    return columns / np.maximum(np.abs(columns).max(axis=0), 1e-300)
