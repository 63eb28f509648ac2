"""CMA-ES against pycma, and its bounds, restarts and numerical guards."""

import numpy as np
import pytest
from scipy.stats import ortho_group

from nioa.algorithms.evolution.cma import Cma, constants, default_population_size
from nioa.algorithms.evolution.folding import fold, unfold
from nioa.common.errors import InvalidInput
from tests.algorithms.driving import extreme_settings, finish, plan_for, rotated_ellipsoid, sphere

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def pycma(mean, step, **options):
    cma = pytest.importorskip("cma")
    return cma.CMAEvolutionStrategy(mean, step, {"verbose": -9, **options})


def rosenbrock(points):
    return (100 * (points[:, 1:] - points[:, :-1] ** 2) ** 2 + (1 - points[:, :-1]) ** 2).sum(axis=1)


@pytest.mark.parametrize("dimension", [2, 10, 30])
def test_constants_are_those_of_pycma(dimension):
    theirs = pycma(np.zeros(dimension), 1, seed=1).sp
    weights, rates = constants(dimension, default_population_size(dimension), True)
    assert weights == pytest.approx(np.array(theirs.weights), abs=1e-12)
    assert (rates.c_1, rates.c_mu, rates.c_c) == pytest.approx((theirs.c1, theirs.cmu, theirs.cc))


@pytest.mark.parametrize("active", [False, True])
def test_an_update_is_that_of_pycma(active):
    search = Cma.start(np.zeros(4), 0.5, 12, active=active, bounded=False)
    theirs = pycma(np.zeros(4), 0.5, popsize=12, CMA_active=active, seed=1)
    points = np.array(theirs.ask())
    search.normals = search.offsets = points / 0.5
    search.tell(rosenbrock(points))
    theirs.tell(list(points), list(rosenbrock(points)))
    assert search.mean == pytest.approx(theirs.mean)
    # The step size follows constants that differ between the tutorial and pycma, so only shapes compare.
    shape = search.covariance / np.trace(search.covariance)
    assert shape == pytest.approx(theirs.sm.C / np.trace(theirs.sm.C), abs=1e-3)


@pytest.mark.parametrize(
    ("objective", "active"), [(sphere, False), (rotated_ellipsoid, False), (rotated_ellipsoid, True)]
)
def test_needs_as_many_generations_as_pycma(objective, active):
    start, ours, theirs = np.full(6, 0.5), [], []
    for seed in range(1, 4):
        search, rng = Cma.start(start, 0.3, 9, active=active, bounded=False), np.random.default_rng(seed)
        while search.best_score > 1e-9 and search.generation < 2000:
            search.tell(objective(search.ask(rng)))
        ours.append(search.generation)
        peer = pycma(start, 0.3, CMA_active=active, seed=seed)
        while peer.best.f > 1e-9:
            points = peer.ask()
            peer.tell(points, list(objective(np.array(points))))
        theirs.append(peer.countiter)
    assert np.mean(ours) == pytest.approx(np.mean(theirs), rel=0.2)


def test_folding_is_continuous_and_has_an_inverse():
    line = fold(np.linspace(-9, 9, 18_001)[np.newaxis])[0]
    assert np.abs(line).max() == pytest.approx(1) and np.abs(line).max() <= 1
    assert np.abs(np.diff(line)).max() < 1.001e-3
    points = np.linspace(-1, 1, 401)[np.newaxis]
    assert fold(unfold(points)) == pytest.approx(points, abs=1e-15)


def test_finds_an_optimum_on_the_bounds():
    optimum = np.array([3, -3, 0.2, 1, -0.99])
    run = finish(plan_for("cma-es", 5, 3000), lambda points: sphere(points - optimum))
    assert run.progress.best.point == pytest.approx(optimum.clip(-1, 1), abs=1e-6)


def test_restarts_with_a_growing_population_solve_rastrigin():
    rotation = ortho_group.rvs(5, random_state=0)

    def rastrigin(points):
        shifted = 5 * points @ rotation - 1
        return (shifted**2 + 10 - 10 * np.cos(2 * np.pi * shifted)).sum(axis=1)

    plain = finish(plan_for("cma-es", 5, 4000), rastrigin)
    restarted = finish(plan_for("cma-es", 5, 200_000, target=1e-8, restarts=True), rastrigin)
    assert plain.progress.best.value > 0.9 and restarted.stop_reason == "target"
    assert all(item["population_size"] == 8 * 2 ** min(item["restarts"], 6) for item in restarted.history)


def test_the_population_stops_growing_at_its_limit():
    plan = plan_for("cma-es", 2, 3000, restarts=True, max_population_size=20)
    run = finish(plan, lambda points: np.zeros(len(points)))
    assert {item["population_size"] for item in run.history} == {6, 12, 20}
    with pytest.raises(InvalidInput, match="max_population_size"):
        plan_for("cma-es", 2, 3000, max_population_size=5)


@pytest.mark.parametrize("bounded", [False, True])
@pytest.mark.parametrize(
    "objective", [sphere, lambda x: 0 * x[:, 0], lambda x: x[:, 0], lambda x: x[:, 0] ** 2]
)
def test_stays_finite_long_after_converging(objective, bounded):
    search, rng = Cma.start(np.zeros(2), 0.3, 40, bounded=bounded), np.random.default_rng(1)
    for _ in range(1200):
        search.tell(objective(search.ask(rng)))
    assert np.isfinite(search.ask(rng)).all() and search.step > 0


@pytest.mark.parametrize("dimension", [1, 9])
def test_runs_with_extreme_parameters(dimension):
    for parameters in extreme_settings("cma-es"):
        run = finish(plan_for("cma-es", dimension, 400, **{"active": True, "restarts": True, **parameters}))
        assert run.progress.evaluations == 400 and not run.progress.failed_evaluations
