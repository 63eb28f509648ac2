"""An augmented Lagrangian whose coefficients follow a population, so that it can close in on constraints.

The idea is that of Atamna, Auger and Hansen (2016). Here a constraint is a range with one signed multiplier,
and every coefficient is set from the spread of the results, so that units do not matter.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nioa.common.arrays import Floats
from nioa.problem.judging import Limits

_LARGEST = 1e60


def _spread(columns: Floats) -> Floats:
    """A deviation that a few huge values do not sway, and that is 0 only for a constant."""
    gaps = np.sort(np.abs(columns - np.sort(columns, axis=0)[len(columns) // 2]), axis=0)
    usual = gaps[2 * len(gaps) // 3]
    return np.where(usual > 0, usual, gaps[-1])


@dataclass
class Lagrangian:
    multipliers: Floats
    penalties: Floats
    """0 until the constraint has been seen to vary."""

    @classmethod
    def start(cls, constraints: int) -> Self:
        return cls(np.zeros(constraints), np.zeros(constraints))

    def rank(self, limits: Limits, outputs: Floats, dimension: int) -> Floats:
        """The merits of a generation's rows of a value and the constraints, from which it also learns."""
        merits, usable = np.full(len(outputs), np.inf), ~np.isnan(outputs[:, 0])
        if usable.sum() > 1:
            merits[usable] = self._rank(limits, outputs[usable].clip(-_LARGEST, _LARGEST), dimension)
        else:
            merits[usable] = outputs[usable, 0]
        return merits

    def _gaps(self, limits: Limits, measured: Floats) -> Floats:
        shifted = measured + self.multipliers / self.penalties
        return measured - shifted.clip(limits.lower, limits.upper)

    def _rank(self, limits: Limits, outputs: Floats, dimension: int) -> Floats:
        values, measured = outputs[:, 0], outputs[:, 1:]
        spreads = np.maximum(_spread(measured), 1 / _LARGEST)
        scale = float(_spread(values + measured @ self.multipliers)) or 1.0
        balanced = (scale / spreads**2).clip(1 / _LARGEST**2, _LARGEST**2)
        self.penalties = np.where(self.penalties > 0, self.penalties, balanced)
        gaps = self._gaps(limits, measured)
        merits = values + gaps @ self.multipliers + gaps**2 @ self.penalties / 2
        better = measured[merits.argsort(kind="stable")[: (len(merits) + 1) // 2]]
        gap = self._gaps(limits, better.mean(axis=0))
        reach = 3 * spreads
        self.multipliers = (self.multipliers + self.penalties * gap.clip(-reach, reach) / 5).clip(
            -(_LARGEST**2), _LARGEST**2
        )
        wanted = balanced * 1 / dimension**0.5 * np.clip(np.abs(gap) / spreads, 1, 10) ** 1
        self.penalties = self.penalties * (wanted / self.penalties).clip(1e-3, 1e3) ** 0.2
        return merits
