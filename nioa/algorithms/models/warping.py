"""Monotone maps that make outputs easier to model, such as those that span many decades."""

from dataclasses import dataclass

import numpy as np

from nioa.common.arrays import Floats, Ints

_LARGEST = 1e120
_STRAIGHT = 1e6
_KNEES_ABOVE_LEAST = (3.0, 0.7, 0.15, 0.02)
_KNEES_AROUND_LEVEL = (1.0, 0.1)


@dataclass
class Warp:
    """For each output, asinh: straight within a knee of the pivot, and logarithmic beyond."""

    pivots: Floats
    knees: Floats
    means: Floats
    spreads: Floats

    def __call__(self, levels: Floats) -> Floats:
        """The last axis has the outputs. Infinite levels stay so."""
        warped = np.arcsinh((levels.clip(-_LARGEST, _LARGEST) - self.pivots) / self.knees)
        return np.where(np.isinf(levels), levels, (warped - self.means) / self.spreads)

    def undo(self, warped: Floats) -> Floats:
        return self.pivots + self.knees * np.sinh((warped * self.spreads + self.means).clip(-340.0, 340.0))


class Warps:
    """The warps on offer for some results. `levels` are where each output matters most, or NaN."""

    def __init__(self, outputs: Floats, levels: Floats, *, straight: bool = False) -> None:
        outputs = outputs.clip(-_LARGEST, _LARGEST)
        self._pivots, self._knees = (part[: 1 if straight else None] for part in _offers(outputs, levels))
        reduced = (outputs.T[:, np.newaxis] - self._pivots.T[..., np.newaxis]) / self._knees.T[
            ..., np.newaxis
        ]
        warped = np.arcsinh(reduced)
        self._means = warped.mean(axis=2)
        warped -= self._means[..., np.newaxis]
        spreads = np.sqrt((warped**2).mean(axis=2))
        self._spreads = np.where(spreads > 1e-14 * np.abs(self._means), spreads, 1.0)
        self.values = warped / self._spreads[..., np.newaxis]
        """By output, warp and result, with a mean of 0 and a deviation of 1."""
        self.log_slopes = -np.log(np.hypot(1.0, reduced)).mean(axis=2) - np.log(self._knees.T * self._spreads)

    def pick(self, choices: Ints) -> Warp:
        each = np.arange(len(choices)), choices
        return Warp(self._pivots.T[each], self._knees.T[each], self._means[each], self._spreads[each])


def _offers(outputs: Floats, levels: Floats) -> tuple[Floats, Floats]:
    ordered = np.sort(outputs, axis=0)
    least, median, most = ordered[0], ordered[len(ordered) // 2], ordered[-1]
    span = np.maximum(np.where(most > least, most - least, np.maximum(np.abs(most), 1.0)), 1 / _LARGEST)

    def typical(distances: Floats) -> Floats:
        return np.where(distances > 0, np.maximum(distances, 1e-30 * span), span)

    straight = median, _STRAIGHT * span
    offers = [straight, *((least, knee * typical(median - least)) for knee in _KNEES_ABOVE_LEAST)]
    one_sign = ((least > 0) | (most < 0)) & (most > least)
    smallest = np.maximum(1e-6 * np.minimum(np.abs(least), np.abs(most)), 1e-30 * span)
    offers.append((np.where(one_sign, 0.0, median), np.where(one_sign, smallest, straight[1])))
    if (limited := np.isfinite(levels)).any():
        levels = np.where(limited, levels.clip(least, most), least)
        distance = typical(np.sort(np.abs(outputs - levels), axis=0)[len(outputs) // 2])
        offers += [(levels, knee * distance) for knee in _KNEES_AROUND_LEVEL]
        offers += [(np.where(limited, most, least), knee * typical(most - median)) for knee in (1.0, 0.1)]
    pivots, knees = np.array(offers).swapaxes(0, 1)
    return pivots, knees
