"""The epsilon level of Takahama and Sakai (2006): small violations pass at first, and later none does."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nioa.common.arrays import Floats
from nioa.problem.judging import Limits
from nioa.problem.scoring import score_generation

_LARGEST = 1e100
_FIRST_SHARE, _LARGEST_SHARE = 0.2, 0.8
"""Of the population that passes."""
_STRICT_FROM, _POWER = 0.8, 5


@dataclass
class Leniency:
    """Works on rows of a value and the constraints as measured."""

    scales: Floats
    """Each constraint's usual distance from its limit in the first population."""
    first_level: float = 0.0
    level: float = 0.0

    @classmethod
    def start(cls, limits: Limits, outputs: Floats) -> Self:
        distances = np.abs(limits.excess(outputs[:, 1:])).T
        usable = (column[(column > 1 / _LARGEST) & (column < _LARGEST)] for column in distances)
        leniency = cls(np.array([np.median(column) if len(column) else 1.0 for column in usable]))
        leniency.first_level = leniency.level = leniency._quantile(limits, outputs, _FIRST_SHARE)
        return leniency

    def _violations(self, limits: Limits, outputs: Floats) -> Floats:
        return (limits.excess(outputs[:, 1:]).clip(0.0, _LARGEST) / self.scales).sum(axis=1)

    def _quantile(self, limits: Limits, outputs: Floats, share: float) -> float:
        violations = np.sort(np.nan_to_num(self._violations(limits, outputs), nan=_LARGEST))
        return float(violations[int(share * len(violations))])

    def scores(self, limits: Limits, outputs: Floats) -> Floats:
        beyond = np.maximum(self._violations(limits, outputs) - self.level, 0.0)
        return score_generation(outputs[:, 0].copy(), beyond, 1.0)[0]

    def tighten(self, limits: Limits, outputs: Floats, progress: float) -> None:
        planned = self.first_level * max(1 - progress / _STRICT_FROM, 0.0) ** _POWER
        self.level = min(planned, self._quantile(limits, outputs, _LARGEST_SHARE))
