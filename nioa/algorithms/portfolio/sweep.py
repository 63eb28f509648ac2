"""Global line searches through one point, all at once, whose best moves are then added up.

If the function is a sum of curves along the lines, that is its optimum, however many valleys each has.
"""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from nioa.algorithms.base import Observations, Problem
from nioa.algorithms.portfolio.survey import PATIENCE
from nioa.common.arrays import Floats

_GRID, _ZOOM = 140, 8
"""Points on a whole line, and in a valley of it."""
_VALLEYS = (5, 3, 2, 1, 1)
"""How many of each line's are narrowed down, stage by stage."""
_CHECKS, _CHECKED_REACH, _ADDITIVE_WITHIN = 4, 0.05, 1e-3
_LINE, _PLACE, _SCORE = range(3)


def sweep_cost(dimension: int) -> int:
    return dimension * (_GRID + _ZOOM * sum(_VALLEYS) + 1) + _CHECKS


@dataclass
class Sweep:
    origin: Floats
    score: float
    directions: Floats
    """Rows of length 1."""
    brackets: Floats
    """For each line, the ends of the stretches that this stage samples."""
    samples: Floats
    largest: int
    phase: float
    """Of the even spacing, so that another sweep tries other points."""
    stage: int = 0
    suggested: int = 0
    results: int = 0
    """Both count this stage's only."""
    out: int = 0
    sums: Floats = field(default_factory=lambda: np.empty((0, 0)))
    """The last stage's vectors, each with the score that it has if the lines are independent."""
    sums_told: int = 0
    confirmed: int = 0
    jumped: bool = False
    """Whether a line has a better valley than the origin's."""
    finished: bool = False

    @classmethod
    def through(
        cls, rng: np.random.Generator, origin: Floats, score: float, directions: Floats, largest: int
    ) -> Self:
        n, units = len(origin), directions / np.linalg.norm(directions, axis=1, keepdims=True)
        # A line that slides along a bound is clipped, and not cut short.
        slopes = np.copysign(np.maximum(np.abs(units), 1e-9), units)
        ends = (np.array([-1.05, 1.05])[:, np.newaxis, np.newaxis] * np.sign(slopes) - origin) / slopes
        chords = np.column_stack((ends[0].max(axis=1), ends[1].min(axis=1)))
        samples = np.column_stack((np.arange(n), np.zeros(n), np.full(n, score)))
        return cls(origin, score, units, chords[:, np.newaxis], samples, largest, rng.random())

    @property
    def additive(self) -> bool:
        """Whether moves along the lines were seen to add up."""
        return self.confirmed == _CHECKS

    @property
    def _quota(self) -> int:
        lines, brackets, _ = self.brackets.shape
        return len(self.sums) or lines * brackets * (_ZOOM if self.stage else _GRID)

    @property
    def size(self) -> int:
        return min(max(self._quota - self.suggested, 1), self.largest)

    def suggest(
        self, problem: Problem, rng: np.random.Generator, count: int, out: int
    ) -> tuple[Floats, Floats]:
        """Vectors, and the notes that `observe` needs back: the line, the place on it, and the stage.

        In the last stage a sum has the line -1, and its row for a place. Points beyond a stage's own fall at
        random in its brackets.
        """
        turns = np.arange(self.suggested, self.suggested + count)
        self.suggested, self.out = self.suggested + count, out
        (n, brackets, _), even = self.brackets.shape, _ZOOM if self.stage else _GRID
        ticks, stretches, lines = np.unravel_index(turns % (even * brackets * n), (even, brackets, n))
        shares = (ticks + (0.25 + self.phase / 2)) / even
        shares = np.where(turns < self._quota, shares, rng.random(count))
        low, high = self.brackets[lines, stretches].T
        places = low + shares * (high - low)
        vectors = self.origin + places[:, np.newaxis] * self.directions[lines]
        if (summed := turns < len(self.sums)).any():
            vectors[summed], lines[summed], places[summed] = self.sums[turns[summed], :-1], -1, turns[summed]
        return vectors.clip(-1.0, 1.0), np.column_stack((lines, places, np.full(count, self.stage)))

    def observe(self, problem: Problem, rng: np.random.Generator, seen: Observations, notes: Floats) -> None:
        self.results += int((notes[:, -1] == self.stage).sum())
        if len(self.sums):
            checks = (notes[:, _LINE] < 0) & (notes[:, _PLACE] < _CHECKS)
            for row, score in zip(notes[checks, _PLACE].tolist(), seen.scores[checks].tolist(), strict=True):
                expected = float(self.sums[int(row), -1])
                self.confirmed += abs(score - expected) < _ADDITIVE_WITHIN * abs(score - self.score)
            self.sums_told += int((notes[:, _LINE] < 0).sum())
            # No other point can stand in for a sum.
            self.finished = self.sums_told == self._quota or self.results > self._quota + PATIENCE * (
                self.out + 1
            )
            return
        self.samples = np.concatenate((self.samples, np.column_stack((notes[:, :_SCORE], seen.scores))))
        if self.results >= self._quota:
            ordered = self.samples[np.lexsort((self.samples[:, _PLACE], self.samples[:, _LINE]))]
            curves = np.split(ordered, np.flatnonzero(np.diff(ordered[:, _LINE])) + 1)
            if self.stage < len(_VALLEYS):
                self.brackets = np.array([_valleys(curve, _VALLEYS[self.stage]) for curve in curves])
            else:
                self._add_up(rng, curves)
            self.stage, self.suggested, self.results = self.stage + 1, 0, 0

    def _add_up(self, rng: np.random.Generator, curves: list[Floats]) -> None:
        """Some sums of random moves, as checks; then of the two best moves, the three best, and so on."""
        checks = np.array(
            [rng.choice(curve[np.abs(curve[:, _PLACE]) <= _CHECKED_REACH], _CHECKS) for curve in curves]
        )
        bottoms = np.array([curve[curve[:, _SCORE].argmin()] for curve in curves])
        for curve, (_, place, score) in zip(curves, bottoms, strict=True):
            between = curve[(curve[:, _PLACE] * place > 0) & (np.abs(curve[:, _PLACE]) < abs(place)), _SCORE]
            self.jumped |= bool(score < self.score < between.max(initial=-np.inf))
        gaining = bottoms[:, _SCORE].argsort(kind="stable")[: (bottoms[:, _SCORE] < self.score).sum()]
        moves = (bottoms[gaining, _PLACE, np.newaxis] * self.directions[gaining]).cumsum(axis=0)[1:]
        vectors = self.origin + np.concatenate((checks[:, :, _PLACE].T @ self.directions, moves))
        expected = self.score + (checks[:, :, _SCORE] - self.score).sum(axis=0)
        self.sums = np.column_stack((vectors, np.append(expected, np.full(len(moves), np.nan))))
        self.samples = self.samples[:0]


def _valleys(curve: Floats, count: int) -> Floats:
    """The neighbours of the lowest local minima. Where there are too few, the next lowest points serve."""
    scores, places = np.pad(curve[:, _SCORE], 1, constant_values=np.inf), np.pad(curve[:, _PLACE], 1, "edge")
    on_slope = (scores[1:-1] >= scores[:-2]) | (scores[1:-1] > scores[2:])
    lowest = np.resize(np.lexsort((scores[1:-1], on_slope))[:count], count)
    return np.column_stack((places[lowest], places[lowest + 2]))
