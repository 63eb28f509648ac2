"""NCS-C and the methods that its paper compares it with."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from nioa.algorithms.evolution.gl25 import breed, replace_worst
from nioa.algorithms.evolution.scatter_search import combine, most_diverse
from nioa.algorithms.trajectory.annealing import metropolis
from nioa.algorithms.trajectory.gaussian import adapt_steps
from nioa.algorithms.trajectory.ncs import correlations, select
from nioa.common.errors import InvalidInput
from tests.algorithms.driving import algorithm_of
from tests.algorithms.test_contract import TROUBLE, bowl, drive, plan_for, sphere

pytestmark = pytest.mark.filterwarnings("error")


def stream():
    return np.array([7], np.uint64)


def started(name, budget=10_000, **fields):
    algorithm = algorithm_of(plan_for(name, budget, **fields))
    points = algorithm.ask()
    algorithm.tell(points, sphere(points))
    return algorithm


def bhattacharyya(first, first_step, second, second_step):
    """Eq. (1) by quadrature: independent coordinates add up."""

    def overlap(x, a, b):
        return np.sqrt(stats.norm.pdf(x, a, first_step) * stats.norm.pdf(x, b, second_step))

    grid = np.linspace(-8, 8, 2001)
    pairs = zip(first, second, strict=True)
    return -sum(math.log(integrate.simpson(overlap(grid, a, b), x=grid)) for a, b in pairs)


def test_correlation_is_the_bhattacharyya_distance_to_the_nearest_other_searcher():
    positions, mutants = np.random.default_rng(1).uniform(-1, 1, (2, 4, 3))
    steps = np.array([0.2, 0.3, 0.5, 0.9])
    expected = [
        [
            min(bhattacharyya(points[i], steps[i], positions[k], steps[k]) for k in range(4) if k != i)
            for i in range(4)
        ]
        for points in (positions, mutants)
    ]
    np.testing.assert_allclose(correlations(positions, mutants, steps), expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("score", "mutant_score", "distance", "mutant_distance", "accepted"),
    [
        (-8, -7, 1, 2, True),  # Errors 2 and 3 above the best: 3/5 is under 2/3.
        (-8, -5, 1, 2, False),
        (-7, -8, 2, 1, False),  # Better, but too near another searcher.
        (-7, -11, 2, 1, True),  # A new best.
        (-10, -10, 0, 0, False),
        (-10, -10, 0, 1, True),
        (-8, np.inf, 0, 1, False),
        (np.inf, 5, 1, 0, True),
    ],
)
def test_selection_weighs_error_against_distance(score, mutant_score, distance, mutant_distance, accepted):
    scores, mutant_scores = np.array([[score], [mutant_score]], float)
    nearest = np.array([[distance], [mutant_distance]], float)
    kept, best = select(scores, mutant_scores, -10.0, nearest, np.ones(1))
    assert kept[0] == accepted and best == min(-10, mutant_score)


def test_over_a_fifth_of_successes_enlarges_the_step_up_to_the_range():
    steps, successes = np.array([0.5, 0.5, 0.5, 1.5]), np.array([1.0, 2, 3, 10])
    adapt_steps(steps, successes, 10, 0.5, True)
    assert steps.tolist() == [0.25, 0.5, 1, 2] and not successes.any()


def test_history_carries_the_step_sizes():
    history = drive(plan_for("ncs-c", 5000), bowl)[0].history
    assert history[0]["step_size"] == history[0]["step_size_min"] == history[0]["step_size_max"] == 0.1
    assert history[-1]["step_size_min"] < history[-1]["step_size"] < history[-1]["step_size_max"]


@pytest.mark.parametrize(("name", "climbs_only"), [("phc", True), ("ncs-c", False), ("sa", False)])
def test_only_hill_climbers_never_get_worse(name, climbs_only):
    algorithm, trace = started(name), []
    for _ in range(50):
        points = algorithm.ask()
        algorithm.tell(points, sphere(points))
        trace.append(algorithm.state.scores.copy())
    assert (np.diff(trace, axis=0) <= 0).all() == climbs_only


@pytest.mark.parametrize(("temperature", "share"), [(2.0, math.exp(-0.5)), (0.0, 0)])
def test_annealing_accepts_a_rise_at_the_boltzmann_rate(temperature, share):
    accepted = metropolis(np.zeros(1000), np.ones(1000), temperature, np.arange(1000) / 1000)
    assert accepted.mean() == pytest.approx(share, abs=1e-3)


def test_annealing_cools_every_hundred_moves():
    assert drive(plan_for("sa", 350), bowl)[0].history[-1]["temperature"] == 0.85**3


def test_tabu_search_always_moves_and_keeps_out_of_the_balls():
    algorithm = started("tabu-search", bounds=[[0, 1]])
    for _ in range(9):  # Within one epoch, so the radius stays 0.25 * 0.2.
        points = algorithm.ask()
        assert np.abs(points - algorithm.state.recent.T).min() >= 0.05
        algorithm.tell(points, sphere(points))
        assert algorithm.state.recent[0] == points[sphere(points).argmin()]
    assert len(algorithm.state.recent) == 5


def test_scatter_search_crosses_every_pair_at_one_point():
    children = combine(stream(), np.arange(5.0).repeat(6).reshape(5, 6))
    assert [sorted(set(child)) for child in children] == [[i, k] for i in range(5) for k in range(i + 1, 5)]
    assert (np.count_nonzero(np.diff(children), axis=1) == 1).all()


def test_diverse_solutions_keep_away_from_each_other_too():
    sample = np.array([[0.1], [1.0], [0.95], [0.5], [-0.3]])
    assert most_diverse(sample, np.zeros((1, 1)), 3).tolist() == [1, 3, 4]


def test_scatter_search_replaces_the_worse_half_when_no_child_enters():
    algorithm = started("scatter-search")
    good = algorithm.state.members[:5].copy()
    algorithm.tell(algorithm.ask(), np.full(45, 99.0))
    algorithm.tell(fresh := algorithm.ask(), np.full(5, 50.0))
    assert np.array_equal(algorithm.state.members, np.concatenate([good, fresh]))


def test_gl25_gives_the_best_females_equal_turns_and_stays_near_them():
    population, matings = np.array([[0.0], [0.1], [0.2], [1.0]]), np.zeros(4, np.int64)
    offspring = breed(stream(), population, np.array([1, 0, 2, 3]), matings, 400, 2, 200, 0.5, 1.0)
    assert matings.tolist() == [200, 200, 0, 0]
    # Of so many suitors, the farthest is always the individual at 1.
    for mother, children in ((0.1, offspring[::2, 0]), (0.0, offspring[1::2, 0])):
        reach = 0.5 * (1 - mother)
        assert stats.kstest(children, stats.uniform(mother - reach, 2 * reach).cdf).pvalue > 0.001


def test_gl25_keeps_the_best_of_all_it_has_seen_in_order():
    seen = np.random.default_rng(1).random(200)
    scores, ranking = seen[:20].copy(), seen[:20].argsort()
    population = scores[:, None].copy()
    replace_worst(population, scores, ranking, np.zeros(20, np.int64), seen[20:, None], seen[20:])
    assert population[ranking, 0].tolist() == scores[ranking].tolist() == sorted(seen)[:20]


def test_gl25_turns_local_after_a_quarter_of_the_budget():
    algorithm, sizes = started("gl-25", 2000, parallel=50), []
    for _ in range(4):
        points = algorithm.ask()
        sizes.append((len(points), len(algorithm.state.ranking)))
        algorithm.tell(points, sphere(points))
    assert sizes == [(50, 400), (50, 400), (50, 100), (50, 100)]


WILD_STEPS = {"initial_step": 1, "step_factor": 0.01, "epoch": 1}
SMALLEST_GL25 = {"population_size": 2, "global_females": 2, "local_size": 2, "local_females": 1, "suitors": 1}


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("ncs-c", WILD_STEPS | {"population_size": 2, "threshold_deviation": 1}),
        ("ncs-c", {"initial_step": 1e-12, "step_factor": 1, "threshold_deviation": 0}),
        ("phc", WILD_STEPS | {"population_size": 1}),
        ("sa", WILD_STEPS | {"initial_temperature": 0}),
        ("sa", {"initial_temperature": 1e100, "cooling_factor": 1e-300, "cooling_interval": 1}),
        ("tabu-search", WILD_STEPS | {"neighbours": 1, "tabu_size": 1, "tabu_radius": 0}),
        ("tabu-search", WILD_STEPS | {"tabu_size": 1000, "tabu_radius": 1}),
        ("scatter-search", WILD_STEPS | {"reference_size": 2, "sample_size": 2}),
        ("gl-25", SMALLEST_GL25 | {"alpha": 10, "global_share": 0, "offspring": 7}),
        ("gl-25", SMALLEST_GL25 | {"alpha": 1e-300, "global_share": 1}),
    ],
)
def test_extreme_parameters_run(name, parameters):
    for objective in (bowl, TROUBLE["flat"], TROUBLE["huge"]):
        _, points = drive(plan_for(name, 400, parameters=parameters), objective)
        assert len(points) == 400 and points[:, 0].all()  # The driver turns NaN into the centre, 0.


@pytest.mark.parametrize(
    ("name", "parameters", "field"),
    [
        ("gl-25", {"population_size": 100}, "global_females"),
        ("gl-25", {"local_size": 500}, "local_size"),
        ("gl-25", {"local_size": 4}, "local_females"),
        ("scatter-search", {"sample_size": 9}, "reference_size"),
    ],
)
def test_sizes_that_do_not_fit_together_are_refused(name, parameters, field):
    with pytest.raises(InvalidInput, match=rf"^parameters\.{field}: is \d+, above"):
        plan_for(name, 100, parameters=parameters)
