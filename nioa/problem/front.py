"""The trials that none dominates, where a job has several objectives."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nioa.common.arrays import Bools, Floats, Ints
from nioa.problem.judging import Judge, Results
from nioa.problem.pareto import spread_out, undominated

ARCHIVE_SIZE = 1000
"""The most that a built-in job keeps."""
_THINNED_SIZE = 900


def contenders(judge: Judge, results: Results) -> Bools:
    """Which results may be on a front: those that are whole, feasible and inside the space."""
    fit = np.isfinite(results.values).all(axis=1)
    if len(judge.limits):
        fit &= judge.limits.violations(results.constraints) == 0
    return fit if results.outside is None else fit & ~results.outside


@dataclass
class Archive:
    """The front of a built-in job, which keeps no trials. All its objectives are minimised."""

    ids: Ints
    points: Floats
    values: Floats
    thinned: bool = False
    """Whether members that none dominated were dropped for room."""

    @classmethod
    def empty(cls, variables: int, objectives: int) -> Self:
        return cls(np.empty(0, np.int64), np.empty((0, variables)), np.empty((0, objectives)))

    def admit(self, results: Results) -> Floats:
        """Return the values of those that nothing kept dominates."""
        values, held = np.concatenate((self.values, results.values)), len(self.values)
        kept = np.flatnonzero(undominated(values))
        entered = values[kept[kept >= held]]
        if len(kept) > ARCHIVE_SIZE:
            kept, self.thinned = kept[spread_out(values[kept], _THINNED_SIZE)], True
        if len(entered):
            self.ids = np.concatenate((self.ids, results.ids))[kept]
            self.points, self.values = np.concatenate((self.points, results.points))[kept], values[kept]
        return entered
