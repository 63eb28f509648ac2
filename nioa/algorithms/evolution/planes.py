"""Linear models of sampled outputs, and the shortest move that keeps such models within limits."""

import math
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import nnls

from nioa.common.arrays import Floats

LARGEST = 1e60
"""Outputs are clipped to this, so that their squares and ratios stay finite."""
_RIDGE = 1e-9
_OUTLYING_SPREADS = 30
_IRRELEVANT_ROOM = 1e6
_NO_SOLUTION = 1e-12


def deviations(columns: Floats) -> Floats:
    return np.abs(columns - np.sort(columns, axis=0)[len(columns) // 2])


def spread(columns: Floats) -> Floats:
    """A deviation that a few huge values do not sway, and that is 0 only for a constant."""
    ordered = np.sort(deviations(columns), axis=0)
    usual = ordered[2 * len(ordered) // 3]
    return np.where(usual > 0, usual, ordered[-1])


class Planes(NamedTuple):
    """For each output, its level at the origin, its gradient as a direction and a length, and the misfit."""

    levels: Floats
    normals: Floats
    lengths: Floats
    misfits: Floats

    @classmethod
    def fit(cls, places: Floats, outputs: Floats) -> Self:
        usual = (deviations(outputs) <= _OUTLYING_SPREADS * spread(outputs)).all(axis=1)
        if usual.sum() > 1:
            places, outputs = places[usual], outputs[usual]
        centre, levels, (count, n) = places.mean(axis=0), outputs.mean(axis=0), places.shape
        places, outputs = places - centre, outputs - levels
        gram = places.T @ places
        gram.flat[:: n + 1] += _RIDGE * (gram.trace() / n + 1)
        slopes = np.linalg.solve(gram, places.T @ outputs)
        misfits = np.linalg.norm(outputs - places @ slopes, axis=0) / math.sqrt(max(count - n, 1))
        lengths = np.maximum(np.linalg.norm(slopes, axis=0), 1 / LARGEST)
        return cls(levels - centre @ slopes, (slopes / lengths).T, lengths, misfits)

    def take(self, outputs: slice) -> "Planes":
        return Planes._make(column[outputs] for column in self)

    def nearest_move(self, wish: Floats, least: Floats, most: Floats) -> tuple[Floats, Floats] | None:
        """The move nearest the wish that changes each output by `least` to `most`, with its multipliers.

        This is the least-distance programming of Lawson and Hanson (1974).
        """
        along, count = self.normals @ wish, len(self.lengths)
        with np.errstate(over="ignore"):
            room = np.concatenate((most / self.lengths - along, along - least / self.lengths))
        if (worst := -room.min()) <= 0:
            return wish, np.zeros(count)
        if not worst < LARGEST:  # A NaN would leave SciPy no columns, on which it crashes the process.
            return None
        near = np.flatnonzero(room < _IRRELEVANT_ROOM * worst)
        system = np.vstack((np.concatenate((self.normals, -self.normals))[near].T, room[near] / worst))
        try:
            weights = nnls(system, np.append(np.zeros(len(wish)), -1.0))[0]
        except RuntimeError:
            return None
        if (scale := 1 + system[-1] @ weights) < _NO_SOLUTION:
            return None
        sides = np.zeros(2 * count)
        sides[near] = weights * worst / scale
        pushes = sides[:count] - sides[count:]
        return wish - pushes @ self.normals, pushes / self.lengths
