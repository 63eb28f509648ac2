"""The front of a run on a benchmark, which keeps no trials. All its objectives are minimised."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from nioa.common.arrays import Floats, Ints
from nioa.problem.hypervolume import Hypervolume
from nioa.problem.judging import Results
from nioa.problem.pareto import spread_out, undominated
from nioa.search.plan import Plan

ARCHIVE_SIZE = 1000


@dataclass
class Evaluations:
    ids: Ints
    points: Floats
    values: Floats
    thinned: bool = False
    """Whether some that none dominated were dropped for room."""


@dataclass
class Archive:
    """Newcomers wait to be sorted together, which costs little more than sorting one generation."""

    members: Evaluations
    hypervolume: Hypervolume
    waiting: list[Evaluations] = field(default_factory=list)

    @classmethod
    def of(cls, plan: Plan) -> Self:
        dimension, objectives = plan.problem.dimension, plan.problem.objectives
        none = Evaluations(np.empty(0, np.int64), np.empty((0, dimension)), np.empty((0, objectives)))
        return cls(none, Hypervolume.below(np.array(plan.judge.worst), np.zeros(objectives)))

    def admit(self, results: Results) -> None:
        self.hypervolume.add(results.values)
        self.waiting.append(Evaluations(results.ids, results.points, results.values))
        if len(self.waiting) * len(results.ids) >= ARCHIVE_SIZE:
            self.members, self.waiting = self.front(), []

    def front(self) -> Evaluations:
        """Reading it changes nothing, so a run does not depend on when it is saved."""
        parts = [self.members, *self.waiting]
        ids, values = (
            np.concatenate([part.ids for part in parts]),
            np.concatenate([part.values for part in parts]),
        )
        kept = np.flatnonzero(undominated(values))
        if crowded := len(kept) > ARCHIVE_SIZE:
            kept = kept[spread_out(values[kept], ARCHIVE_SIZE)]
        points = np.concatenate([part.points for part in parts])
        return Evaluations(ids[kept], points[kept], values[kept], crowded or self.members.thinned)

    def measure(self) -> float | None:
        self.members, self.waiting = self.front(), []
        return self.hypervolume.measure(self.members.values)
