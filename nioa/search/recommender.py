"""The recommendation of a search in this process, which has no database to keep its trials."""

from collections import deque

import numpy as np

from nioa.problem.judging import Results
from nioa.problem.results import Outcome
from nioa.search.plan import Plan
from nioa.search.recommendation import Recommendation, recommend, results_wanted

_STALE_SHARE = 0.1


class Recommender:
    """Keeps as many of the latest results as a recommendation reads."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._most = plan, results_wanted(plan)
        self._pages: deque[Results] = deque()
        self._outcomes: deque[Outcome] = deque()
        self._unread = 0
        self._latest: tuple[Recommendation, Outcome] | None = None

    def admit(self, results: Results, outcomes: list[Outcome]) -> None:
        neither = np.zeros(len(outcomes), np.bool_)
        self._pages.append(Results._make(neither if column is None else column for column in results))
        self._outcomes += outcomes
        self._unread += len(outcomes)
        while len(self._outcomes) - len(self._pages[0].ids) >= self._most:
            for _ in self._pages.popleft().ids:
                self._outcomes.popleft()

    def latest(self, *, final: bool) -> tuple[Recommendation, Outcome] | None:
        """With its trial's outcome. Fitting is slow, so one that is not final may lag by a few results."""
        if self._unread > (0 if final else _STALE_SHARE * len(self._outcomes)):
            results = Results._make(map(np.concatenate, zip(*self._pages, strict=True)))
            self._unread, found = 0, recommend(self._plan, results)
            self._latest = found and (found, self._outcomes[int((results.ids == found.trial).argmax())])
        return self._latest
