"""Variable groups, the turns of cooperative coevolution, and mCCEA's rivals."""

import numpy as np
import pytest
from scipy import stats

from nioa.algorithms.coevolution import ALGORITHMS
from nioa.algorithms.coevolution.genetic import cross, mutate
from nioa.common.errors import InvalidInput
from nioa.search.plan import make_plan
from nioa.search.run import Run
from nioa.studies.published.settings import BUDGETS
from tests.algorithms.driving import algorithm_of
from tests.algorithms.test_contract import TROUBLE, bowl, drive, plan_for, sphere

pytestmark = pytest.mark.filterwarnings("error")

NAMES = [algorithm.name for algorithm in ALGORITHMS]
VARIABLES = [
    {"name": name, "type": "real", "lower": 0, "upper": 0 if name == "fixed" else 1}
    for name in ("a", "fixed", "b", "c")
]


def named_plan(groups, name="mccea"):
    request = {"objective": {"variables": VARIABLES}, "max_evaluations": 10_000, "seed": 1}
    return make_plan(request | {"algorithm": name, "parameters": {"groups": groups}})


def turn(algorithm, objective=sphere):
    points = algorithm.ask()
    algorithm.tell(points.copy(), objective(points))
    return points


@pytest.mark.parametrize(
    "groups", [[["c", "a"], ["b"]], [[3, 0], [2]], [[3, "fixed", "a"], [2]], [[1], ["c", 0], ["b"]]]
)
def test_groups_by_name_or_index_skip_fixed_variables(groups):
    run = Run(named_plan(groups, "ccde"))
    varied = []
    for _ in range(3):
        points = run.ask()
        varied.append(np.flatnonzero(np.ptp(points, axis=0)).tolist())
        run.tell(sphere(points))
    assert varied == [[0, 2, 3], [0, 3], [2]]


@pytest.mark.parametrize(
    ("groups", "error"),
    [
        ([], "groups: leaves out ['a', 'b', 'c']"),
        ([["a"], ["b"]], "groups: leaves out ['c']"),
        ([["a", "b", "c"], []], "groups[1]: is empty"),
        ([["a", "b"], ["c", 0]], "groups[1][1]: 0 is already in groups[0]"),
        ([["a", "fixd"]], "groups[0][1]: unknown variable 'fixd'; did you mean 'fixed'?"),
        ([[4]], "groups[0][0]: there is no variable 4; give an index from 0 to 3"),
        ([[-1]], "groups[0][0]: there is no variable -1"),
        ([[True]], "groups[0][0]: must be a variable's index or name"),
        ([[0.5]], "groups[0][0]: must be a variable's index or name"),
        ([0, 2, 3], "groups[0]: must be a valid list"),
    ],
)
def test_bad_groups_are_explained(groups, error):
    with pytest.raises(InvalidInput) as caught:
        named_plan(groups)
    assert str(caught.value).startswith(f"parameters.{error}")


def test_a_name_needs_named_variables():
    with pytest.raises(InvalidInput, match="have no names; give an index from 0 to 3"):
        plan_for("tccea", 100, parameters={"groups": [["x"]]})


@pytest.mark.parametrize(
    ("dimension", "sizes"), [(1, [1]), (2, [1, 1]), (3, [2, 1]), (30, [5] * 6), (1000, [32] * 8 + [31] * 24)]
)
def test_default_groups_are_runs_of_neighbours(dimension, sizes):
    groups = plan_for("mccea", 100, bounds=[[0, 1]] * dimension).spec.parameters["groups"]
    assert [len(group) for group in groups] == sizes
    assert np.concatenate(groups).tolist() == list(range(dimension))


@pytest.mark.parametrize("name", NAMES)
def test_a_single_group_evaluates_an_individual_once(name):
    algorithm = algorithm_of(plan_for(name, 10**6, parameters={"groups": [[0, 1, 2, 3]]}))
    assert [len(turn(algorithm)) for _ in range(3)] == [50] * 3


@pytest.mark.parametrize("name", NAMES)
def test_the_papers_budget_is_a_thousand_generations_at_their_first_cost(name):
    budget = BUDGETS["mccea-1", name]
    algorithm = algorithm_of(plan_for(name, budget, bounds=[[0, 1]] * 2))
    turn(algorithm)
    assert 1000 * (len(turn(algorithm)) + len(turn(algorithm))) == budget
    assert algorithm.diagnostics()["generation"] == 1


@pytest.mark.parametrize(
    ("name", "interval", "changes"), [("tccea", 1, [2, 4, 6]), ("tccea", 3, [6]), ("ccde", 1, [1, 2])]
)
def test_collaborators_change_only_at_an_exchange(name, interval, changes):
    algorithm = algorithm_of(plan_for(name, 10**6, parameters={"exchange_interval": interval}))
    turn(algorithm)
    for number in range(1, changes[-1] + 1):
        before = algorithm.state.collaborators.copy()
        turn(algorithm)
        assert np.array_equal(before, algorithm.state.collaborators) == (number not in changes)


def test_the_traditional_fitness_is_the_best_over_the_best_and_three_random_collaborators():
    algorithm = algorithm_of(plan_for("tccea", 10**6, bounds=[[0, 1]] * 2))
    sample = turn(algorithm)
    solutions = turn(algorithm).reshape(50, 4, 2)
    assert (solutions[:, 0, 1] == sample[sphere(sample).argmin(), 1]).all()
    assert np.isin(solutions, sample).all()
    assert np.array_equal(algorithm.state.subpopulations[0].scores, (solutions**2).sum(axis=2).min(axis=1))


def test_the_complete_algorithm_evaluates_every_pair():
    algorithm = algorithm_of(plan_for("cccea", 10**6, bounds=[[0, 1]] * 2))
    sample = turn(algorithm)
    assert set(map(tuple, turn(algorithm))) == {(x, y) for x in sample[:, 0] for y in sample[:, 1]}


def test_the_biased_fitness_blends_in_the_historic_best_collaborator():
    algorithm = algorithm_of(plan_for("bccea", 400, bounds=[[0, 1]] * 2, parameters={"bias_duration": 0.5}))
    sample = turn(algorithm)
    solutions = turn(algorithm).reshape(50, 5, 2)
    scores = (solutions**2).sum(axis=2)
    assert (solutions[:, 4, 1] == sample[sphere(sample).argmin(), 1]).all()
    expected = 0.75 * scores[:, :4].min(axis=1) + 0.25 * scores[:, 4]
    np.testing.assert_allclose(algorithm.state.subpopulations[0].scores, expected)


def test_sansde_learns_a_high_crossover_rate_where_variables_interact():
    rotation = stats.ortho_group.rvs(10, random_state=1) * np.logspace(0, 2, 10)
    algorithm = algorithm_of(
        plan_for("ccde", 10**6, bounds=[[0, 1]] * 10, parameters={"groups": [list(range(10))]})
    )
    for _ in range(500):
        turn(algorithm, lambda x: sphere(x @ rotation))
    members = algorithm.state.subpopulations[0]
    # The greedy mutation succeeds more often on a bowl, so rand/1 loses its even chance.
    assert members.mean_rate > 0.6 and members.chances[0] < 0.45


def test_crossover_and_mutation_have_their_published_distributions():
    stream = np.array([7], np.uint64)
    children = cross(stream, np.array([[-1.0] * 50, [1.0] * 50]), 400, 1.0, 2.0)
    assert np.allclose(np.unique((children[::2] + children[1::2]).round(9)), [-2, 0, 2])
    spreads = np.abs(children[::2][np.abs(children[::2]) != 1])
    assert stats.kstest(spreads, lambda b: np.where(b < 1, b**3 / 2, 1 - b**-3.0 / 2)).pvalue > 0.001
    mutate(stream, mutants := np.zeros((400, 50)), 0.1, 20.0, False)
    assert np.count_nonzero(mutants) == pytest.approx(2000, abs=150)
    assert stats.kstest(np.abs(mutants[mutants != 0]) / 2, stats.beta(1, 21).cdf).pvalue > 0.001


WILD = {
    "population_size": 4,
    "crossover_rate": 1,
    "crossover_index": 0,
    "mutation_rate": 1,
    "mutation_index": 0,
}
STILL = {"crossover_rate": 0, "mutation_rate": 0, "exchange_interval": 10**6}
TINY_CHILDREN = {"min_base_size": 2, "min_child_size": 2, "initial_child_size": 2, "max_child_size": 2}


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("tccea", WILD | {"random_collaborators": 0}),
        ("bccea", WILD | {"bias_duration": 1e-6, "random_collaborators": 20}),
        ("cccea", STILL),
        ("ccde", {"population_size": 4, "groups": [[0], [1], [2], [3]]}),
        (
            "mccea",
            WILD | TINY_CHILDREN | {"patience": 1, "min_radius": 1, "max_radius": 1, "collaborators": 1},
        ),
        (
            "mccea",
            STILL | TINY_CHILDREN | {"population_size": 9, "min_radius": 1e-9, "shrinking_factor": 1e-3},
        ),
        ("mccea", {"groups": [[3], [0, 2], [1]], "patience": 1, "shrinking_factor": 1e6, "collaborators": 1}),
    ],
)
def test_extreme_parameters_run(name, parameters):
    for objective in (bowl, *TROUBLE.values()):
        _, points = drive(plan_for(name, 2000, parameters=parameters), objective)
        assert len(points) == 2000 and points[:, 0].all()  # The driver turns NaN into the centre, 0.
