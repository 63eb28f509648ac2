import math
import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nioa.common.checkpoint import UnreadableCheckpoint, pack, unpack
from nioa.problem.scoring import score
from nioa.search.history import next_mark

finite = st.floats(allow_nan=False, allow_infinity=False)
results = st.tuples(finite, st.just(0.0) | st.floats(0, allow_infinity=False))


@settings(derandomize=True, deadline=None, max_examples=300)
@given(results, results, st.sampled_from([1.0, -1.0]))
def test_scores_never_reverse_the_ranking_rule(first, second, sign):
    better, worse = sorted(
        (first, second), key=lambda result: (result[1], 0 if result[1] else sign * result[0])
    )
    low, high = score(*better, sign), score(*worse, sign)
    assert low <= high < math.inf
    if better[1] == 0 < worse[1]:
        assert low < high


@pytest.mark.parametrize("budget", [10, 300_000, 10**9])
def test_history_is_bounded(budget):
    evaluations, items = 1, 0
    while evaluations < budget:
        evaluations, items = next_mark(evaluations, budget), items + 1
    assert min(budget - 1, 400) <= items < 1000


def test_a_checkpoint_restores_exactly():
    matrix = np.asfortranarray(np.arange(6.0).reshape(2, 3))
    tree = {
        "a": [matrix, np.empty((0, 3)), np.array([True])],
        "big": 2**100,
        "odd": [-0.0, np.float64(np.inf)],
    }
    restored = unpack(pack(tree))
    assert repr(restored) == repr(tree | {"odd": [-0.0, math.inf]})
    assert np.isfortran(restored["a"][0]) and restored["a"][0].flags.writeable


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda data: data[:-1], "damaged"),
        (lambda data: b"", "not a checkpoint"),
        (lambda data: data[:4] + struct.pack("<I", 99) + data[8:], "later release"),
    ],
)
def test_an_unreadable_checkpoint_says_why(harm, message):
    with pytest.raises(UnreadableCheckpoint, match=message):
        unpack(harm(pack({"a": np.ones(3)})))
