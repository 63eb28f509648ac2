"""The front of a search in this process, which has no database to keep its trials."""

from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from nioa.common.arrays import Floats, Ints
from nioa.problem.front import contenders
from nioa.problem.hypervolume import growth
from nioa.problem.judging import Judge, Results
from nioa.problem.pareto import undominated
from nioa.search.history import HistoryItem

T = TypeVar("T")
_LEAST_UNSORTED = 1000


class Ledger(Generic[T]):
    """Keeps the values of every feasible result, and what describes those that may still be on the front."""

    def __init__(self, judge: Judge) -> None:
        self._judge, none = judge, np.empty((0, len(judge.signs)))
        self._values: list[Floats] = [none]
        self._times: list[Ints] = [np.empty(0, np.int64)]
        self._contenders: list[Floats] = [none]
        self._items: list[T] = []

    def admit(self, results: Results, describe: Callable[[int], T], evaluations: int = 0) -> None:
        """`describe` takes a row. `evaluations` is the count with these results."""
        rows = np.flatnonzero(contenders(self._judge, results))
        values = results.values[rows] * self._judge.signs
        kept = undominated(values)
        self._values.append(values[kept])
        self._times.append(np.full(kept.sum(), evaluations))
        self._contenders.append(values[kept])
        self._items += map(describe, rows[kept].tolist())
        if len(self._items) > 2 * len(self._contenders[0]) + _LEAST_UNSORTED:
            self.front()

    def front(self) -> list[T]:
        """From the best in the first objective to the worst."""
        values = np.concatenate(self._contenders)
        kept = np.flatnonzero(undominated(values))
        kept = kept[np.lexsort(values[kept].T[::-1])]
        self._contenders, self._items = [values[kept]], [self._items[row] for row in kept.tolist()]
        return list(self._items)

    def with_hypervolume(self, history: list[HistoryItem]) -> list[HistoryItem]:
        self._values, self._times = [np.concatenate(self._values)], [np.concatenate(self._times)]
        counts = np.searchsorted(self._times[0], [item["evaluations"] for item in history], side="right")
        volumes = growth(self._values[0], counts.tolist(), self._judge.worst)
        return [item | {"hypervolume": volume} for item, volume in zip(history, volumes, strict=True)]
