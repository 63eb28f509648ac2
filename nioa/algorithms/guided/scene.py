"""All that one call for points works with: the results, the points still out, and models fitted on demand."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from nioa.algorithms.base import Problem
from nioa.algorithms.guided.archive import Archive
from nioa.algorithms.guided.learning import Learning
from nioa.algorithms.guided.outlook import Outlook
from nioa.algorithms.guided.variation import Variation
from nioa.algorithms.models.failures import are_failures
from nioa.common.arrays import Floats, Ints

_MOST_RESULTS = 200
_MOST_NUMBERS = 900_000
"""In all the outputs' covariance matrices."""
MOST_PENDING = 64
_LOCAL_SIZE = (0.42, 28)
"""Results for every two coefficients of a quadratic, and so many more."""
_EARLY_LOCAL_SIZE = (0.27, 2, 0.3)
"""Likewise, and this share of all results. Early on, more would be far away."""
_WIDE_SIZE = (80, 5)
"""So many results, and so many more for each feature."""
_NOISY_SIZE = 180
_APART = 0.01


def most_results(problem: Problem) -> int:
    """That one model takes."""
    return min(math.isqrt(_MOST_NUMBERS // (1 + len(problem.limits))) + 10, _MOST_RESULTS)


@dataclass
class Knowledge:
    archive: Archive
    local: Learning
    wide: Learning


class Scene:
    def __init__(self, variation: Variation, knowledge: Knowledge, pending: Floats, left: int) -> None:
        self.problem, self.encoding, self.rng = variation.problem, variation.encoding, variation.rng
        self.variation, self.knowledge, self.archive = variation, knowledge, knowledge.archive
        self.pending, self.left = pending, left
        self.failed = are_failures(self.archive.outputs)
        self.standings = np.where(self.failed, np.inf, self.archive.standings())
        self.size = float(np.sqrt(self.problem.dimension))
        """The length of a step of 1 in every variable."""
        self.apart = _APART * self.size
        """The distance within which the wide models take two points for one."""
        self.stepped = False
        """Whether the local models' best point has been sought. It stays the same until a result comes."""
        self._outlooks: dict[int | None, tuple[Outlook, int]] = {}

    @property
    def taken(self) -> Floats:
        return np.concatenate((self.archive.vectors, self.pending))

    def hand_out(self, vectors: Floats) -> None:
        self.pending, self.left = np.concatenate((self.pending, vectors)), self.left - len(vectors)

    def forget(self) -> None:
        """Another local search takes over."""
        self._outlooks, self.stepped = {}, False

    def outlook(self, centre: int | None) -> Outlook:
        """Of the results nearest a trial, or else of the whole box. It expects the points still out."""
        if centre not in self._outlooks:
            self._outlooks[centre] = self._wide() if centre is None else self._local(centre), 0
        outlook, told = self._outlooks[centre]
        if told < len(self.pending):
            outlook.expect(self.pending[told:], MOST_PENDING)
            self._outlooks[centre] = outlook, len(self.pending)
        return outlook

    def _local(self, centre: int) -> Outlook:
        width, learning = self.encoding.width, self.knowledge.local
        terms = (width + 2) * (width + 3)
        full = _LOCAL_SIZE[0] * terms + _LOCAL_SIZE[1]
        early = _EARLY_LOCAL_SIZE[0] * terms + _EARLY_LOCAL_SIZE[1] + _EARLY_LOCAL_SIZE[2] * len(self.archive)
        size = max(int(min(full, early)), _NOISY_SIZE * self.problem.noisy)
        return self._fit(self._nearest(self.archive.row(centre), learning, 0.0), size, learning)

    def _wide(self) -> Outlook:
        learning, size = self.knowledge.wide, _WIDE_SIZE[0] + _WIDE_SIZE[1] * self.encoding.width
        return self._fit(self._nearest(int(self.standings.argmin()), learning, self.apart), size, learning)

    def _nearest(self, row: int, learning: Learning, apart: float) -> Ints:
        """The rows by their distance from one. Of those that are not so far `apart`, only the best counts."""
        offsets = self.encoding.features(self.archive.vectors)
        offsets = learning.whiten(offsets - offsets[row])
        lengths, kept = np.vecdot(offsets, offsets), np.ones(len(offsets), np.bool_)
        lengths[row] = -1.0
        if apart:
            ranked = np.lexsort((self.standings, lengths >= 0))
            crowded = cdist(offsets[ranked], offsets[ranked], "sqeuclidean") < apart**2
            kept[ranked] = crowded.argmax(axis=1) == np.arange(len(ranked))
        order = lengths.argsort(kind="stable")
        return order[kept[order]]

    def _fit(self, order: Ints, size: int, learning: Learning) -> Outlook:
        failed, size = self.failed.copy(), min(size, most_results(self.problem))
        failed[order[0]] = False  # Later results can make a penalty of the centre's, but it is a number.
        return Outlook(self.problem, self.encoding, self.archive, failed, order, size, learning)
