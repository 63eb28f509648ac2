"""The particle swarms."""

import numpy as np
import pytest

from nioa.algorithms.draws import new_stream
from nioa.algorithms.swarm.clpso import refresh_exemplars
from nioa.algorithms.swarm.fdr import steepest_neighbours
from nioa.algorithms.swarm.particles import constriction
from nioa.common.errors import InvalidInput
from tests.algorithms.driving import bare, sphere
from tests.algorithms.swarm_runs import advance, finished

CHI = 0.72984


@pytest.mark.parametrize(
    ("name", "parameters", "published"),
    [
        ("clpso", {}, 112_673),
        ("fips", {}, 88_920),
        ("fdr-pso", {}, 105_301),
        ("cpso", {"final_inertia": 0.9}, 97_092),
    ],
)
def test_solves_the_sphere_as_soon_as_in_the_mas_paper(name, parameters, published):
    run = finished(name, "classic-f1", 300_000, target=1e-5, population_size=30, **parameters)
    assert run.progress.evaluations == pytest.approx(published, rel=0.25)


def test_constriction_is_clerc_and_kennedys():
    assert constriction(4.1) == pytest.approx(CHI, abs=1e-5)
    assert constriction(4) == 1


@pytest.mark.parametrize(("name", "inertia", "coefficient"), [("pso-w", 0.8, 2), ("pso-cf", CHI, CHI * 2.05)])
def test_a_step_follows_equations_5_and_6(name, inertia, coefficient):
    swarm = bare(name, 3, budget=400, velocity_limit=1000)
    advance(swarm), advance(swarm)
    particles = swarm.state.particles
    x, v, bests = particles.positions.copy(), particles.velocities.copy(), particles.memory.points
    swarm.rng = np.random.default_rng(2)
    r1, r2 = np.random.default_rng(2).random((2, 40, 3))
    v = inertia * v + coefficient * (r1 * (bests - x) + r2 * (bests[sphere(bests).argmin()] - x))
    assert swarm.ask() == pytest.approx((x + v).clip(-1, 1), abs=1e-4)


def test_the_velocity_limit_is_a_share_of_the_range():
    swarm = bare("pso-w", 5, velocity_limit=0.05)
    assert np.abs(np.diff([advance(swarm) for _ in range(10)], axis=0)).max() == pytest.approx(0.1)


@pytest.mark.parametrize("name", ["clpso", "fips", "fdr-pso"])
def test_particles_out_of_bounds_are_skipped_or_clipped(name):
    skipping, clipping = bare(name, 5), bare(name, 5, skip_outside=False)
    generations = [advance(skipping) for _ in range(10)]
    memory = skipping.state.particles.memory
    assert min(map(len, generations)) < 40 and np.abs(np.concatenate(generations)).max() < 1
    assert np.array_equal(memory.scores, sphere(memory.points))
    clipped = np.array([advance(clipping) for _ in range(10)])
    assert clipped.shape == (10, 40, 5) and np.abs(clipped).max() == 1


def test_a_swarm_that_is_all_out_of_bounds_is_clipped():
    swarm = bare("clpso", 1000)
    advance(swarm)
    assert np.abs(advance(swarm)).max(axis=1).tolist() == [1] * 40


@pytest.mark.parametrize(("topology", "informed"), [("ring", [1, 15]), ("square", [1, 4, 12, 15])])
def test_fips_informs_only_the_neighbours(topology, informed):
    swarm = bare("fips", 2000, population_size=16, topology=topology)
    particles = swarm.state.particles
    particles.positions[:] = particles.memory.points[:] = 0
    particles.memory.points[0] = 1
    pulls = swarm.pull().mean(axis=1)
    assert pulls.nonzero()[0].tolist() == informed
    assert pulls.sum() == pytest.approx(CHI * 4.1 / 2, rel=0.03)


def test_fdr_takes_each_coordinate_from_the_steepest_better_point():
    bests = np.array([[0.0, 0.0, 0.0], [0.1, 0.5, 0.0], [0.9, 0.6, 0.8], [0.01, 0.01, 0.01]])
    targets = steepest_neighbours(bests, np.array([3.0, 2.0, 0.0, np.inf]))
    assert targets[:3].tolist() == [[0.1, 0.6, 0.8], [0.9, 0.6, 0.8], [0.9, 0.6, 0.8]]
    assert np.isin(targets[3], bests[:3]).all()


def test_clpso_refreshes_only_stalled_particles_at_their_learning_probability():
    exemplars, failures = np.full((5, 4000), -1), np.array([5, 4, 5, 5, 6])
    refresh_exemplars(new_stream(np.random.default_rng(1)), exemplars, failures, 5, np.arange(5.0))
    learnt = (exemplars != np.arange(5)[:, np.newaxis]).sum(axis=1)
    assert failures.tolist() == [0, 4, 0, 0, 0] and (exemplars[1] == -1).all()
    assert learnt[0] == 1
    assert learnt[2:] / 4000 == pytest.approx([0.038, 0.141, 0.5], abs=0.02)


@pytest.mark.parametrize("hybrid", [True, False])
def test_cpso_varies_one_group_at_a_time_around_the_best_point(hybrid):
    swarm = bare("cpso", 7, swarms=3, hybrid=hybrid)
    seen = advance(swarm)
    for group in ([0, 1], [2, 3], [4, 5, 6]):
        points = advance(swarm)
        assert (points != seen[sphere(seen).argmin()]).any(axis=0).nonzero()[0].tolist() == group
        seen = np.concatenate([seen, points])
    following = advance(swarm)
    assert np.ptp(following, axis=0).nonzero()[0].tolist() == (list(range(7)) if hybrid else [0, 1])
    if hybrid:
        assert seen[sphere(seen).argmin()].tolist() in following.tolist()
        assert (swarm.state.parts.positions == swarm.state.whole.memory.best).any(axis=0).all()


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("pso-cf", {"cognitive": 1}, r"parameters\.social: .* at least 4"),
        ("acos-pso-cf", {"social": 1}, r"parameters\.social: .* at least 4"),
        ("cpso", {"swarms": 4}, r"parameters\.swarms: must be at most 3"),
    ],
)
def test_refuses_parameters_that_do_not_fit(name, parameters, message):
    with pytest.raises(InvalidInput, match=message):
        bare(name, 3, **parameters)
