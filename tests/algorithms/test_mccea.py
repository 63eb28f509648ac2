"""mCCEA's multi-population mechanism."""

import math

import numpy as np
import pytest
from scipy import optimize

from nioa.algorithms.coevolution import simplex
from nioa.algorithms.coevolution.children import Child, MultiPopulationParameters, merge
from nioa.algorithms.coevolution.skeleton import HistoricBest
from nioa.common.errors import InvalidInput
from nioa.search.plan import make_plan
from nioa.search.run import Run
from tests.algorithms.driving import algorithm_of
from tests.algorithms.test_contract import plan_for

pytestmark = pytest.mark.filterwarnings("error")

PARAMETERS = MultiPopulationParameters()


def child_at(positions, score=0.0, radius=0.15):
    """Positions are in [-1, 1], where a radius of 0.15 reaches 0.3."""
    scores = score + np.arange(len(positions), dtype=float)
    return Child(np.array(positions, float)[:, None], scores, HistoricBest(np.zeros(2), score), radius)


def ripples(points):
    return (points**2 - np.cos(4 * np.pi * points)).sum(axis=1)


def mtq_plan(budget, seed=1, **fields):
    objective = {"benchmark": "mtq", "parameters": {"h2": 70}}
    return make_plan(
        {"algorithm": "mccea", "objective": objective, "max_evaluations": budget, "seed": seed} | fields
    )


@pytest.mark.parametrize(
    "function", [optimize.rosen, lambda x: np.sin(9 * x).sum(axis=0) + (x**2).sum(axis=0)]
)
def test_the_simplex_moves_as_scipys_does(function):
    vertices = np.random.default_rng(3).uniform(-2, 2, (4, 3))
    options = {"initial_simplex": vertices.copy(), "maxiter": 41, "xatol": 0, "fatol": 0}
    expected = optimize.minimize(function, vertices[0], method="Nelder-Mead", options=options).final_simplex[
        0
    ]
    for _ in range(40):
        vertices = vertices[function(vertices.T).argsort()]
        candidates = simplex.propose(vertices)
        simplex.advance(vertices, function(vertices.T), candidates, function(candidates.T))
    np.testing.assert_allclose(vertices[function(vertices.T).argsort()], expected, atol=1e-9)


def test_a_collapsed_child_follows_an_optimum_that_has_moved():
    child, rng = child_at([0, 0]), np.random.default_rng(1)
    for _ in range(30):
        bred = child.breed(rng, bounded=True)
        assert np.abs(bred - child.centre).max() <= 0.3 + 1e-12
        child.learn(bred, (bred[:, 0] - 0.8) ** 2)
    assert child.centre[0] == pytest.approx(0.8, abs=1e-4)


@pytest.mark.parametrize(
    ("positions", "kept"),
    [
        ([0, 0.29, 0.1, 0.2, -0.1, -0.2], [0, 0.1, 0.2, -0.1, -0.2]),
        ([0, 0.9, 0.8, 0.7, 0.1], [0, 0.9, 0.8, 0.1]),
    ],
)
def test_a_shrinking_child_sheds_outsiders_down_to_its_least_size(positions, kept):
    child = child_at(positions)
    child.shrink(np.random.default_rng(1), PARAMETERS)
    assert child.radius == pytest.approx(0.1 + 0.05 * math.exp(-1 / 2))
    assert child.individuals[:, 0].tolist() == kept


@pytest.mark.parametrize(("radius", "stalled", "size"), [(0.1, 5, 2), (0.1, 4, 6), (0.15, 5, 6)])
def test_a_converged_child_keeps_its_best_and_one_more(radius, stalled, size):
    child = child_at(np.arange(6) / 100, radius=radius)
    child.best.stalled = stalled
    child.shrink(np.random.default_rng(1), PARAMETERS)
    assert len(set(child.scores)) == size and child.centre[0] == 0


def test_the_better_of_two_close_children_takes_what_lies_in_its_space():
    better, overlapping = child_at([0, 0.01], 1, 0.1), child_at([-0.29, -0.2], 3, 0.15)
    worse = child_at([0.15, 0.3, 0.16, 0.17], 2, 0.1)
    parameters = MultiPopulationParameters(max_child_size=4, initial_child_size=4)
    first, second = merge([overlapping, worse, better], parameters)
    assert first is better and second is overlapping
    assert better.individuals[:, 0].tolist() == [0, 0.01, 0.15, 0.16]
    assert better.radius == pytest.approx(0.1 * math.sqrt(2))


def test_forks_send_optima_and_recycle_every_individual():
    radii = {"min_radius": 0.04, "max_radius": 0.06}
    algorithm, forks, recycled = (
        algorithm_of(plan_for("mccea", 10**6, bounds=[[0, 1]] * 2, parameters=radii)),
        0,
        0,
    )
    algorithm.tell(sample := algorithm.ask(), ripples(sample))
    for number in range(200):
        members = algorithm.state.subpopulations[number % 2]
        count, recycled = len(members.children), recycled + members.recyclable
        points = algorithm.ask()
        children = members.children
        assert (
            len(members.base) + sum(len(child.scores) for child in children) == 50 and len(members.base) >= 10
        )
        assert len(points) == 5 * (50 + 4 * len(children))
        if len(children) > count:
            forks += 1
            assert members.best.stalled >= 5 and not members.in_a_child(members.base).any()
        if children:
            assert points[-1, 1 - number % 2] == children[-1].best.solution[1 - number % 2]
        trespassing = members.in_a_child(members.base)
        algorithm.tell(points, ripples(points))
        assert np.array_equal(np.isinf(members.scores), trespassing)
    assert forks > 4 and recycled > 40
    # The ripples' minima are near 0, then -0.5 and 0.5.
    assert np.abs(algorithm.state.collaborators[:3]).round(1).tolist() == [[0, 0], [0.5, 0.5], [0.5, 0.5]]


def test_restoring_changes_nothing_once_there_are_children():
    plan = mtq_plan(20_000, parameters={"patience": 1})
    expected, run, history = Run(plan), Run(plan), []
    while expected.stop_reason is None:
        expected.step()
        run.ask()
        run = Run(plan, run.save())
        run.step()
        history += run.history
    assert history == expected.history and run.save() == expected.save()
    assert history[0]["child_populations"] == 0 and history[-1]["child_populations"] >= 2


@pytest.mark.parametrize("seed", range(4))
def test_finds_the_narrow_peak_of_mtq(seed):
    run = Run(mtq_plan(500_000, seed, target=69.9))
    while run.stop_reason is None:
        run.step()
    assert run.stop_reason == "target"


@pytest.mark.parametrize(
    ("parameters", "field"),
    [
        ({"min_radius": 0.2}, "min_radius"),
        ({"initial_child_size": 3}, "min_child_size"),
        ({"initial_child_size": 30}, "initial_child_size"),
        ({"population_size": 19}, "population_size"),
    ],
)
def test_sizes_that_do_not_fit_together_are_refused(parameters, field):
    with pytest.raises(InvalidInput, match=rf"^parameters\.{field}: "):
        mtq_plan(100, parameters=parameters)
