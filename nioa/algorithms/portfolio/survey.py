"""Which variables interact, and along which directions they interact least, from mixed differences.

Wide differences are 0 between variables that only add up, as in differential grouping (Omidvar et al. 2014).
Narrow ones give the Hessian at two places, and the directions that are conjugate under both are the only
ones along which the function could be a sum of curves.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy.linalg
from scipy.sparse.csgraph import connected_components

from nioa.algorithms.base import Observations, Problem
from nioa.common.arrays import Bools, Floats, Ints

_WIDE, _NARROW, _NEAR, _APART = 0.2, 1e-4, 0.002, 0.02
_ROUNDING = 1e-14
_WEAK = 1e-3
"""Beside the two variables' largest differences. So weak a link, or a solver's own error, joins no groups."""
_FIRST_SIGNS, _SECOND_SIGNS = np.array([1.0, 1.0, -1.0, -1.0]), np.array([1.0, -1.0, 1.0, -1.0])
_MATRICES = 3
PATIENCE = 8
"""A result is given up after this many times as many others as there are points out."""


def survey_cost(dimension: int) -> int:
    return _MATRICES * len(_FIRST_SIGNS) * dimension * (dimension + 1) // 2


@dataclass
class Survey:
    """Each entry has four points of its own, so a result that never comes costs only that entry."""

    origin: Floats
    centres: Floats
    steps: Floats
    """A row for each matrix."""
    scores: Floats
    """Of each point, or NaN until it comes."""
    largest: int
    suggested: int = 0
    out: int = 0
    spare: int = 0
    """Results of the points that kept workers busy while the last were out."""
    finished: bool = False

    @classmethod
    def around(cls, rng: np.random.Generator, best: Floats, largest: int) -> Self:
        n = len(best)
        steps = np.array([[_WIDE], [_NARROW], [_NARROW]]) * rng.uniform(0.5, 1.0, n)
        # An optimum is often on a kink.
        centres = best + np.array([[0.0], [_NEAR], [_APART]]) * rng.standard_normal((_MATRICES, n))
        room = 1 - 1.5 * steps
        return cls(best, centres.clip(-room, room), steps, np.full(survey_cost(n), np.nan), largest)

    @property
    def size(self) -> int:
        return min(max(len(self.scores) - self.suggested, 1), self.largest)

    def suggest(
        self, problem: Problem, rng: np.random.Generator, count: int, out: int
    ) -> tuple[Floats, Floats]:
        """Vectors, and the notes that `observe` needs back: each one's place in the plan."""
        places, rows = np.arange(self.suggested, self.suggested + count), np.arange(count)
        self.suggested, self.out = self.suggested + count, out
        firsts, seconds = np.triu_indices(problem.dimension)
        matrices, pairs, corners = np.unravel_index(places % len(self.scores), (_MATRICES, len(firsts), 4))
        vectors, firsts, seconds = self.centres[matrices], firsts[pairs], seconds[pairs]
        # With a shorter second step, the four points differ on the diagonal too.
        vectors[rows, firsts] += _FIRST_SIGNS[corners] * self.steps[matrices, firsts]
        vectors[rows, seconds] += _SECOND_SIGNS[corners] * self.steps[matrices, seconds] / 2
        spare = places >= len(self.scores)
        vectors[spare] = rng.uniform(-1.0, 1.0, (spare.sum(), problem.dimension))
        return vectors, places[:, np.newaxis].astype(float)

    def observe(self, problem: Problem, rng: np.random.Generator, seen: Observations, notes: Floats) -> None:
        places = notes[:, 0].astype(np.int64)
        planned = places < len(self.scores)
        self.scores[places[planned]] = seen.scores[planned]
        self.spare += len(places) - int(planned.sum())
        self.finished = self.spare > PATIENCE * (self.out + 1) or (
            self.suggested >= len(self.scores) and not np.isnan(self.scores).any()
        )

    def groups(self) -> list[tuple[Ints, Floats]]:
        """Variables that interact, with their directions as rows. Those that stand alone make one group."""
        n, corners = self.centres.shape[1], self.scores.reshape(_MATRICES, -1, 4)
        with np.errstate(invalid="ignore", over="ignore"):
            differences = corners @ (_FIRST_SIGNS * _SECOND_SIGNS)
            felt = np.isfinite(differences) & (np.abs(differences) > _ROUNDING * np.abs(corners).max(axis=2))
        wide, here, there = (_symmetric(row, n) for row in np.where(felt, differences, 0.0))
        roots, failed = np.sqrt(np.abs(wide).max(axis=1)), _symmetric(np.isinf(corners[0]).any(axis=1), n)
        labels = connected_components(failed + (np.abs(wide) > _WEAK * np.outer(roots, roots)))[1]
        together = labels[:, np.newaxis] == labels
        here, there = together * here, together * there
        labels[together.sum(axis=1) == 1] = -1
        return [
            (group, _conjugate(here[np.ix_(group, group)], there[np.ix_(group, group)], self.steps[1, group]))
            for group in (np.flatnonzero(labels == label) for label in np.unique(labels))
        ]


def _symmetric(upper: Floats | Bools, n: int) -> Floats:
    matrix = np.zeros((n, n))
    matrix[np.triu_indices(n)] = matrix.T[np.triu_indices(n)] = upper
    return matrix


def _conjugate(here: Floats, there: Floats, steps: Floats) -> Floats:
    """At a minimum, the directions' lengths are those of equal rises. The longest has length 1."""
    scale = max(np.abs(here).max(), np.abs(there).max(), math.ulp(0.0))
    here, there = here / scale, there / scale
    try:
        columns = scipy.linalg.eigh(there, here)[1]
    except np.linalg.LinAlgError:
        columns = scipy.linalg.eig(there, here)[1]
        columns = columns.real + columns.imag
    directions: Floats = columns.T * steps
    lengths = np.linalg.norm(directions, axis=1)
    usable = np.isfinite(lengths).all() and lengths.min() > 0
    return directions / lengths.max() if usable else np.eye(len(steps))
