"""The search under noise, where only a model can say which point is best."""

from dataclasses import dataclass

import numpy as np

from nioa.algorithms.base import Problem
from nioa.algorithms.guided.archive import Archive
from nioa.algorithms.guided.outlook import Outlook
from nioa.common.arrays import Floats

_MOST_REPEATS = 12
_REPEATED_SHARE = 0.06
_FEWEST_REPEATS = 4


def repeats(problem: Problem) -> int:
    """How many of the last evaluations go to one point, for an estimate that its choice has not biased."""
    count = min(max(round(_REPEATED_SHARE * problem.budget), _FEWEST_REPEATS), _MOST_REPEATS)
    return count if problem.budget >= 5 * count else 0


@dataclass
class Belief:
    centre: int
    """The trial that the model takes for the best."""
    prices: Floats | None = None
    finalist: Floats | None = None

    def revise(self, archive: Archive, outlook: Outlook) -> float:
        """Move the centre and the outlook's origin, and give the distance that the best results span."""
        if self.prices is not None:
            outlook.merit.prices = self.prices
        merits = np.where(
            archive.outside[outlook.rows], np.inf, outlook.merit.of_warped(outlook.process.fitted)
        )
        ranked = outlook.rows[merits.argsort(kind="stable")]
        self.centre, outlook.origin = int(archive.ids[ranked[0]]), archive.vectors[ranked[0]]
        leaders = archive.vectors[ranked[: 2 + len(outlook.origin) + len(ranked) // 5]]
        return max(float(np.sqrt((outlook.distances(leaders) ** 2).mean())), 1e-6)
