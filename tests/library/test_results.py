"""The one reader of results."""

import math
from decimal import Decimal

import numpy as np
import pytest

from nioa import InvalidInput
from nioa.problem.declared import Declared
from nioa.problem.results import Outcome, read_result

pytestmark = pytest.mark.filterwarnings("error")

PLAIN, COUNTED = Declared(), Declared.of({"constraints": 2})
NAMED = Declared.of({"objectives": [{"name": "mass"}], "constraints": [{"name": "stress"}, {"name": "life"}]})
SEVERAL = Declared.of({"objectives": 2})


@pytest.mark.parametrize(
    "returned",
    [
        2.0,
        2,
        "2",
        Decimal(2),
        np.float32(2),
        np.array([[2]]),
        np.ma.array([2.0]),
        (2, None),
        (2, []),
        {"value": 2},
    ],
)
def test_every_spelling_of_a_number(returned):
    assert read_result(returned, PLAIN) == Outcome([2.0])


@pytest.mark.parametrize(
    "failure", [None, math.nan, -math.inf, "NaN", 10**400, np.ma.masked, np.ma.array([1.0], mask=True)]
)
def test_every_spelling_of_a_failure(failure):
    for returned in (failure, (failure, [1]), (1, [0, failure]), {"mass": failure}):
        assert read_result(returned, NAMED).failed
    assert read_result((1, np.ma.array([0.0, 0.0], mask=[False, True])), COUNTED).failed
    assert read_result(failure, SEVERAL).failed and read_result([1, failure], SEVERAL).failed


@pytest.mark.parametrize(
    "returned",
    [
        {"outputs": {"life": 3, "stress": 2, "mass": 1, "mesh": "fine"}},
        {"life": 3, "stress": 2, "mass": 1, "mesh": "fine"},
        {"value": 1, "constraints": (2, 3), "outputs": {"mesh": "fine", "mass": 1}},
        {"values": [1], "constraints": {"life": 3, "stress": 2}, "mesh": "fine"},
    ],
)
def test_by_name_or_in_order(returned):
    outcome = read_result(returned, NAMED)
    assert outcome == Outcome([1], [2, 3], {"mesh": "fine"})
    assert outcome.by_name(NAMED) == {"mass": 1, "stress": 2, "life": 3, "mesh": "fine"}
    assert read_result(outcome.as_result(), NAMED, strict=True) == outcome


@pytest.mark.parametrize("returned", [(1, 2), [1, 2], np.array([1, 2]), ((1, 2), None), {"values": [1, 2]}])
def test_several_values(returned):
    assert read_result(returned, SEVERAL) == Outcome([1, 2])


def test_a_failure_keeps_its_message_and_what_it_measured():
    outcome = read_result({"mass": 1, "stress": None, "life": 3, "message": "no\0 mesh"}, NAMED)
    assert outcome == Outcome([], [], {"mass": 1, "stress": None, "life": 3}, "no\ufffd mesh")
    assert read_result(outcome.as_result(), NAMED, strict=True) == outcome


@pytest.mark.parametrize(
    ("returned", "declared", "words"),
    [
        ((1, "model"), PLAIN, "not 'model'; a result is a number"),
        ((1, [1]), COUNTED, "has 1 values, and the job declares 2"),
        (1, COUNTED, "a pair of a number and a list of 2 constraints"),
        ({"mass": 1, "strss": 2, "life": 3}, NAMED, "outputs.stress: is missing.*'strss'"),
        ({"mass": 1, "stress": "high", "life": 3}, NAMED, "outputs.stress: must be a number"),
        ({"value": 1, "constraints": [2, 3], "mass": 5}, NAMED, "outputs.mass: differs"),
        ({"loss": 1}, PLAIN, "value: is required"),
        (1.0, SEVERAL, "has 1 values, and the job declares 2"),
        ({"values": [1, 2]}, PLAIN, "one objective"),
        (1j, PLAIN, "must be a number"),
    ],
)
def test_a_wrong_shape_is_named(returned, declared, words):
    with pytest.raises(InvalidInput, match=words):
        read_result(returned, declared)


@pytest.mark.parametrize("true", [True, np.True_])
def test_a_boolean_constraint_still_counts_as_violated_but_never_in_silence(true):
    with pytest.warns(UserWarning, match="True counts as 1, which violates"):
        assert read_result((1, [true, -1]), COUNTED).constraints == [1, -1]
    with pytest.raises(InvalidInput, match=r"constraints\[0\]: must be a number, not true"):
        read_result((1, [true, -1]), COUNTED, strict=True)


def test_an_output_that_cannot_be_kept_does_not_cost_the_evaluation():
    with pytest.warns(UserWarning, match="outputs.field is not kept"):
        assert read_result({"value": 1, "field": np.ones(9), "n": np.int8(3)}, PLAIN) == Outcome(
            [1], [], {"n": 3}
        )
    for outputs in ({"field": [1, 2]}, {"log": "x" * 1001}, {f"n{i}": i for i in range(1001)}, {"": 1}):
        with pytest.raises(InvalidInput, match=r"^outputs"):
            read_result({"value": 1, "outputs": outputs}, PLAIN, strict=True)
