"""An external job's front, which follows from its trials.

A copy is stored every so many results, and brought up to date from the results since. A large one is also
kept in memory, so that a tell neither reads nor writes the whole front. Only what is committed is kept there.
"""

import threading
from collections import OrderedDict
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from nioa.common.arrays import Floats, Ints
from nioa.problem.front import Front, contenders
from nioa.problem.judging import Judge, Results
from nioa.search.plan import Plan
from nioa.service.jobs.progress import read_front, write_front
from nioa.service.jobs.views import Record
from nioa.service.trials.rows import recorded, results_between

_LARGE = 1000
"""Members. A smaller front is stored at every result."""
_STORED_EVERY = 256
_MOST_IN_MEMORY = 32


class _Kept(NamedTuple):
    front: Front
    sequence: int


_in_memory: OrderedDict[tuple[str, int], _Kept] = OrderedDict()
_memory_lock = threading.Lock()


def contending(judge: Judge, results: Results) -> tuple[Ints, Floats]:
    fit = contenders(judge, results)
    return results.ids[fit], results.values[fit] * judge.signs


def _no_front(plan: Plan) -> Front:
    return Front.of(np.empty(0, np.int64), np.empty((0, plan.problem.objectives)))


def current_front(connection: Connection, job: Record, plan: Plan) -> Front:
    key, last = (job.id, job.corrections), recorded(job)
    with _memory_lock:
        kept = _in_memory.pop(key, None)
    if kept is None or kept.sequence > last or kept.sequence // _STORED_EVERY != last // _STORED_EVERY:
        stored = read_front(connection, job.number)
        front = _no_front(plan) if stored is None else Front.of(stored["ids"], stored["values"])
        kept = _Kept(front, 0 if stored is None else stored["sequence"])
    front = kept.front
    for results in results_between(connection, job, plan, kept.sequence, last):
        front = front.joined_by(*contending(plan.judge, results))
    if len(front) > _LARGE:
        with _memory_lock:
            _in_memory[key] = _Kept(front, max(kept.sequence, last))
            if len(_in_memory) > _MOST_IN_MEMORY:
                _in_memory.popitem(last=False)
    return front


def advance_front(
    connection: Connection,
    job: Record,
    plan: Plan,
    newcomers: list[tuple[Ints, Floats]],
    sequence: int,
    *,
    anew: bool,
) -> int:
    """Take in the results after the job's, up to `sequence`, or `anew` all of them. Return the size."""
    before = _no_front(plan) if anew else current_front(connection, job, plan)
    front = before.joined_by(*map(np.concatenate, zip(*newcomers, strict=True)))
    if len(before) <= _LARGE or sequence // _STORED_EVERY != recorded(job) // _STORED_EVERY:
        ids, values = front.members()
        write_front(connection, job.number, {"ids": ids, "values": values, "sequence": sequence})
    return len(front)
