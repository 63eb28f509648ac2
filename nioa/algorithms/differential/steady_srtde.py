"""L-SRTDE on results as they come, for real variables with no constraints."""

from dataclasses import dataclass, field

import numpy as np

from nioa.algorithms.base import Observations, Problem
from nioa.algorithms.differential.operators import binomial
from nioa.algorithms.differential.shrinking import Shrinking
from nioa.algorithms.differential.success_rate import Populations
from nioa.algorithms.draws import new_stream
from nioa.algorithms.repair import move
from nioa.common.arrays import Floats


@dataclass
class SteadySrtde(Shrinking):
    populations: Populations | None = None
    sample: Floats = field(default_factory=lambda: np.empty((0, 0)))
    """Vectors with their scores, until they fill a population."""

    @property
    def size(self) -> int:
        return self.populations.size if self.populations else self.first_size

    def survivors(self) -> tuple[Floats, Floats]:
        """Vectors that show the shape of the basin, and the best one."""
        assert self.populations is not None
        return self.populations.pool, self.populations.pool[self.size]

    def suggest(
        self, problem: Problem, rng: np.random.Generator, count: int, out: int
    ) -> tuple[Floats, Floats]:
        """Vectors, and the notes that `observe` needs back: the parent's place, and the share crossed."""
        self.note_crowd(problem, out + count, sampling=self.populations is None)
        notes = np.ones((count, 2))
        if self.populations is None:
            return rng.uniform(-1.0, 1.0, (count, problem.dimension)), notes
        stream = new_stream(rng)
        parents, steps, rates = self.populations.mutate(stream, count)
        crossed = binomial(stream, rates, problem.dimension)
        notes[:, 0], notes[:, 1] = parents, crossed.sum(axis=1) / problem.dimension
        origins = self.populations.pool.take(parents, axis=0)
        return move(stream, origins, crossed * steps, "redraw" if problem.bounded else None), notes

    def observe(self, problem: Problem, rng: np.random.Generator, seen: Observations, notes: Floats) -> None:
        self.results += len(notes)
        if (populations := self.populations) is None:
            self._enrol(np.column_stack((seen.vectors, seen.scores)))
            return
        populations.admit(notes[:, 0].astype(np.int64), notes[:, 1].copy(), seen.vectors, seen.scores)
        if populations.trials >= self.size:
            populations.end_round(min(self.planned_size, self.size))
            self.rounds, self.lowest = self.rounds + 1, float(populations.scores[self.size])
            self.spread = float(populations.scores[-1]) - self.lowest

    def _enrol(self, rows: Floats) -> None:
        self.sample = np.concatenate((self.sample, rows)) if len(self.sample) else rows
        if len(self.sample) >= self.first_size:
            self.populations, self.sample = (
                Populations.start(self.sample[:, :-1], self.sample[:, -1]),
                rows[:0],
            )
