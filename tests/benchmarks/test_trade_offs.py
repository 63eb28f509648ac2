"""The benchmarks with several objectives."""

import moocore
import numpy as np
import pytest

from nioa.benchmarks import SUITES, find_benchmark, radiation_pattern
from nioa.common.errors import InvalidInput
from tests.benchmarks.cases import inside

CASES = [(entry.name, None) for entry in SUITES["zdt"]] + [
    (entry.name, {"objectives": count}) for entry in SUITES["dtlz"] for count in (2, 3, 10)
]


@pytest.mark.parametrize(("name", "parameters"), CASES)
def test_agrees_with_pymoo(name, parameters):
    problems = pytest.importorskip("pymoo.problems")
    for dimension in (None, 13):
        instance = find_benchmark(name).instantiate(dimension, parameters)
        sizes = {"n_obj": parameters["objectives"]} if parameters else {}
        theirs = problems.get_problem(name, n_var=instance.dimension, **sizes)
        points = np.vstack((inside(instance, 30), instance.lower, instance.upper))
        np.testing.assert_array_equal([instance.lower, instance.upper], [theirs.xl, theirs.xu])
        np.testing.assert_allclose(instance(points), theirs.evaluate(points), rtol=1e-11, atol=1e-12)


@pytest.mark.parametrize(("name", "parameters"), [case for case in CASES if case[1] != {"objectives": 10}])
def test_the_front_is_where_the_best_points_lie(name, parameters):
    instance = find_benchmark(name).instantiate(None, parameters)
    names, worst, front = instance.trade_off
    points = inside(instance, 4000)
    points[:, len(names) - 1 :] = 0.5 if name in ("dtlz1", "dtlz2", "dtlz3", "dtlz4", "dtlz5") else 0.0
    if name == "dtlz4":
        points[:, : len(names) - 1] **= 0.01
    reached = moocore.filter_dominated(instance(points))
    assert moocore.igd_plus(reached, front()) < 0.02
    assert moocore.igd_plus(front(), reached) < 0.02
    assert (front() < worst).all()


def test_dtlz_needs_a_variable_for_each_objective():
    assert find_benchmark("dtlz2").instantiate(None, {"objectives": 5}).dimension == 14
    with pytest.raises(InvalidInput, match="dimension: must be at least the number of objectives, 5"):
        find_benchmark("dtlz2").instantiate(4, {"objectives": 5})


@pytest.mark.parametrize("spacing", [0.5, 0.9])
def test_a_uniform_array_has_the_textbook_beam_and_side_lobes(spacing):
    instance = find_benchmark("antenna-trade-off").instantiate(None, {"angle_step": 0.05})
    design = np.full(instance.dimension, spacing)
    level, width = instance(design)
    assert width == pytest.approx(2 * np.degrees(np.arcsin(0.443 / (37 * spacing))), rel=2e-3)
    assert level == pytest.approx(-13.26, abs=0.05)
    assert level == radiation_pattern(instance, design)["peak_sidelobe_db"]
