"""The hypervolume of a growing set of values, all to be minimised.

It is exact for two and three objectives. Beyond, the exact figure soon takes hours, so it is estimated from
how far the set reaches along fixed directions from the reference point (Deng and Zhang, 2019). A value then
costs the same however many came before it, and the estimate never falls.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Self

import moocore
import numpy as np

from nioa.common.arrays import Floats
from nioa.common.compiled import kernel
from nioa.problem.pareto import undominated

MOST_EXACT = 3
_DIRECTIONS = 4096
_MARGIN = 0.1
_FARTHEST = 1e300


@cache
def _directions(objectives: int) -> Floats:
    """Even on the positive part of the unit sphere."""
    normal = np.abs(np.random.default_rng(0).standard_normal((_DIRECTIONS, objectives)))
    return normal / np.linalg.norm(normal, axis=1, keepdims=True)


@kernel
def _extend(reaches: Floats, leads: Floats, directions: Floats) -> None:
    for j in range(len(directions)):
        for i in range(len(leads)):
            for k in range(leads.shape[1]):
                if leads[i, k] <= reaches[j] * directions[j, k]:
                    break
            else:
                reaches[j] = np.inf
                for k in range(leads.shape[1]):
                    reaches[j] = min(reaches[j], leads[i, k] / directions[j, k])


@dataclass
class Hypervolume:
    reference: Floats
    scales: Floats
    """About how far each objective goes below the reference. They affect only the estimate's precision."""
    reaches: Floats
    largest: float = 0.0

    @classmethod
    def below(cls, reference: Floats, lowest: Floats) -> Self:
        scales = np.where(lowest < reference, reference - lowest, 1.0)
        return cls(reference, scales, np.zeros(_DIRECTIONS if len(reference) > MOST_EXACT else 0))

    def add(self, values: Floats) -> None:
        if len(self.reaches):
            _extend(self.reaches, (self.reference - values) / self.scales, _directions(len(self.reference)))

    def measure(self, front: Floats) -> float | None:
        """`front` may have lost members for room, so this is the largest yet. None if it overflows."""
        count = len(self.reference)
        if len(self.reaches):
            orthant = (math.sqrt(math.pi) / 2) ** count / math.gamma(count / 2 + 1)
            volume = orthant * float((self.reaches**count).mean()) * math.prod(self.scales.tolist())
        else:
            volume = float(moocore.hypervolume(front, ref=self.reference)) if len(front) else 0.0
        self.largest = max(self.largest, volume)
        return self.largest if math.isfinite(volume) else None


def reference_for(front: Floats, worst: Sequence[float]) -> Floats:
    """`worst` where it is finite; elsewhere a tenth of the front's extent beyond its end."""
    front = front.clip(-_FARTHEST, _FARTHEST)
    ends, extents = front.max(axis=0), np.ptp(front, axis=0)
    extents = np.where(extents > 0, extents, np.where(ends != 0, np.abs(ends), 1.0))
    return np.where(np.isfinite(worst), worst, ends + _MARGIN * extents)


def growth(values: Floats, counts: Sequence[int], worst: Sequence[float]) -> list[float | None]:
    """The hypervolume of the first so many rows, for each of the rising counts.

    One reference point serves them all, so it comes from the front of all the rows.
    """
    if not len(values):
        return [0.0] * len(counts)
    values = values.clip(-_FARTHEST, _FARTHEST)
    final = values[undominated(values)]
    volume = Hypervolume.below(reference_for(final, worst), final.min(axis=0))
    front, done, volumes = values[:0], 0, []
    for count in counts:
        volume.add(values[done:count])
        if len(worst) <= MOST_EXACT:
            front = np.concatenate((front, values[done:count]))
            front = front[undominated(front)]
        volumes.append(volume.measure(front))
        done = count
    return volumes
