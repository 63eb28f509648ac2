"""The default algorithm: what it picks, and that it copes with every kind of problem."""

import numpy as np
import pytest

from benchmarks.quality.designs import VESSEL_OPTIMUM, vessel_cost
from nioa import minimize
from nioa.algorithms.portfolio import auto
from nioa.search.plan import make_plan
from nioa.search.run import Run
from nioa.search.seen import SeenInMemory

pytestmark = pytest.mark.filterwarnings("error")


def reals(count):
    return [{"name": f"x{i}", "lower": -1, "upper": 1} for i in range(count)]


def integers(count, upper, **fields):
    return [{"name": f"n{i}", "type": "integer", "lower": 1, "upper": upper, **fields} for i in range(count)]


def categories(count, levels):
    return [{"name": f"c{i}", "type": "categorical", "choices": list(range(levels))} for i in range(count)]


def plan_for(variables, budget, **fields):
    return make_plan({"objective": {"variables": variables}, "max_evaluations": budget, "seed": 1, **fields})


def bowl(points):
    return ((points - 0.3) ** 2).sum(axis=-1)


def generations(plan, objective=bowl, restore_every=None):
    seen = SeenInMemory()
    run, asked = Run(plan, seen=seen), []
    while run.stop_reason is None:
        asked.append(run.ask())
        run.tell(objective(asked[-1]))
        if restore_every and len(asked) % restore_every == 0:
            run = Run(plan, run.save(), seen=seen)
    return asked


@pytest.mark.parametrize("variables", [reals(3), reals(2) + integers(1, 5), integers(3, 4)])
@pytest.mark.parametrize(("budget", "parallel"), [(50, 7), (300, 100), (5000, 300), (4000, 25)])
def test_every_generation_keeps_all_parallel_workers_busy(variables, budget, parallel):
    plan = plan_for(variables, budget, parallel=parallel)
    sizes = [len(points) for points in generations(plan)]
    assert (
        parallel
        <= min(sizes[:-1])
        <= max(sizes)
        <= auto.Auto.largest_generation(plan.problem, plan.parameters)
    )


@pytest.mark.parametrize("variables", [reals(2), reals(1) + integers(1, 5), integers(3, 30)])
def test_resumes_across_stages(variables):
    plan = plan_for(variables, 3100, parallel=10)
    assert np.array_equal(
        np.concatenate(generations(plan)), np.concatenate(generations(plan, restore_every=3))
    )


def test_its_state_does_not_grow():
    run, sizes = Run(plan_for(reals(5), 30_000)), []
    while run.stop_reason is None:
        run.tell(bowl(run.ask()))
        sizes.append(len(run.save()))
    # The largest holds a sweep's samples, about 6 kB a variable. The results themselves take 1.4 MB.
    assert max(sizes) < 40_000


@pytest.mark.parametrize(
    ("variables", "budget"),
    [
        (integers(2, 4) + categories(1, 3), 48),
        (integers(2, 40, scale="log"), 50),
        (integers(4, 8), 1200),
    ],
)
def test_does_not_repeat_a_discrete_point(variables, budget):
    assert len(np.unique(np.concatenate(generations(plan_for(variables, budget))), axis=0)) >= 0.98 * budget


def test_goes_on_when_every_discrete_point_is_known():
    asked = generations(plan_for(categories(2, 2), 30))
    assert sum(map(len, asked)) == 30 and len(np.unique(np.concatenate(asked)[:4], axis=0)) == 4


@pytest.mark.parametrize(("budget", "levels", "error"), [(100, 6, 0.02), (150, 20, 0.1), (5000, 6, 1e-9)])
def test_solves_a_mixed_problem(budget, levels, error):
    def cost(x):
        penalties = sum((7 * x[name] + 3) % levels for name in ("c0", "c1")) / levels
        return penalties + 0.1 * np.log(x["n0"] / 30) ** 2 + bowl(np.array([x["x0"], x["x1"]]))

    variables = categories(2, levels) + integers(1, 1000, scale="log") + reals(2)
    assert minimize(cost, variables, max_evaluations=budget, seed=1, target=error / 2).fun < error


@pytest.mark.parametrize(("budget", "error"), [(150, 0.1), (5000, 0.03)])
def test_sees_through_noise(budget, error):
    # The best of 5,000 uniform points, without noise, is near 0.12.
    rng = np.random.default_rng(1)
    result = minimize(lambda x: bowl(x) + 0.05 * rng.normal(), [[-1, 1]] * 6, max_evaluations=budget, seed=1)
    assert bowl(np.array(result.x)) < error


@pytest.mark.parametrize("budget", [150, 5000])
def test_random_failures_do_not_mislead_it(budget):
    rng = np.random.default_rng(1)
    result = minimize(
        lambda x: None if rng.random() < 0.15 else bowl(x),
        [[-1, 1]] * 4,
        max_evaluations=budget,
        seed=1,
        target=1e-6,
    )
    assert result.fun < 1e-5


@pytest.mark.parametrize(("budget", "error"), [(20, 1e-6), (5000, 1e-6)])
def test_finds_an_optimum_on_a_constraint(budget, error):
    result = minimize(
        lambda x: (bowl(x), [x[0] + x[1]]), [[-1, 1]] * 3, max_evaluations=budget, constraints=1, seed=1
    )
    assert result.success and 0 <= result.fun - 2 * 0.3**2 + 1e-12 < error


@pytest.mark.parametrize("budget", [60, 4000])
@pytest.mark.parametrize("value", [np.nan, 0.0, 1.7e308])
@pytest.mark.parametrize("variables", [reals(2), reals(1) + categories(1, 3), integers(2, 100)])
def test_every_strategy_survives_values_that_say_nothing(variables, value, budget):
    points = np.concatenate(
        generations(plan_for(variables, budget, parallel=20), lambda x: np.full(len(x), value))
    )
    assert len(points) == budget and len(np.unique(points, axis=0)) > budget / 2


def test_designs_the_pressure_vessel():
    costs = np.array([vessel_cost(seed, target=1.02 * VESSEL_OPTIMUM) for seed in range(1, 8)])
    assert costs.min() > VESSEL_OPTIMUM and (costs <= 1.02 * VESSEL_OPTIMUM).sum() >= 5
