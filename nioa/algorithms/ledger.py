"""What a search must remember of each point while it is out."""

from dataclasses import dataclass, field

import numpy as np

from nioa.algorithms.base import Problem
from nioa.common.arrays import Bools, Floats, Ints

_SPARE_ROWS = 32
_ROUNDING = 1e-9


@dataclass
class Ledger:
    """A row of notes for each id, ascending."""

    ids: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    notes: Floats = field(default_factory=lambda: np.empty((0, 0)))

    def add(self, ids: Ints, notes: Floats, out: int) -> None:
        """With `out` points still out, the oldest rows beyond twice as many will never be claimed."""
        if len(self.ids):
            kept = slice(-2 * out - _SPARE_ROWS, None)
            ids, notes = np.concatenate((self.ids[kept], ids)), np.concatenate((self.notes[kept], notes))
        self.ids, self.notes = ids, notes

    def claim(self, ids: Ints) -> tuple[Bools | None, Floats]:
        """Which of the ids are its own (None for all), and their notes, which it then forgets."""
        if ids.tobytes() == self.ids.tobytes():
            notes, self.ids, self.notes = self.notes, self.ids[:0], self.notes[:0]
            return None, notes
        if not len(self.ids):
            return np.zeros(len(ids), np.bool_), self.notes
        rows = np.minimum(self.ids.searchsorted(ids), len(self.ids) - 1)
        own, left = self.ids[rows] == ids, np.ones(len(self.ids), np.bool_)
        left[rows[own]] = False
        notes, self.ids, self.notes = self.notes[rows[own]], self.ids[left], self.notes[left]
        return None if own.all() else own, notes


def is_plain(problem: Problem) -> bool:
    """Whether a vector is evaluated as it is, with no coordinate rounded or absent."""
    return not (any(problem.levels) or problem.space.conditions)


def unmoved(problem: Problem, suggested: Floats, evaluated: Floats) -> Bools:
    """Which coordinates were evaluated as suggested, but for rounding to a level or being absent."""
    return np.abs((suggested if is_plain(problem) else problem.space.snap(suggested)) - evaluated) < _ROUNDING
