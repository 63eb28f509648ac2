"""CMA-ES that takes results as they come: it updates whenever enough have arrived, however old they are.

No result is dropped for being late, so slow points count as much as quick ones.
"""

import math
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from nioa.algorithms.base import Observations, Problem
from nioa.algorithms.evolution.cma import Cma, constants
from nioa.algorithms.evolution.cooling import Cooling
from nioa.algorithms.evolution.folding import fold, unfold
from nioa.algorithms.evolution.lagrangian import Lagrangian
from nioa.algorithms.evolution.planes import LARGEST, Planes
from nioa.algorithms.ledger import unmoved
from nioa.common.arrays import Floats

# A note is the sample, its offset, the generation that drew it, and how far the rules moved it.
_ORIGIN, _REPAIR = -2, -1
_MOVED, _PROBE = -1, -2
"""Origins of samples that no generation drew."""
_REPAIR_WEIGHT = 0.5
_RESULTS_PER_SLOPE = 3
_FARTHEST_PROBE = 10
_CRAWLING_GAIN, _CREEPING_GAIN, _LATER_DIGITS = 3, 100, 1e-4
_DRIFT = 0.2
_LEAST_DEVIATION_IN_LEVELS = 0.3


@dataclass
class SteadyCma:
    cma: Cma
    size: int
    """The results that an update takes, unless so many points are out that it needs more."""
    lagrangian: Lagrangian | None
    stretch: Floats | None = None
    """What widens each discrete coordinate, so that its neighbouring levels are still tried."""
    arrived: Floats = field(default_factory=lambda: np.empty((0, 0)))
    """The notes and outputs that await an update."""
    recent: Floats = field(default_factory=lambda: np.empty((0, 0)))
    """With constraints, the samples and outputs of the last few updates."""
    probe: Floats | None = None
    """The best sample, moved onto the active constraints. Hardly any sample meets them all by chance."""
    cooling: Cooling | None = None
    out: int = 0
    lowest: float = math.inf
    spread: float = math.inf
    noted: float = math.inf
    crawls: bool = False
    creeps: bool = False
    """It still gains, but slowly and only in the later digits."""

    @classmethod
    def start(cls, problem: Problem, cma: Cma) -> Self:
        search = cls(
            cma, cma.population_size, Lagrangian.start(len(problem.limits)) if problem.limits else None
        )
        if any(problem.levels):
            search._keep_margin(problem)
        return search

    @property
    def rounds(self) -> int:
        return self.cma.generation

    @property
    def stalled(self) -> bool:
        return self.crawls or self.cma.degenerate

    @property
    def _steps(self) -> float | Floats:
        return self.cma.step if self.stretch is None else self.cma.step * self.stretch

    def _whiten(self, offsets: Floats) -> Floats:
        return offsets @ self.cma.axes / self.cma.lengths

    def _into_box(self, samples: Floats) -> Floats:
        return fold(np.ascontiguousarray(samples)) if self.cma.bounded else samples

    def suggest(
        self, problem: Problem, rng: np.random.Generator, count: int, out: int
    ) -> tuple[Floats, Floats]:
        """Vectors, and the notes that `observe` needs back."""
        cma, n, self.out = self.cma, problem.dimension, out
        offsets = (rng.standard_normal((count, n)) * cma.lengths) @ cma.axes.T
        samples, notes = cma.mean + self._steps * offsets, np.zeros((count, 2 * n + 2))
        notes[:, _ORIGIN] = cma.generation
        if self.probe is not None:
            samples[0], notes[0, _ORIGIN], self.probe = self.probe, _PROBE, None
        notes[:, :n], notes[:, n:_ORIGIN] = samples, offsets
        return self._into_box(samples), notes

    def observe(self, problem: Problem, rng: np.random.Generator, seen: Observations, notes: Floats) -> None:
        if not problem.builtin:
            self._follow_moves(problem, seen.vectors, notes)
        outputs = (
            np.hstack((seen.values, seen.constraints)) if self.lagrangian else seen.scores[:, np.newaxis]
        )
        if len(self.arrived):
            width = notes.shape[1]
            notes = np.concatenate((self.arrived[:, :width], notes))
            outputs, self.arrived = np.concatenate((self.arrived[:, width:], outputs)), np.empty((0, 0))
        if len(notes) < max(self.size, self.out / 2):
            self.arrived = np.hstack((notes, outputs))
        elif self.lagrangian:
            merits, drawn = (
                self._merits(problem, self.lagrangian, notes, outputs),
                notes[:, _ORIGIN] != _PROBE,
            )
            kept = drawn | (drawn.sum() < len(drawn) / 2)
            self._update(problem, notes[kept], merits[kept])
        else:
            self._update(problem, notes, outputs[:, 0])

    def _follow_moves(self, problem: Problem, evaluated: Floats, notes: Floats) -> None:
        """Learn from where a repeat was moved to, but not from a repair, which would flatten the samples."""
        n = problem.dimension
        samples = notes[:, :n]
        moved = ~unmoved(problem, suggested := self._into_box(samples), evaluated)
        if problem.rules is not None and (broken := ~problem.rules.holds(suggested)).any():
            shifts = np.where(moved, evaluated - suggested, 0.0)[broken]
            notes[broken, _REPAIR] = np.linalg.norm(self._whiten(shifts / self._steps), axis=1)
            moved[broken] = False
        if moved.any():
            # A sample in a mirror image of the box is left there.
            moved &= (np.abs(samples) <= 1) | (not self.cma.bounded)
            shifts = np.where(moved, (unfold(evaluated) if self.cma.bounded else evaluated) - samples, 0.0)
            samples += shifts
            notes[:, n:_ORIGIN] += shifts / self._steps
            notes[moved.any(axis=1) & (notes[:, _ORIGIN] != _PROBE), _ORIGIN] = _MOVED

    def _merits(self, problem: Problem, lagrangian: Lagrangian, notes: Floats, outputs: Floats) -> Floats:
        cma, n, limits = self.cma, problem.dimension, problem.limits
        merits, usable = np.full(len(outputs), np.inf), ~np.isnan(outputs[:, 0])
        if not usable.any():
            return merits
        samples, outputs = notes[usable, :n], outputs[usable].clip(-LARGEST, LARGEST)
        rows, most = np.hstack((samples, outputs)), max(_RESULTS_PER_SLOPE * (n + 2), len(samples))
        self.recent = np.concatenate((self.recent, rows))[-most:] if len(self.recent) else rows
        places, known = self._comparable(problem)
        planes = Planes.fit(self._whiten((places - cma.mean) / self._steps), known)
        lagrangian.learn(limits, planes, known[-len(outputs) :])
        merits[usable] = found = lagrangian.merits(limits, outputs)
        move = lagrangian.restoring_move(limits, planes, outputs[best := found.argmin(), 1:])
        if move is not None and 0 < np.linalg.norm(move) < _FARTHEST_PROBE * math.sqrt(n):
            self.probe = samples[best] + self._steps * (cma.axes @ (cma.lengths * move))
        return merits

    def _comparable(self, problem: Problem) -> tuple[Floats, Floats]:
        """The recent places and outputs, without the jumps to other levels that no plane would fit."""
        places, outputs = np.hsplit(self.recent, [problem.dimension])
        if self.stretch is None:
            return places, outputs
        snapped = problem.space.snap(self._into_box(places))
        places = np.where(np.array(problem.levels) > 0, unfold(snapped), places)
        stayed = (snapped == problem.space.snap(self.cma.centre[np.newaxis]))[:, self.stretch > 1].all(axis=1)
        return (
            (places[stayed], outputs[stayed]) if stayed.sum() > problem.dimension + 2 else (places, outputs)
        )

    def _update(self, problem: Problem, notes: Floats, merits: Floats) -> None:
        cma, n = self.cma, problem.dimension
        self._note_progress(merits, n)
        if problem.rules is not None:
            merits = _ranks(merits) + _REPAIR_WEIGHT * _ranks(notes[:, _REPAIR])
        samples, offsets = notes[:, :n], notes[:, n:_ORIGIN].copy()
        if stale := min(notes[:, _ORIGIN].tolist()) < cma.generation:
            # Offsets as drawn count one slope twice, and those from today's mean undo its last move.
            offsets = (offsets + (samples - cma.mean) / self._steps) / 2
            longest = math.sqrt(n) + 2 * n / (n + 2)
            offsets *= longest / np.maximum(
                np.linalg.norm(self._whiten(offsets), axis=1, keepdims=True), longest
            )
        cma.population_size, cma.offsets, cma.normals = len(notes), offsets, self._whiten(offsets)
        cma.tell(merits, _DRIFT)
        cma.offsets = cma.normals = offsets[:0]
        if stale or self.stretch is not None:
            weights = constants(n, len(notes), False)[0]
            cma.mean = weights @ samples[merits.argsort(kind="stable")[: len(weights)]]
        if self.stretch is not None:
            self._keep_margin(problem)
        if self.cooling:
            self.size = self.cooling.advance(cma, len(notes))
            self.cooling = None if self.cooling.finished else self.cooling

    def _note_progress(self, merits: Floats, n: int) -> None:
        """On a sharp ridge CMA-ES never converges, but its gains fall to what one generation spans."""
        ordered = sorted(merits.tolist())
        self.lowest, self.spread = ordered[0], ordered[len(ordered) // 2] - ordered[0]
        if not self.cooling and (self.rounds + 1) % round(100 + 100 * n**1.5 / self.size) == 0:
            gain, self.noted = abs(self.noted - self.lowest), self.lowest
            self.crawls = not gain >= _CRAWLING_GAIN * self.spread
            self.creeps = gain < min(_CREEPING_GAIN * self.spread, _LATER_DIGITS * abs(self.lowest))

    def _keep_margin(self, problem: Problem) -> None:
        here = np.tile(self.cma.centre, (3, 1))
        levels = problem.space.shift(here, np.array([[-1.0], [0.0], [1.0]]) * np.ones(here.shape))
        widths = np.abs(np.diff(levels, axis=0)).max(axis=0)
        deviations = self.cma.step * np.sqrt(self.cma.covariance.diagonal())
        self.stretch = np.maximum(_LEAST_DEVIATION_IN_LEVELS * widths / deviations, 1.0)


def _ranks(numbers: Floats) -> Floats:
    """Equal numbers share the lowest of their ranks."""
    return np.sort(numbers).searchsorted(numbers).astype(float)
