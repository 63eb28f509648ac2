"""The operators of differential evolution, their random numbers, and each variant's adaptation."""

import numpy as np
import pytest
from scipy import stats

from nioa import minimize
from nioa.algorithms import draws
from nioa.algorithms.differential import ALGORITHMS, operators
from nioa.algorithms.differential.success_rate import Populations
from nioa.algorithms.repair import move
from nioa.benchmarks import find_benchmark
from tests.algorithms.driving import bare, extreme_settings, finish, plan_for, sphere

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def stream():
    return draws.new_stream(np.random.default_rng(1))


def started(name, dimension=4, **parameters):
    algorithm = bare(name, dimension, **parameters)
    points = algorithm.ask()
    algorithm.tell(points, sphere(points))
    return algorithm


def test_the_stream_is_splitmix64():
    stream = np.array([1234567], dtype=np.uint64)
    published = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    assert [draws.uniform(stream) for _ in published] == [(bits >> 11) / 2**53 for bits in published]


@pytest.mark.parametrize(("draw", "law"), [("uniform", "uniform"), ("normal", "norm"), ("cauchy", "cauchy")])
def test_draws_follow_their_distributions(stream, draw, law):
    assert stats.kstest([getattr(draws, draw)(stream) for _ in range(20_000)], law).pvalue > 0.01


def test_donors_are_different_others_and_only_the_last_is_archived(stream):
    donors = np.array([operators.draw_donors(stream, 4, 3, 2) for _ in range(600)])
    assert all(len({i, *row}) == 4 for generation in donors for i, row in enumerate(generation))
    assert donors[..., :2].max() == 3 and donors[..., 2].max() == 5
    assert stats.chisquare(np.bincount(donors[:, 0, 0])[1:]).pvalue > 0.01


def test_mutants_combine_the_right_individuals(stream):
    # With unit vectors as individuals, a mutant's coordinates are its parents' coefficients.
    population, factors = np.eye(8), np.full(8, 0.3)
    mutants = population + operators.rand_1(stream, population, factors)
    assert np.sort(mutants) == pytest.approx(np.tile([-0.3, 0, 0, 0, 0, 0, 0.3, 1], (8, 1)))
    assert not mutants.diagonal().any()
    steps = operators.current_to_pbest_1(stream, population, np.array([2]), factors)
    differences = steps - 0.3 * (population[2] - population)
    assert np.sort(differences) == pytest.approx(np.tile([-0.3, 0, 0, 0, 0, 0, 0, 0.3], (8, 1)))


@pytest.mark.parametrize(("rate", "expected"), [(0, 1), (0.3, 1 + 0.3 * 9), (1, 10)])
def test_crossover_takes_one_coordinate_and_others_at_the_rate(stream, rate, expected):
    taken = operators.binomial(stream, np.full(4000, float(rate)), 10)
    assert taken.sum(axis=1).min() >= 1 and taken.sum(axis=1).mean() == pytest.approx(expected, rel=0.02)
    assert stats.chisquare(taken.sum(axis=0)).pvalue > 0.01


def test_selection_gives_ties_to_the_trial():
    population, scores = np.zeros((4, 1)), np.array([1, 1, 1, np.inf])
    operators.select(population, scores, np.ones((4, 1)), np.array([0, 1, np.inf, np.inf]))
    assert population[:, 0].tolist() == [1, 1, 0, 1] and scores.tolist() == [0, 1, 1, np.inf]


@pytest.mark.parametrize(
    ("repair", "expected"),
    [
        ("midpoint", [0.7, 0.75, -0.25, 0.75]),
        ("reflect", [0.7, 0.5, -0.5, -0.5]),
        ("clip", [0.7, 1, -1, 1]),
        (None, [0.7, 1.5, -1.5, 3.5]),
    ],
)
def test_repair(stream, repair, expected):
    assert move(stream, np.full((1, 4), 0.5), np.array([[0.2, 1, -2, 3]]), repair)[0] == pytest.approx(
        expected
    )


def test_redrawn_coordinates_are_uniform(stream):
    points = move(stream, np.zeros((1, 2000)), np.full((1, 2000), 2.0), "redraw")
    assert stats.kstest(points[0], stats.uniform(-1, 2).cdf).pvalue > 0.01


def test_jade_follows_the_means_of_its_successes_and_archives_the_beaten():
    jade = started("jade", external_archive=True)
    state, won = jade.state, np.arange(100) < 70
    trials, parents = jade.ask(), state.population.copy()
    jade.tell(trials, state.scores + np.where(won, -1, 0))
    factors, rates = state.factors[won], state.rates[won]
    assert 0 < factors.min() < factors.max() == 1
    assert state.mean_factor == pytest.approx(0.9 * 0.5 + 0.1 * (factors**2).sum() / factors.sum())
    assert state.mean_rate == pytest.approx(0.9 * 0.5 + 0.1 * rates.mean())
    assert np.array_equal(state.archive, parents[won])
    jade.tell(jade.ask(), state.scores - 1)
    assert len(state.archive) == 100


def test_jde_hands_down_only_the_controls_that_succeeded():
    jde = started("jde", population_size=2000)
    state, won = jde.state, np.arange(2000) % 2 == 0
    jde.tell(jde.ask(), state.scores + np.where(won, -1, 1))
    assert (state.factors[~won] == 0.5).all() and (state.rates[~won] == 0.9).all()
    assert (state.factors[won] != 0.5).mean() == pytest.approx(0.1, abs=0.03)
    assert (state.rates[won] != 0.9).mean() == pytest.approx(0.1, abs=0.03)
    assert state.factors.min() >= 0.1 > state.rates.min()


def test_sade_learns_shares_and_median_rates_from_its_latest_generations():
    sade = started("sade", population_size=200, learning_period=4)
    state, memory = sade.state, []
    for _ in range(7):
        trials = sade.ask()
        assert np.bincount(state.strategies) == pytest.approx(200 * state.shares, abs=1)
        won = sade.rng.random(200) < 0.2 * (1 + state.strategies)
        memory.append((state.strategies, state.rates, won))
        sade.tell(trials, state.scores + np.where(won, -1, 1))
    sade.ask()
    strategies, rates, won = map(np.concatenate, zip(*memory[-4:], strict=True))
    successes = np.array([won[strategies == k].mean() + 0.01 for k in range(4)])
    assert state.shares == pytest.approx(successes / successes.sum())
    assert state.median_rates == pytest.approx([np.median(rates[won & (strategies == k)]) for k in range(4)])


def test_cpi_jade_keeps_the_best_of_a_parent_and_its_two_trials():
    cpi = started("cpi-jade")
    trials = cpi.ask()
    candidates = np.array([cpi.state.population, trials[:100], trials[100:]])
    cpi.tell(trials, sphere(trials))
    best = np.argmin([sphere(each) for each in candidates], axis=0)
    assert set(best) == {0, 1, 2} and np.array_equal(cpi.state.population, candidates[best, np.arange(100)])


def test_jde_converges_as_fast_as_pygmos():
    pygmo = pytest.importorskip("pygmo")
    peer = pygmo.algorithm(pygmo.sade(gen=199, variant=7, variant_adptv=1, ftol=0, xtol=0, seed=1))
    theirs = peer.evolve(pygmo.population(pygmo.ackley(10), 100, seed=1)).champion_f[0]

    def ackley(points):
        x = 7.5 + 22.5 * points
        return (
            20
            - 20 * np.exp(-0.2 * np.sqrt(sphere(x) / 10))
            + np.e
            - np.exp(np.cos(2 * np.pi * x).mean(axis=1))
        )

    ours = finish(plan_for("jde", 10, 20_000), ackley).progress.best.value
    assert np.log10(ours) == pytest.approx(np.log10(theirs), abs=0.5)


@pytest.mark.parametrize("name", [algorithm.name for algorithm in ALGORITHMS])
def test_runs_with_extreme_parameters(name):
    for parameters in extreme_settings(name):
        run = finish(plan_for(name, 3, 150, **parameters))
        assert run.progress.evaluations == 150 and not run.progress.failed_evaluations


def test_l_srtde_replaces_its_oldest_parents_and_keeps_the_best_ever():
    populations = Populations.start(np.arange(4.0)[:, None], np.array([3.0, 0.0, 2.0, 1.0]))
    trials, scores = np.array([[10.0], [11.0], [12.0], [13.0]]), np.array([2.5, 9.0, 1.5, 9.0])
    won = populations.admit(np.array([3, 3, 2, 2]), np.array([0.2, 1.0, 0.8, 1.0]), trials, scores)
    populations.end_round(4)
    assert won.tolist() == [True, False, True, False] and populations.success_rate == 0.5
    assert populations.pool[:, 0].tolist() == [10, 12, 2, 0, 1, 3, 12, 2]
    assert populations.memory[0] == pytest.approx((1 + (0.2**2 + 0.8**2) / (0.2 + 0.8)) / 2)


@pytest.mark.parametrize("number", [1, 4, 9], ids=["elliptic", "Rosenbrock", "Rastrigin"])
def test_l_srtde_descends_as_minionpys_does(number):
    """By the median value of the points in each fifth of a run, which is steadier than the best."""
    minionpy, function = pytest.importorskip("minionpy"), find_benchmark(f"cec2014-f{number}").instantiate(10)
    bounds, budget, errors = [(-100, 100)] * 10, 10_000, []

    def measure(points):
        errors.extend((values := function.evaluate(np.array(points))) - function.optimum)
        return values.tolist()

    def course(run):
        errors.clear()
        run()
        # minionpy leaves its last few evaluations unspent.
        return np.log10(np.median(np.reshape(errors[:9500], (5, -1)), axis=1))

    options, seeds = {"max_evaluations": budget, "vectorized": True}, range(1, 9)
    ours = [course(lambda s=s: minimize(measure, bounds, "l-srtde", seed=s, **options)) for s in seeds]
    theirs = [course(minionpy.LSRTDE(measure, bounds, maxevals=budget, seed=s).optimize) for s in seeds]
    assert stats.ttest_ind(ours, theirs).pvalue.min() > 0.002
