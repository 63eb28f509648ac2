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
