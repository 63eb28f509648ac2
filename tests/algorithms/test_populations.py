"""`cma-de`, which `auto` runs at large budgets, and the searches that it takes turns with."""

import heapq

import numpy as np
import pytest
from scipy.optimize import minimize as scipy_minimize

from nioa import minimize
from nioa.algorithms.base import Observations
from nioa.algorithms.evolution.cma import Cma
from nioa.algorithms.evolution.cooling import Cooling
from nioa.algorithms.evolution.planes import Planes
from nioa.algorithms.evolution.steady_cma import SteadyCma
from nioa.algorithms.ledger import Ledger
from nioa.benchmarks import find_benchmark
from nioa.problem.judging import Results
from nioa.problem.results import Outcome
from nioa.search.plan import make_plan
from nioa.search.run import Record, Run
from nioa.search.seen import SeenInMemory
from tests.algorithms.driving import plan_for, rotated_ellipsoid, sphere

pytestmark = pytest.mark.filterwarnings("error")


def solve(objective, dimension, target, budget=5000, bounds=(-1, 1), **options):
    options = {"max_evaluations": budget, "target": target, "seed": 1, "vectorized": True, **options}
    return minimize(objective, [bounds] * dimension, "cma-de", **options)


def results(first, points, objective):
    ids = np.arange(first, first + len(points))
    return Results(ids, points, objective(points)[:, None], np.empty((len(points), 0)))


def finish(run, objective):
    while run.stop_reason is None:
        run.tell(objective(run.ask()))
    return run


def test_the_ledger_gives_each_note_once_and_forgets_what_never_comes():
    ledger = Ledger()
    for id in range(0, 1000, 2):
        ledger.add(np.array([id]), np.array([[id + 0.5]]), out=3)
    assert len(ledger.ids) < 50
    own, notes = ledger.claim(np.array([0, 993, 994, 998, 1200]))
    assert own.tolist() == [False, False, True, True, False] and notes.tolist() == [[994.5], [998.5]]
    assert not ledger.claim(np.array([994]))[0].any()


@pytest.mark.parametrize("seed", range(3))
def test_the_nearest_move_agrees_with_slsqp(seed):
    rng = np.random.default_rng(seed)
    slopes, places, wish = rng.normal(size=(5, 4)), rng.normal(size=(30, 4)), 3 * rng.normal(size=4)
    least, most = np.array([-np.inf, -0.2, 0.0, -1.0, -np.inf]), np.array([0.1, np.inf, 1e-3, 1.0, 50.0])
    move, multipliers = Planes.fit(places, places @ slopes.T + 7).nearest_move(wish, least, most)
    room = {"type": "ineq", "fun": lambda x: np.append(slopes @ x - least, most - slopes @ x).clip(max=99)}
    expected = scipy_minimize(lambda x: sphere((x - wish)[None])[0], 0 * wish, constraints=room, tol=1e-12).x
    assert move == pytest.approx(expected, abs=1e-5)
    assert wish - move == pytest.approx(multipliers @ slopes, abs=1e-5)


@pytest.mark.parametrize(("value_unit", "units"), [(1, (1, 1)), (1e-12, (1e9, 1e-7))])
def test_meets_an_equality_and_an_inequality_in_any_units(value_unit, units):
    def hock_schittkowski_71(x):
        value = x[:, 0] * x[:, 3] * x[:, :3].sum(axis=1) + x[:, 2]
        return value_unit * value, np.column_stack((x.prod(axis=1), sphere(x))) * units

    limits = [
        {"name": "product", "lower": 25 * units[0]},
        {"name": "squares", "equals": 40 * units[1], "tolerance": 1e-8 * units[1]},
    ]
    result = solve(hock_schittkowski_71, 4, 17.01402 * value_unit, 10_000, (1, 5), constraints=limits)
    assert result.success and result.fun == pytest.approx(17.0140173 * value_unit, rel=2e-7, abs=0)


@pytest.mark.parametrize(
    "report",
    [
        np.sign,
        lambda g: np.maximum(g, 0),
        lambda g: np.where(g > 0, 1e300, g),
        lambda g: np.where(g > 0, np.nan, g),
    ],
    ids=["flag", "clipped", "penalty", "crash"],
)
def test_finds_the_edge_of_a_constraint_that_hides_its_slope(report):
    result = solve(lambda x: (sphere(x - 0.3), report(x[:, :1] + x[:, 1:2])), 3, 0.18 + 1e-5, constraints=1)
    assert result.success and result.fun == pytest.approx(0.18, abs=1e-5)


def test_a_mixture_is_as_easy_as_with_one_part_eliminated():
    def cost(parts):
        return sphere(parts - [0.6, 0.4, 0.3, -0.1, -0.1])

    def by_hand(parts):
        rest = 1 - parts.sum(axis=1, keepdims=True)
        return cost(np.hstack((parts, rest))), -rest

    ruled = solve(cost, 5, 0.05 + 1e-6, bounds=(0, 1), rules=["x0 + x1 + x2 + x3 + x4 == 1"])
    assert ruled.nfev < 1.5 * solve(by_hand, 4, 0.05 + 1e-6, bounds=(0, 1), constraints=1).nfev < 2000


def test_slow_points_count_as_much_as_quick_ones():
    """The optimum's side takes a hundred times as long, and `parallel` says nothing of 24 workers."""
    run, ends, out, now = Run(plan_for("cma-de", 3, 2000, target=1e-8)), [], {}, 0.0
    while run.stop_reason is None:
        while len(out) < 24:
            id = run.next_id
            out[id] = run.suggest(1, np.reshape(list(out.values()), (-1, 3)))[0]
            heapq.heappush(ends, (now + (100 if out[id][0] > 0.45 else 1), id))
        now, id = heapq.heappop(ends)
        run.observe(results(id, out.pop(id)[None], lambda x: sphere(x - 0.5)))
    assert run.stop_reason == "target"


def test_goes_on_from_a_record_without_learning_the_shape_again():
    plan = plan_for("cma-de", 10, 20_000, target=1e-8)
    run, pages = Run(plan), []
    while run.stop_reason is None:
        pages.append(results(run.next_id, run.ask(), rotated_ellipsoid))
        run.tell(pages[-1].values)
    pages = pages[: 2 * len(pages) // 3]
    count = sum(len(page.ids) for page in pages)
    resumed = finish(Run(plan, record=Record(pages, count, count)), rotated_ellipsoid)
    assert resumed.progress.evaluations < 1.2 * run.progress.evaluations


def test_turns_to_a_better_result_from_elsewhere():
    def needle(x):
        return np.minimum(sphere(x + 0.5), 10 * sphere(x - 0.7) - 1)

    plan = plan_for("cma-de", 6, 2500)
    run = Run(plan)
    for _ in range(30):
        run.tell(needle(run.ask()))
    assert run.progress.best.value > 0
    known = np.full((1, 6), 0.72)
    run.observe(plan.as_known(run.next_id, known, [Outcome(needle(known).tolist())]))
    assert finish(run, needle).progress.best.value == pytest.approx(-1, abs=1e-6)


def test_a_long_record_leaves_a_small_checkpoint():
    points = np.random.default_rng(1).uniform(-1, 1, (100, 2000, 5))
    pages = (
        results(2000 * page, rows, sphere)._replace(known=np.ones(2000, bool))
        for page, rows in enumerate(points)
    )
    run = Run(plan_for("cma-de", 5, 400), record=Record(pages, 200_000))
    assert len(run.save()) < 10_000 and finish(run, sphere).progress.best.value < 1e-4


@pytest.mark.parametrize(("constraints", "budget", "legs"), [(0, 5000, 4), (1, 3000, 3)])
def test_resumes_in_every_search(constraints, budget, legs):
    objective = {"bounds": [[-1, 1]], "constraints": constraints}
    plan, seen = (
        make_plan({"algorithm": "cma-de", "objective": objective, "max_evaluations": budget, "seed": 1}),
        SeenInMemory(),
    )
    steady, restored = Run(plan), Run(plan, seen=seen)
    while steady.stop_reason is None:
        points = steady.ask()
        assert np.array_equal(points, restored.ask())
        for run in (steady, restored):
            run.tell(1 + sphere(points - 0.3), points[:, :constraints])
        if steady.progress.evaluations % 7 == 0:
            restored = Run(plan, restored.save(), seen=seen)
    assert steady.history[-1]["stage"] >= legs


def test_averages_out_declared_noise():
    rng, asked = np.random.default_rng(1), []
    solve(
        lambda x: asked.append(x) or sphere(x - 0.3) + 0.3 * rng.normal(size=len(x)),
        4,
        None,
        8000,
        noisy=True,
    )
    # The luckiest of as many points is usually ten times as far off.
    assert sphere(np.concatenate(asked)[-1000:].mean(axis=0, keepdims=True) - 0.3) < 0.02


def test_ten_thousand_variables_fit_its_estimate():
    plan = plan_for("cma-de", 10_000, 10**6)
    run = Run(plan)
    for _ in range(3):
        run.tell(sphere(run.ask()))
    assert len(run.save()) < plan.algorithm.memory(plan.problem, plan.parameters) < 2**28


@pytest.mark.parametrize("unit", [1e-310, 1.0, 1e300])
def test_survives_constraints_of_any_size(unit):
    limits = [{"name": "far", "lower": 1e200}, {"name": "tight", "equals": 0.3, "tolerance": 1e-9}]
    result = solve(lambda x: (unit * sphere(x), unit * np.sin(3 * x)), 2, None, 400, constraints=limits)
    assert result.nfev == 400 and not result.success


def test_cooling_brings_cma_es_down_among_peaks_that_keep_it_wide():
    katsuura = find_benchmark("cec2014-f12").instantiate(10)
    problem, errors = plan_for("cma-de", 10, 20_000).problem, []
    for cooling in (None, Cooling(20_000, 200)):
        search, rng = SteadyCma.start(problem, Cma.start(np.zeros(10), 0.4, 200)), np.random.default_rng(1)
        search.cooling, spent = cooling, 0
        while spent < 20_000:
            vectors, notes = search.suggest(problem, rng, search.size, 0)
            scores, spent = katsuura.evaluate(100 * vectors), spent + len(vectors)
            search.observe(problem, rng, Observations(None, vectors, None, None, scores, None), notes)
        errors.append(search.cma.best_score - katsuura.optimum)
    assert errors[1] < 0.1 < 0.5 < errors[0] and search.size == 10 and search.cooling is None


def test_hops_find_a_basin_that_lies_off_the_trend():
    """The other legs alone find it in none of these runs."""

    def well_on_a_slope(x):
        return 1 + np.minimum(sphere(x + 0.3), 3 * sphere(x - 0.5) ** 0.25 - 0.2)

    assert sum(solve(well_on_a_slope, 4, 0.99, 30_000, seed=seed).fun < 1 for seed in (1, 2, 3)) >= 2


def test_a_search_that_only_adds_digits_makes_way_and_is_taken_up_again():
    composition = find_benchmark("cec2014-f28").instantiate(10)
    run, shelved = Run(plan_for("cma-de", 10, 100_000)), []
    while run.stop_reason is None and shelved[-2:] != [True, False]:
        run.tell(composition.evaluate(100 * run.ask()))
        shelved.append(run._feed.algorithm.state.shelved is not None)
    assert shelved[-2:] == [True, False] and run.history[-1]["stage"] >= 4
