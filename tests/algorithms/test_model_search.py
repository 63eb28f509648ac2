"""The search for costly evaluations, on problems whose answers are known."""

import tracemalloc

import numpy as np
import pytest
from scipy.optimize import rosen
from scipy.spatial.distance import pdist
from scipy.stats import ortho_group

from benchmarks.quality.ours import run_nioa
from benchmarks.quality.problems.engineering import DESIGNS
from benchmarks.quality.trial import Trial
from nioa import minimize
from nioa.problem.judging import Results
from nioa.search.plan import make_plan
from nioa.search.run import Record, Run

pytestmark = pytest.mark.filterwarnings("error")


def search(function, bounds, budget, **fields):
    return minimize(function, bounds, "model-search", max_evaluations=budget, seed=1, **fields)


def valley(x):
    """Smooth, badly scaled, and no polynomial."""
    return float(np.cosh(x - 0.3) @ 10.0 ** np.arange(len(x)) - (10 ** len(x) - 1) / 9)


def known(points, values):
    flags = np.ones(len(points), bool)
    return Results(
        np.arange(len(points)), points, values[:, None], points[:, :0], flags, abs(points).max(axis=1) > 1
    )


@pytest.mark.parametrize("name", ["tubular-column", "buck-converter", "clutch-brake", "hs71"])
def test_reaches_a_corner_of_several_limits_in_tens_of_evaluations(name):
    problem = DESIGNS[name]()
    run_nioa("model-search", {}, trial := Trial(problem, 50, 1))
    assert trial.outcome().violation == 0 and trial.outcome().score < 1e-5 * problem.optimum


def test_converges_on_a_badly_scaled_valley():
    assert search(valley, [[-1, 1]] * 3, 90, target=1e-8).message == "target"


def test_converges_on_a_steep_turned_valley_whose_walls_ripple():
    turn = ortho_group.rvs(6, random_state=1)

    def rippled(x):
        z = turn @ (x - 0.3)
        return float(z**2 * (1 + 0.1 * np.sin(8 * np.log(np.abs(z) + 1e-300))) @ 15.0 ** np.arange(6))

    assert search(rippled, [[-1, 1]] * 6, 300, target=1e-5).message == "target"


def test_turns_back_where_an_opening_step_failed_and_stays_near_a_tuned_centre():
    tried = []
    search(lambda x: tried.append(x.copy()) or float(np.abs(x - 0.01).sum() ** 0.5), [[-1, 1]] * 3, 30)
    assert np.array(tried[4:7]) == pytest.approx(-np.array(tried[1:4]))
    assert np.median(np.abs(tried[7:12])) < 0.05


def test_takes_no_plateau_for_a_tuned_centre():
    tried = []
    search(lambda x: tried.append(x.copy()) or 1.0, [[-1, 1]] * 3, 30)
    assert np.abs(tried[7:10]).max(axis=1).min() > 0.1


def test_leaves_the_first_peak_for_a_better_one():
    def wells(x):
        return -np.exp(-8 * (x @ x)) - 2 * np.exp(-12 * ((x - [0.7, -0.6]) ** 2).sum())

    assert search(wells, [[-1, 1]] * 2, 150, target=-1.9).message == "target"


@pytest.mark.parametrize("penalty", [None, 1e300, 1e9])
def test_a_penalty_is_as_good_as_a_failure(penalty):
    def guarded(x):
        return penalty if x[0] + x[1] < 0.1 else float(((x - 0.3) ** 2).sum())

    assert search(guarded, [[-1, 1]] * 4, 60, target=1e-9).message == "target"


def test_an_optimum_in_a_corner_is_neither_repeated_nor_crowded():
    asked = []
    result = search(lambda x: asked.append(x.copy()) or np.exp(x).sum(), [[0, 1]] * 4, 80)
    assert result.x.tolist() == [0] * 4 and pdist(asked).min() > 1e-4


def test_follows_a_rule_to_its_border():
    result = search(lambda x: -x.sum(), [[0, 2]] * 3, 25, rules=["x0**2 + x1**2 + x2**2 <= 3"])
    assert result.fun == pytest.approx(-3, abs=1e-4)


def test_fits_the_reals_to_another_category():
    def beam(x):
        price, strength = {"steel": (1, 1), "oak": (0.9, 0.3), "carbon": (3, 9)}[x["material"]]
        return price * x["width"] * x["height"], [1 - strength * x["width"] * x["height"] ** 2]

    variables = [{"name": name, "lower": 0.5, "upper": 1.2} for name in ("width", "height")]
    variables.append({"name": "material", "type": "categorical", "choices": ["steel", "oak", "carbon"]})
    assert search(beam, variables, 50, constraints=1, target=0.7501).variables["material"] == "carbon"


def test_goes_on_from_a_record_where_its_search_had_come_to():
    record = []
    first = search(
        lambda x: record.append({"x": x.tolist(), "value": rosen(x)}) or rosen(x), [[-2, 2]] * 2, 35
    )
    assert first.fun > 1e-7
    assert search(rosen, [[-2, 2]] * 2, 80, known_results=record, target=1e-8).message == "target"


def test_learns_from_a_large_record_and_keeps_a_small_state():
    plan = make_plan({"objective": {"bounds": [[-1, 1]] * 3}, "max_evaluations": 5, "seed": 1})
    points = np.random.default_rng(1).uniform(-1.5, 1.5, (20_000, 3))
    results = known(points, ((points - [1.2, 0.3, 0.3]) ** 2).sum(axis=1))
    pages = [results.take(slice(start, start + 5000)) for start in range(0, 20_000, 5000)]
    run = Run(plan, record=Record(pages, 20_000))
    for _ in range(3):
        run.tell(((run.ask() - [1.2, 0.3, 0.3]) ** 2).sum(axis=1))
    assert run.progress.best.point == pytest.approx([1, 0.3, 0.3], abs=1e-4) and len(run.save()) < 40_000


def test_stays_within_its_memory_estimate():
    plan = make_plan(
        {"objective": {"bounds": [[-1, 1]] * 30, "constraints": 8}, "max_evaluations": 9, "parallel": 8}
    )
    points = np.random.default_rng(1).uniform(-1, 1, (500, 30))
    results = known(points, np.cosh(points).sum(axis=1))._replace(constraints=np.sin(3 * points[:, :8]))
    run = Run(plan, record=Record([results], 500))
    tracemalloc.start()
    try:
        run.ask()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < plan.algorithm.memory(plan.problem, plan.parameters)
