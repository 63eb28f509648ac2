"""The fingerprints of the points that are not to be handed out again."""

from typing import Protocol

import numpy as np

from nioa.common.arrays import Bools, Ints
from nioa.common.compiled import kernel


class Seen(Protocol):
    def holds(self, marks: Ints) -> Bools: ...

    def add(self, marks: Ints) -> None: ...


class SeenInMemory:
    """A hash table, at a quarter of the size of Python's own set. The fingerprint 0 marks a free slot."""

    def __init__(self) -> None:
        self._slots, self._count = np.zeros(1024, np.int64), 0

    def holds(self, marks: Ints) -> Bools:
        return _probe(self._slots, marks, False)

    def add(self, marks: Ints) -> None:
        self._count += len(marks)
        if 2 * self._count > len(self._slots):
            marks = np.concatenate((self._slots[self._slots != 0], marks))
            self._slots = np.zeros(2 ** (2 * self._count).bit_length(), np.int64)
        _probe(self._slots, marks, True)


@kernel
def _probe(slots: Ints, marks: Ints, insert: bool) -> Bools:
    found, last = np.empty(len(marks), np.bool_), len(slots) - 1
    for i in range(len(marks)):
        slot = marks[i] & last
        while slots[slot] != 0 and slots[slot] != marks[i]:
            slot = (slot + 1) & last
        found[i] = slots[slot] != 0
        if insert:
            slots[slot] = marks[i]
    return found
