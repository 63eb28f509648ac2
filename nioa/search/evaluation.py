"""Calling the user's own function on a generation, for `minimize`."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from nioa.common.arrays import Floats
from nioa.problem.batches import is_by_name, read_batch, read_named_batch
from nioa.problem.results import Outcome, read_result
from nioa.search.plan import Plan


class Evaluator:
    """What was evaluated stays in `measured` and `outcome`, even when the function then raises."""

    def __init__(self, fun: Callable[[Any], Any], plan: Plan, *, vectorized: bool, deadline: float) -> None:
        self._fun, self._plan, self._vectorized, self._deadline = fun, plan, vectorized, deadline
        self._shape_is_proven = False
        self._outcomes: list[Outcome] = []
        self._tables: list[tuple[Floats, Floats]] = []

    def evaluate(self, points: Floats) -> None:
        """All of the points, or the first ones until the deadline."""
        space, declared = self._plan.space, self._plan.declared
        self._outcomes, self._tables = [], []
        # The function may write to its argument.
        arguments: Any = (
            [space.by_name(space.present(point)) for point in points] if space.names else points.copy()
        )
        if not self._vectorized:
            for argument in arguments:
                self._outcomes.append(read_result(self._fun(argument), declared))
                if time.monotonic() >= self._deadline:
                    break
            return
        # A square table looks the same transposed, so none is asked for until another shape has come right.
        square = 1 < len(points) in (len(declared.objectives), len(declared.constraints))
        for part in (arguments[:1], arguments[1:]) if square and not self._shape_is_proven else (arguments,):
            self._evaluate_together(part)

    def _evaluate_together(self, arguments: Any) -> None:
        returned, declared = self._fun(arguments), self._plan.declared
        if is_by_name(returned):
            self._outcomes += read_named_batch(returned, len(arguments), declared)
        else:
            self._tables.append(read_batch(returned, len(arguments), declared))
        self._shape_is_proven = True

    @property
    def measured(self) -> tuple[Floats, Floats]:
        if len(self._tables) > 1:
            self._tables = [tuple(map(np.concatenate, zip(*self._tables, strict=True)))]  # type: ignore[list-item]
        return self._tables[0] if self._tables else self._plan.judge.measured(self._outcomes)

    def outcome(self, row: int) -> Outcome:
        if not self._tables:
            return self._outcomes[row]
        values, constraints = self.measured
        return Outcome(values[row].tolist(), constraints[row].tolist())
