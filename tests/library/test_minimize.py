import math
import subprocess
import sys
import time

import numpy as np
import pytest
from scipy.optimize import Bounds, rosen

import nioa

BOX = [(-2, 2)] * 3


def test_solves_scipys_rosenbrock_the_same_way_vectorized_or_not():
    options = {"algorithm": "acos-jade", "max_evaluations": 15_050, "seed": np.int64(1)}
    one = nioa.minimize(rosen, BOX, **options)
    many = nioa.minimize(lambda x: rosen(x.T), Bounds([-2] * 3, [2] * 3), vectorized=True, **options)
    assert one.x == pytest.approx([1, 1, 1], abs=1e-3) and one.fun == rosen(one.x)
    assert (one.nfev, one.success, one.history[-1]["best_value"]) == (15_050, True, one.fun)
    assert np.array_equal(one.x, many.x)


def test_every_kind_of_variable_at_very_different_scales():
    variables = [
        {"name": "tiny", "lower": 0, "upper": 1e-12},
        {"name": "vast", "lower": -1e9, "upper": 1e9},
        {"name": "rate", "lower": 1e-9, "upper": 1, "scale": "log"},
        {"name": "turns", "type": "integer", "lower": 1, "upper": 12},
        {"name": "metal", "type": "categorical", "choices": ["cu", 1, True]},
        {"name": "fixed", "lower": 7, "upper": 7},
    ]

    def cost(v):
        smooth = (
            (v["tiny"] * 1e12 - 0.3) ** 2 + (v["vast"] / 1e9 - 0.3) ** 2 + math.log(v["rate"] / 1e-7) ** 2
        )
        return smooth + (12 - v["turns"]) + (v["metal"] is not True)

    found = nioa.minimize(cost, variables, max_evaluations=5000, seed=1).variables
    assert found.pop("metal") is True
    assert found == pytest.approx(
        {"tiny": 3e-13, "vast": 3e8, "rate": 1e-7, "turns": 12, "fixed": 7}, 1e-2, 0
    )


def test_the_first_sample_is_even_over_integers_and_decades():
    variables = [
        {"name": "n", "type": "integer", "lower": -1, "upper": 2},
        {"name": "r", "lower": 1e-4, "upper": 1, "scale": "log"},
    ]
    seen = []
    options = {"parameters": {"population_size": 4000}, "max_evaluations": 4000, "seed": 1}
    nioa.minimize(lambda v: seen.append((v["n"] + 1, -int(math.log10(v["r"])))), variables, "jade", **options)
    for column in np.array(seen).T:
        assert np.bincount(column) == pytest.approx([1000] * 4, rel=0.12)


def test_bounds_as_wide_as_a_double():
    result = nioa.minimize(lambda x: x[0], [(-1.7e308, 1.7e308)], "jade", max_evaluations=3000, seed=1)
    assert -1.7e308 <= result.fun < -1.6e308


def test_constraints():
    options = {"constraints": 1, "max_evaluations": 6000, "seed": 1}
    result = nioa.minimize(lambda x: (x.sum(), [x @ x - 3]), BOX, **options)
    assert result.fun == pytest.approx(-3, abs=1e-2) and result.x @ result.x <= 3
    hopeless = nioa.minimize(lambda x: (x[0], [9 - x[0]]), BOX, **options)
    assert not hopeless.success and hopeless.x[0] > 1.99


def test_of_more_initial_points_than_the_population_the_best_enter_it():
    seen, good = [], [[1.0, 1.0, 1.0 + n / 1e6] for n in range(4)]
    points = [[-2.0, -2.0, -2.0]] * 3 + good
    options = {
        "parameters": {"population_size": 4},
        "initial_points": np.array(points),
        "max_evaluations": 11,
    }
    nioa.minimize(lambda x: seen.append(x.tolist()) or rosen(x), BOX, "jade", seed=1, **options)
    assert seen[:7] == points and np.abs(np.array(seen[7:]) - 1).max() < 1e-4


def test_time_stops_a_run_inside_a_generation():
    result = nioa.minimize(lambda x: time.sleep(0.05) or 1, BOX, "jade", max_evaluations=999, max_seconds=0.1)
    assert result.nfev <= 2 and result.message == "max_seconds"


def test_when_every_evaluation_fails():
    result = nioa.minimize(lambda x: None, BOX, max_evaluations=30)
    assert (result.x, result.success, result.failed_evaluations) == (None, False, 30)


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (lambda x: x, {}, "a result is a number"),
        (lambda x: 0, {"constraints": 2}, "declares 2"),
        (np.sum, {"vectorized": True}, "must return"),
        (rosen, {"algorithm": "jadee"}, "did you mean 'jade'"),
    ],
)
def test_mistakes_are_explained(function, options, message):
    with pytest.raises(nioa.InvalidInput, match=message):
        nioa.minimize(function, BOX, **{"algorithm": "jade", "max_evaluations": 200} | options)


def test_the_library_needs_no_service():
    code = "import sys, nioa; nioa.minimize; print({'fastapi', 'celery', 'sqlalchemy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("size", [2, 10])
def test_constraints_in_rows_are_refused_even_where_the_table_is_square(size):
    options = {
        "parameters": {"population_size": size},
        "constraints": 2,
        "max_evaluations": 40,
        "vectorized": True,
    }
    with pytest.raises(nioa.InvalidInput, match=r"of shape \(10?, 2\), not \(2, 10?\).*column_stack"):
        nioa.minimize(lambda x: (x[:, 0], [1 - x[:, 0], x[:, 1] + 1]), BOX, "cma-es", **options)


@pytest.mark.parametrize(
    "many",
    [
        lambda x: (np.ma.array(x[:, 0], mask=x[:, 2] < 0), np.column_stack([1 - x[:, 0], x[:, 1]])),
        lambda x: ([np.ma.masked if c < 0 else a for a, _, c in x], [(1 - a, b) for a, b, _ in x]),
        lambda x: {
            "value": np.where(x[:, 2] < 0, None, x[:, 0]),
            "constraint_0": 1 - x[:, 0],
            "constraint_1": x[:, 1],
        },
        lambda x: [{"value": None if c < 0 else a, "constraints": [1 - a, b]} for a, b, c in x],
    ],
)
def test_every_vectorized_form_means_what_the_plain_one_does(many):
    options = {"constraints": 2, "max_evaluations": 300, "seed": 1}
    one = nioa.minimize(
        lambda x: (np.ma.masked if x[2] < 0 else x[0], [1 - x[0], x[1]]), BOX, "jade", **options
    )
    together = nioa.minimize(many, BOX, "jade", vectorized=True, **options)
    assert one.failed_evaluations == together.failed_evaluations > 50 and one.fun == together.fun >= 1
    assert together.constraints == [1 - one.x[0], one.x[1]]


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_boolean_constraint_is_warned_of(vectorized):
    options = {"constraints": 1, "max_evaluations": 200, "vectorized": vectorized}
    with pytest.warns(UserWarning, match="True counts as 1"):
        assert nioa.minimize(lambda x: (-x.T[0], [x.T[0] >= 1]), BOX, "jade", **options).x[0] < 1


def test_named_outputs_with_limits_in_their_own_units():
    def beam(x):
        return {"gain": x[0] + x[1], "life": 1e6 * (2 - x[0]), "tilt": x[1], "mesh": "fine", "message": "ran"}

    limits = [{"name": "life", "lower": 1e6}, {"name": "tilt", "equals": 0.5, "tolerance": 0.1}]
    options = {"objectives": [{"name": "gain", "direction": "maximize"}], "constraints": limits}
    result = nioa.minimize(beam, BOX[:2], "jade", max_evaluations=6000, seed=1, **options)
    assert result.success and result.fun == pytest.approx(1.6, abs=1e-3)
    assert result.outputs | {"message": result.result_message} == beam(result.x)


@pytest.mark.parametrize("error", [KeyboardInterrupt(), ZeroDivisionError()])
def test_an_exception_carries_the_result_so_far(error):
    values = []

    def fragile(x):
        if len(values) == 34:
            raise error
        return values.append(rosen(x)) or values[-1]

    with pytest.raises(type(error)) as raised:
        nioa.minimize(fragile, BOX, "jade", max_evaluations=40)
    assert raised.value is error and (error.result.nfev, error.result.fun) == (34, min(values))


def test_a_callback_sees_each_generation_and_can_stop_the_run():
    counts = []
    result = nioa.minimize(
        rosen, BOX, "jade", max_evaluations=999, callback=lambda r: counts.append(r.nfev) or r.nfev > 250
    )
    assert counts == [100, 200, 300] and (result.nfev, result.message) == (300, "callback")


@pytest.mark.parametrize("algorithm", ["auto", "gp-search"])
def test_the_users_seterr_is_the_users_alone(algorithm):
    variables = [
        {"name": "rate", "lower": 1e-9, "upper": 1, "scale": "log"},
        {"name": "gap", "lower": 0, "upper": 1},
        {"name": "metal", "type": "categorical", "choices": ["cu", "al"]},
    ]

    def cost(v):
        assert set(np.geterr().values()) == {"raise"}
        return math.log(v["rate"] / 1e-4) ** 2 + v["gap"] + (v["metal"] == "cu")

    with np.errstate(all="raise"):
        assert all(
            nioa.minimize(cost, variables, algorithm, max_evaluations=100, seed=s).fun < 1.1 for s in range(3)
        )


def test_an_exhausted_space_is_said_and_the_run_goes_on():
    seen, switch = [], [{"name": "on", "type": "categorical", "choices": [True, False]}]
    with pytest.warns(UserWarning, match="exhausted"):
        assert nioa.minimize(lambda v: seen.append(v["on"]) or 1, switch, max_evaluations=20).nfev == 20
    assert set(seen[:2]) == {True, False}
