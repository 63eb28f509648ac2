"""What the steady forms of differential evolution share: a population that shrinks as its budget is spent."""

import math
from dataclasses import KW_ONLY, dataclass

from nioa.algorithms.base import Problem

_FINAL_SIZE = 6


@dataclass
class Shrinking:
    budget: int
    first_size: int
    _: KW_ONLY
    results: int = 0
    rounds: int = 0
    crowd: int = 0
    """The fewest individuals that make good use of the points that are out at once."""
    lowest: float = math.inf
    spread: float = math.inf
    stalled: bool = False

    def note_crowd(self, problem: Problem, out: int, *, sampling: bool) -> None:
        """Only a population that is still being sampled can grow."""
        self.crowd = max(problem.parallel, out // 2)
        if sampling:
            self.first_size = max(self.first_size, self.crowd)

    @property
    def progress(self) -> float:
        return min(self.results / self.budget, 1.0)

    @property
    def planned_size(self) -> int:
        return round(self.first_size + (max(_FINAL_SIZE, self.crowd) - self.first_size) * self.progress)
