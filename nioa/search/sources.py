"""Points on demand from a run in this process, whatever the kind of its algorithm."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from nioa.common.arrays import Floats
from nioa.problem.judging import Results
from nioa.problem.points import stack
from nioa.problem.results import Outcome
from nioa.problem.spec import MAX_SEED
from nioa.search.plan import Plan, make_plan
from nioa.search.run import Record, Run

Ticket = Any
"""What a source needs to know of a point, to take its result."""


class Asynchronous:
    """One run, for an algorithm that suggests however many points are out."""

    def __init__(self, plan: Plan, record: Record) -> None:
        self._plan, self._run = plan, Run(plan, record=record)
        self._out: dict[int, Floats] = {}

    def wanted(self) -> int:
        return max(self._plan.spec.parallel - len(self._out), 0)

    def take(self, count: int) -> list[tuple[Ticket, Floats]]:
        first = self._run.next_id
        points = self._run.suggest(count, stack(self._plan.space, list(self._out.values())))
        self._out |= (taken := dict(enumerate(points, first)))
        return list(taken.items())

    def tell(self, outcomes: dict[Ticket, Outcome]) -> None:
        ids = sorted(outcomes)
        points = stack(self._plan.space, [self._out.pop(id) for id in ids])
        measured = self._plan.judge.measured([outcomes[id] for id in ids])
        self._run.observe(Results(np.array(ids), points, *measured))

    def add(self, points: Floats, outcomes: Sequence[Outcome]) -> None:
        self._run.observe(self._plan.as_known(self._run.next_id, points, outcomes))


class _Generations:
    """A run whose generation is handed out and told a point at a time."""

    def __init__(self, run: Run) -> None:
        self.run, self.handed_out = run, 0
        self.outcomes: dict[int, Outcome] = {}

    def free(self) -> int:
        run = self.run
        if run.stop_reason is None and len(self.outcomes) == len(run.ask()):
            run.tell(*run.plan.judge.measured([self.outcomes[row] for row in sorted(self.outcomes)]))
            self.outcomes, self.handed_out = {}, 0
        return 0 if run.stop_reason else len(run.ask()) - self.handed_out


class Independent:
    """For an algorithm that needs all of a generation's results: points beyond it come from further runs."""

    def __init__(self, plan: Plan, record: Record) -> None:
        self._spec, self._runs = plan.spec, [_Generations(Run(plan, record=record))]

    def wanted(self) -> int:
        return self._runs[0].free()

    def take(self, count: int) -> list[tuple[Ticket, Floats]]:
        taken: list[tuple[Ticket, Floats]] = []
        position = 0
        while len(taken) < count:
            if position == len(self._runs):
                seed = ((self._spec.seed or 0) + position) % (MAX_SEED + 1)
                self._runs.append(_Generations(Run(make_plan(self._spec.model_copy(update={"seed": seed})))))
            source = self._runs[position]
            more = min(source.free(), count - len(taken))
            rows = range(source.handed_out, source.handed_out + more)
            taken += [((position, row), source.run.ask()[row]) for row in rows]
            source.handed_out += more
            position += 1
        return taken

    def tell(self, outcomes: dict[Ticket, Outcome]) -> None:
        for (position, row), outcome in outcomes.items():
            self._runs[position].outcomes[row] = outcome

    def add(self, points: Floats, outcomes: Sequence[Outcome]) -> None:
        """Such an algorithm can only start from known results."""
