"""Under noise: the point believed best, and whether its estimate is honest."""

import numpy as np
import pytest

from nioa import minimize
from nioa.problem.judging import Results
from nioa.search.plan import make_plan
from nioa.search.recommendation import recommend

pytestmark = pytest.mark.filterwarnings("error")


def plan_for(**objective):
    return make_plan(
        {"objective": {"bounds": [[-10, 10]], "noisy": True, **objective}, "max_evaluations": 99}
    )


def results_of(points, values, constraints=None, **flags):
    points, values = (np.array(column, float).reshape(-1, 1) for column in (points, values))
    return Results(
        np.arange(len(points)), points, values, points[:, :0] if constraints is None else constraints, **flags
    )


@pytest.mark.parametrize("repeats", [0, 4, 12])
def test_the_truth_is_within_two_standard_errors_nine_times_in_ten(repeats):
    plan, rng, misses, errors = plan_for(), np.random.default_rng(1), [], []
    for _ in range(20):
        points = np.append(rng.uniform(-10, 10, 40), [0.5] * repeats)
        found = recommend(plan, results_of(points, points**2 + 10 * rng.standard_normal(len(points))))
        misses.append((found.value - found.point[0] ** 2) / found.standard_error)
        errors.append(found.standard_error)
    assert np.mean(np.abs(misses) <= 2) >= 0.9 and abs(np.mean(misses)) < 0.7 and np.median(errors) < 6


def test_a_lucky_result_does_not_win():
    points, rng = np.linspace(-10, 10, 5000), np.random.default_rng(1)
    values = -(points**2) + 5 * rng.standard_normal(5000)
    values[100] = 40
    found = recommend(plan_for(direction="maximize"), results_of(points, values))
    assert abs(found.point[0]) < 2 and abs(found.value) < 5


def test_judges_feasibility_by_the_estimate():
    points, rng = np.linspace(-10, 10, 80), np.random.default_rng(1)
    measured = (points + 2 * rng.standard_normal(80))[:, None]
    found = recommend(
        plan_for(constraints=[{"name": "load", "upper": 3}]), results_of(points, -points, measured)
    )
    assert found.feasible and found.constraints[0] <= 3 and 2 < found.point[0] < 3.7


def test_a_result_outside_the_box_or_a_failure_is_never_recommended():
    points = np.linspace(-10, 20, 16)
    values = np.where(points == 10, np.nan, -points)
    assert recommend(plan_for(), results_of(points, values, outside=points > 10)).point.tolist() == [8]
    assert recommend(plan_for(), results_of([1], [np.nan])) is None
    assert recommend(plan_for(), results_of([1], [2])).standard_error is None


@pytest.mark.parametrize("algorithm", ["auto", "cma-es"])
def test_minimize_answers_with_the_recommendation(algorithm):
    rng = np.random.default_rng(1)
    result = minimize(
        lambda x: x[0] ** 2 + 10 * rng.normal(), [[-8, 12]], algorithm, max_evaluations=80, noisy=True, seed=1
    )
    assert abs(result.x[0]) < 2 and abs(result.fun - result.x[0] ** 2) < 2.5 * result.standard_error < 15
    assert result.history[-1]["best_value"] < -12
