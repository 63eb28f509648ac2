"""The trials that none dominates, where a job has several objectives."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nioa.common.arrays import Bools, Floats, Ints
from nioa.problem.judging import Judge, Results
from nioa.problem.pareto import undominated

_SORTED_AT_ONCE = 500
"""Sorting a front this small again costs less than comparing a newcomer with it."""
_PASSES_A_SORT = 30
"""Times the square of the objectives, about how many newcomers cost as much as sorting a large front."""


def contenders(judge: Judge, results: Results) -> Bools:
    """Which results may be on a front: those that are whole, feasible and inside the space."""
    fit: Bools = np.logical_and.reduce(np.isfinite(results.values), axis=1)
    if len(judge.limits):
        fit &= judge.limits.violations(results.constraints) == 0
    return fit if results.outside is None else fit & ~results.outside


@dataclass(frozen=True)
class Front:
    """Ids and minimised values. A newcomer costs one pass over the members, and no copy of them."""

    ids: Ints
    columns: Floats
    """A row for each objective."""
    standing: Bools
    """Which have not been dominated since they were sorted."""
    later_ids: Ints
    later_values: Floats

    @classmethod
    def of(cls, ids: Ints, values: Floats) -> Self:
        """From rows of which none dominates another."""
        return cls(ids, values.T.copy(), np.ones(len(ids), bool), ids[:0], values[:0].copy())

    def __len__(self) -> int:
        return int(np.count_nonzero(self.standing)) + len(self.later_ids)

    def members(self) -> tuple[Ints, Floats]:
        ids = np.concatenate((self.ids[self.standing], self.later_ids))
        return ids, np.concatenate((self.columns.T[self.standing], self.later_values))

    def joined_by(self, ids: Ints, values: Floats) -> Self:
        if len(self.ids) <= _SORTED_AT_ONCE or len(ids) > _PASSES_A_SORT * len(self.columns) ** 2:
            own_ids, own_values = self.members()
            ids, values = np.concatenate((own_ids, ids)), np.concatenate((own_values, values))
            kept = undominated(values)
            return self.of(ids[kept], values[kept])
        standing, entering = self.standing.copy(), np.ones(len(ids), bool)
        for row, value in enumerate(values[..., np.newaxis]):
            ahead, behind = (self.columns <= value).all(axis=0), (self.columns >= value).all(axis=0)
            entering[row] = not (ahead > behind).any()
            standing &= behind <= ahead
        ids = np.concatenate((self.later_ids, ids[entering]))
        values = np.concatenate((self.later_values, values[entering]))
        kept = undominated(values)
        return replace(self, standing=standing, later_ids=ids[kept], later_values=values[kept])
