"""CMA-ES that takes results as they come: it updates whenever enough have arrived, however old they are."""

import math
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from nioa.algorithms.base import Observations, Problem
from nioa.algorithms.evolution.cma import Cma, constants
from nioa.algorithms.evolution.folding import fold, unfold
from nioa.algorithms.evolution.lagrangian import Lagrangian
from nioa.algorithms.ledger import is_plain, unmoved
from nioa.common.arrays import Floats

_CRAWLING_GAIN = 3


@dataclass
class SteadyCma:
    cma: Cma
    size: int
    """The results that an update takes, unless so many points are out that more are needed."""
    lagrangian: Lagrangian | None
    stretch: Floats | None = None
    """What widens each discrete coordinate, so that its neighbouring levels are still tried."""
    arrived: Floats = field(default_factory=lambda: np.empty((0, 0)))
    """The results that await an update: the notes, the distance of repair, and the outputs."""
    out: int = 0
    lowest: float = math.inf
    spread: float = math.inf
    noted: float = math.inf
    crawls: bool = False

    @classmethod
    def start(cls, problem: Problem, cma: Cma) -> Self:
        lagrangian = Lagrangian.start(len(problem.limits)) if len(problem.limits) else None
        search = cls(cma, cma.population_size, lagrangian)
        search._keep_margin(problem)
        return search

    @property
    def rounds(self) -> int:
        return self.cma.generation

    @property
    def stalled(self) -> bool:
        return self.crawls or self.cma.degenerate

    def suggest(
        self, problem: Problem, rng: np.random.Generator, count: int, out: int
    ) -> tuple[Floats, Floats]:
        """Vectors, and the notes that `observe` needs back: each sample, its offset, and its generation."""
        cma, n, self.out = self.cma, problem.dimension, out
        notes = np.empty((count, 2 * n + 1))
        notes[:, n:-1] = offsets = (rng.standard_normal((count, n)) * cma.lengths) @ cma.axes.T
        notes[:, :n] = samples = cma.mean + self._steps * offsets
        notes[:, -1] = cma.generation
        return fold(samples) if cma.bounded else samples, notes

    @property
    def _steps(self) -> float | Floats:
        return self.cma.step if self.stretch is None else self.cma.step * self.stretch

    def observe(self, problem: Problem, rng: np.random.Generator, seen: Observations, notes: Floats) -> None:
        outputs = (seen.values, seen.constraints) if self.lagrangian else (seen.scores[:, np.newaxis],)
        repairs = (
            np.zeros((len(notes), 1)) if problem.builtin else self._follow_moves(problem, seen.vectors, notes)
        )
        rows = np.concatenate((notes, repairs, *outputs), axis=1)
        self.arrived = np.concatenate((self.arrived, rows)) if len(self.arrived) else rows
        if len(self.arrived) >= max(self.size, self.out * 0.5):
            rows, self.arrived = self.arrived, self.arrived[:0]
            self._update(problem, rows)

    def _follow_moves(self, problem: Problem, evaluated: Floats, notes: Floats) -> Floats:
        """Note where repeats were moved to, and return how far the rules moved each point.

        Learning from repaired points would flatten the distribution against the rule.
        """
        cma, n = self.cma, problem.dimension
        samples, repairs = notes[:, :n], np.zeros((len(notes), 1))
        suggested = fold(np.ascontiguousarray(samples)) if cma.bounded else samples
        moved = ~unmoved(problem, suggested, evaluated)
        if problem.rules is not None and (broken := ~problem.rules.holds(suggested)).any():
            shifts = np.where(moved, evaluated - suggested, 0.0)[broken]
            repairs[broken, 0] = np.linalg.norm(self._whiten(shifts / self._steps), axis=1)
            moved[broken] = False
        if self.stretch is not None:
            moved |= (evaluated != problem.space.snap(cma.centre[np.newaxis])) & (self.stretch > 1)
        if moved.any():
            shifts = np.where(moved, (unfold(evaluated) if cma.bounded else evaluated) - samples, 0.0)
            # A sample in a mirror image of the box is left there.
            shifts[np.abs(samples) > 1] = 0.0
            samples += shifts
            notes[:, n : 2 * n] += shifts / self._steps
            notes[moved.any(axis=1), -1] = -1
        return repairs

    def _whiten(self, offsets: Floats) -> Floats:
        return offsets @ self.cma.axes / self.cma.lengths

    def _update(self, problem: Problem, rows: Floats) -> None:
        cma, n = self.cma, problem.dimension
        samples, offsets, repairs = rows[:, :n], rows[:, n : 2 * n], rows[:, 2 * n + 1]
        merits = (
            self.lagrangian.rank(problem.limits, rows[:, 2 * n + 2 :], n) if self.lagrangian else rows[:, -1]
        )
        self._note_progress(merits, n)
        if problem.rules is not None:
            merits = _ranks(merits) + 0.5 * _ranks(repairs)
        fresh = rows[:, 2 * n].min() == cma.generation
        cma.population_size, cma.offsets, cma.normals = len(rows), offsets.copy(), self._whiten(offsets)
        if not fresh:
            lengths = np.maximum(np.linalg.norm(cma.normals, axis=1, keepdims=True), 1e-100)
            shortening = np.minimum((math.sqrt(n) + 2 * n / (n + 2)) / lengths, 1.0)
            cma.offsets *= shortening
            cma.normals *= shortening
        cma.tell(merits)
        if not fresh or self.stretch is not None:
            weights = constants(n, len(rows), False)[0]
            chosen = merits.argsort(kind="stable")[: len(weights)]
            cma.mean = weights @ samples[chosen]
        cma.offsets = cma.normals = rows[:0]
        self._keep_margin(problem)

    def _note_progress(self, merits: Floats, n: int) -> None:
        """On a sharp ridge CMA-ES never converges, but its gains fall to what one generation spans."""
        ordered = np.sort(merits)
        self.lowest = float(ordered[0])
        self.spread = float(ordered[len(ordered) // 2]) - self.lowest
        if (self.rounds + 1) % round(1 * (100 + 100 * n**1.5 / self.size)) == 0:
            self.crawls = not abs(self.noted - self.lowest) >= _CRAWLING_GAIN * self.spread
            self.noted = self.lowest

    def _keep_margin(self, problem: Problem) -> None:
        if is_plain(problem):
            return
        cma, space = self.cma, problem.space
        here = np.tile(cma.centre, (3, 1))
        levels = space.shift(here, np.array([[-1.0], [0.0], [1.0]]) * np.ones(here.shape))
        widths = np.abs(np.diff(levels, axis=0)).max(axis=0)
        deviations = cma.step * np.sqrt(cma.covariance.diagonal())
        self.stretch = np.maximum(0.2 * widths / deviations, 1.0)


def _ranks(numbers: Floats) -> Floats:
    """Equal numbers share the lowest of their ranks."""
    return np.sort(numbers).searchsorted(numbers).astype(float)
