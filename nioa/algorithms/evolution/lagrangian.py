"""An augmented Lagrangian that lets a sampling search close in on constraints, each on its own scale.

Linear models of the latest results give the multipliers, as in Fletcher's exact penalty function, so the
merit is least on the active constraints even under a mild penalty. A constraint is a range with one signed
multiplier, which makes an equality no special case. Outputs are rows of a value and the constraints as
measured, and distances are in the search's own standard deviations.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from nioa.algorithms.evolution.planes import LARGEST, Planes, spread
from nioa.common.arrays import Floats
from nioa.problem.judging import Limits

# Multiples of the Lagrangian's own curvature. A stiffer model overlooks constraints that are near.
_STIFFNESS, _PENALTY = 0.4, 5.0
_CURVATURE_RANGE = (1e-4, 1e3)
# A harsh penalty on a curved constraint makes a narrow, bent valley.
_MISFIT_WEIGHT = 10.0
_HALF, _NEARLY_ALL = 0.5, 0.85
_BOOST, _RELAXATION, _LARGEST_BOOST = 1.5, 0.8, 1e4
_LEAST_MARGIN = 1e-6


@dataclass
class Lagrangian:
    multipliers: Floats
    penalties: Floats
    boosts: Floats
    """Of each penalty. It grows while nearly all results break that constraint on the same side."""

    @classmethod
    def start(cls, constraints: int) -> Self:
        return cls(np.zeros(constraints), np.ones(constraints), np.ones(constraints))

    def learn(self, limits: Limits, planes: Planes, latest: Floats) -> None:
        bounds, root = planes.take(slice(1, None)), math.sqrt(planes.normals.shape[1])
        # A broken constraint counts as just met, so that there is a solution; the penalty mends it.
        levels = bounds.levels.clip(limits.lower, limits.upper)
        stiffness = _STIFFNESS * self._variation(latest) / root
        descent = -planes.normals[0] * (planes.lengths[0] / stiffness)
        if found := bounds.nearest_move(descent, limits.lower - levels, limits.upper - levels):
            self.multipliers = found[1] * stiffness
        measured = latest[:, 1:]
        broken = np.maximum((measured > limits.upper).mean(axis=0), (measured < limits.lower).mean(axis=0))
        # A flag or a clipped violation has no slope to lead back, so most results must stay inside.
        flat = (np.diff(np.sort(measured, axis=0), axis=0) == 0).sum(axis=0) > len(measured) / 4
        allowed = np.where(flat, _HALF, _NEARLY_ALL)
        self.boosts = (self.boosts * np.where(broken > allowed, _BOOST, _RELAXATION)).clip(1, _LARGEST_BOOST)
        widths = bounds.lengths**2 + _MISFIT_WEIGHT * bounds.misfits**2
        self.penalties = _PENALTY * self._variation(latest) / root * self.boosts / widths

    def _variation(self, outputs: Floats) -> float:
        """The spread of the values that the constraints do not account for."""
        values = outputs[:, 0]
        whole, left = spread(np.stack((values, values + outputs[:, 1:] @ self.multipliers), axis=1)).tolist()
        least, most = _CURVATURE_RANGE
        return min(max(left, least * whole), most * whole) if whole > 1 / LARGEST else 1.0

    def _gaps(self, limits: Limits, measured: Floats) -> Floats:
        return measured - (measured + self.multipliers / self.penalties).clip(limits.lower, limits.upper)

    def merits(self, limits: Limits, outputs: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            gaps = self._gaps(limits, outputs[:, 1:])
            merits = outputs[:, 0] + gaps @ self.multipliers + gaps**2 @ self.penalties / 2
        return np.where(np.isnan(merits), np.inf, merits)

    def restoring_move(self, limits: Limits, planes: Planes, measured: Floats) -> Floats | None:
        """From a point with these constraints to just inside all, and onto the active ones."""
        bounds, gaps = planes.take(slice(1, None)), self._gaps(limits, measured)
        distances = gaps.clip(-LARGEST, LARGEST) / bounds.lengths
        wish = -np.linalg.lstsq(bounds.normals[gaps != 0], distances[gaps != 0], rcond=_LEAST_MARGIN)[0]
        if not np.abs(wish).max() < LARGEST:
            return None
        margins = (
            bounds.misfits * np.linalg.norm(wish) / math.sqrt(len(wish)) + _LEAST_MARGIN * bounds.lengths
        )
        margins = np.minimum(margins, limits.upper / 2 - limits.lower / 2)
        found = bounds.nearest_move(
            wish, limits.lower + margins - measured, limits.upper - margins - measured
        )
        return found[0] if found else None
