"""What the contract adds for algorithms that take the asynchronous schedule."""

import numpy as np
import pytest

from nioa.algorithms.registry import ALGORITHMS
from nioa.problem.judging import Results
from nioa.search.run import Run
from nioa.search.seen import SeenInMemory
from tests.algorithms.test_contract import LOWER, ONE_OBJECTIVE, UPPER, bowl, plan_for

NAMES = [name for name in ONE_OBJECTIVE if ALGORITHMS[name].asynchronous]
pytestmark = [pytest.mark.parametrize("name", NAMES), pytest.mark.filterwarnings("error")]


def farm(name, budget, workers, *, restoring=False):
    """Workers that take uneven numbers of points, and finish in any order. The first point never comes."""
    plan, seen, rng = (
        plan_for(name, budget, schedule="asynchronous"),
        SeenInMemory(),
        np.random.default_rng(1),
    )
    run, out, asked = Run(plan, seen=seen), {}, []
    while len(asked) < budget:
        count = min(int(rng.integers(1, 4)), budget - len(asked))
        points = run.suggest(count, np.array(list(out.values())).reshape(-1, 4))
        assert points.shape == (count, 4)
        out |= dict(enumerate(points, len(asked)))
        asked += list(points)
        if restoring:
            run = Run(plan, run.save(), seen=seen)
        if len(out) > workers:
            ids = np.sort(rng.choice(list(out)[1:], len(out) - workers, replace=False))
            done = np.array([out.pop(id) for id in ids])
            run.observe(Results(ids, done, bowl(done)[:, None], np.empty((len(ids), 0))))
    return run, np.array(asked)


@pytest.mark.parametrize("workers", [8, 1000])
def test_gives_new_points_however_many_are_out(name, workers):
    run, points = farm(name, 400, workers)
    assert len(np.unique(points, axis=0)) == 400 and ((points >= LOWER) & (points <= UPPER)).all()
    # Random search gets this close once in 20 tries.
    assert workers > 400 or run.progress.best.value < 5e-3


def test_restoring_at_every_step_changes_nothing(name):
    assert np.array_equal(farm(name, 100, 5)[1], farm(name, 100, 5, restoring=True)[1])
