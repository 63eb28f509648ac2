"""`auto` at a large budget goes on from a release's checkpoints, one from each of its searches.

In a release's tree, `python test_released_legs.py legs-RELEASE.npz` records them.
"""

import sys
from pathlib import Path

import numpy as np
import pytest

from nioa.common.checkpoint import unpack
from nioa.search.plan import make_plan
from nioa.search.run import Run

BUDGET = 15_000
REQUEST = {"objective": {"bounds": [[-1, 1]] * 3}, "max_evaluations": BUDGET, "seed": 1}


def rastrigin(points):
    z = 5 * (points - 0.3)
    return (z**2 + 10 - 10 * np.cos(2 * np.pi * z)).sum(axis=1)


def search_in(checkpoint):
    state = unpack(checkpoint)["algorithm"]["state"]
    return next((f"{state['legs']}-{name}" for name in ("cma", "de", "srtde") if state[name]), None)


def record(target):
    """Each is some generations into its search, with a generation out."""
    run, checkpoints = Run(make_plan(REQUEST)), {}
    while run.stop_reason is None:
        points = run.ask()
        checkpoints.setdefault(search_in(saved := run.save()), []).append(np.frombuffer(saved, np.uint8))
        run.tell(rastrigin(points))
    np.savez_compressed(
        target, **{name: kept[len(kept) // 2] for name, kept in list(checkpoints.items())[:4]}
    )


@pytest.mark.parametrize("search", ["1-cma", "2-srtde", "3-de", "4-cma"])
def test_a_released_search_goes_on_and_the_job_finishes(search):
    with np.load(Path(__file__).with_name("legs-24adf10.npz")) as checkpoints:
        checkpoint = checkpoints[search].tobytes()
    run = Run(make_plan(REQUEST), checkpoint)
    assert np.array_equal(run.ask(), unpack(checkpoint)["asked"])
    for _ in range(2):
        run.tell(rastrigin(run.ask()))
    assert search_in(run.save()) == search
    while run.stop_reason is None:
        run.tell(rastrigin(run.ask()))
    assert run.progress.evaluations == BUDGET and run.progress.best.value < 1e-8


if __name__ == "__main__":
    record(sys.argv[1])
