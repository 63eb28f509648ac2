"""Where a request's computing runs: apart from the threads that serve tells, renewals and probes."""

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

import anyio

P = ParamSpec("P")
T = TypeVar("T")


class Lane:
    """A few threads for one kind of work, so that it delays no other kind. Its queue holds no thread."""

    def __init__(self, threads: int) -> None:
        self._limiter = anyio.CapacityLimiter(threads)

    async def run(self, work: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        return await anyio.to_thread.run_sync(functools.partial(work, *args, **kwargs), limiter=self._limiter)


STEPS = Lane(4)
"""An algorithm's steps. Each may take a job's whole memory allowance."""
BODIES = Lane(2)
"""Parsing and validating a large body."""
PLANS = Lane(2)
"""Checking a new job."""
STUDY_PLANS = Lane(1)
"""Checking a new study, which builds each of its benchmarks."""
EVALUATIONS = Lane(2)
"""A benchmark's values and patterns."""
REPORTS = Lane(2)
"""Reports, figures and analyses. Each holds all of its results in memory."""
