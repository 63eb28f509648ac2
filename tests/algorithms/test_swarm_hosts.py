"""TLBO, the bat algorithm, and what holds across the family."""

import numpy as np
import pytest

from nioa.algorithms.draws import new_stream
from nioa.algorithms.swarm import ALGORITHMS
from nioa.algorithms.swarm.tlbo import from_peers, from_teacher
from tests.algorithms.driving import bare, plan_for, sphere
from tests.algorithms.swarm_runs import advance


def test_the_teaching_factor_is_1_or_2_for_a_whole_learner():
    stream = new_stream(np.random.default_rng(1))
    directions = from_teacher(stream, np.array([5.0, 7.0]), np.array([1.0, 2.0]), 1000)
    rows, counts = np.unique(directions, axis=0, return_counts=True)
    assert rows.tolist() == [[3, 3], [4, 5]] and counts.min() > 440


def test_learners_approach_better_peers_and_leave_worse_ones():
    stream = new_stream(np.random.default_rng(1))
    directions = from_peers(stream, np.array([[0.25], [1.0]]), np.array([0.0, np.inf]), False)
    assert directions.tolist() == [[-0.75]] * 2


@pytest.mark.parametrize(("phase", "expected"), [("peer", {1, 2}), ("pair", {0, 1, 2})])
def test_a_random_pair_need_not_hold_the_learner(phase, expected):
    """Each pair of these three differs in its own two variables, so a step's zero names the one left out."""
    tlbo, left_out = bare("tlbo", 3, population_size=3, learner_phase=phase), set()
    tlbo.ask()
    tlbo.tell(np.eye(3) / 2, np.arange(3.0))
    tlbo.state.generation = 2
    for _ in range(40):
        step = tlbo.ask()[0] - [0.5, 0, 0]
        better, worse = step.nonzero()[0]
        assert step[better] > 0 > step[worse]
        left_out.add(3 - better - worse)
    assert left_out == expected


def test_tlbo_alternates_its_phases():
    tlbo = bare("tlbo", 3, population_size=2)
    tlbo.ask()
    tlbo.tell(np.full((2, 3), 0.5), np.zeros(2))
    # Identical learners have nothing to learn from each other, but a teaching factor of 2 moves them.
    moved = np.array([(advance(tlbo) != 0.5).any() for _ in range(20)])
    assert moved[::2].any() and not moved[1::2].any()


def test_a_bat_moves_by_improving_on_itself_while_it_is_loud():
    bats = bare("acos-ba", 3, population_size=3)
    first = advance(bats, lambda _: np.array([1.0, 5.0, 5.0]))
    bats.state.loudness[:] = [1.5, 1.5, 0.0]
    second = advance(bats, lambda _: np.array([2.0, 3.0, 4.0]))
    state = bats.state
    assert np.array_equal(state.positions, [first[0], second[1], first[2]])
    assert state.scores.tolist() == [1, 3, 5] and state.loudness == pytest.approx([1.5, 1.35, 0])
    assert ((state.acos.probabilities > 0.5) == state.acos.in_eigen).tolist() == [False, True, True]


def test_a_flight_heads_for_the_best_point_with_no_memory():
    bats = bare("ba", 5, max_frequency=1)
    advance(bats)
    state = bats.state
    state.pulse_rates[:] = 1
    ends = np.sort(np.broadcast_arrays(state.positions, state.best), axis=0)
    for points in (bats.ask() for _ in range(5)):
        assert (ends[0] <= points).all() and (points <= ends[1]).all()
        assert (points != state.positions).any(axis=1).sum() == len(points) - 1


@pytest.mark.parametrize("name", ["ba", "acos-ba"])
def test_a_complete_request_is_printed_only_if_it_names_no_variant(name):
    complete = plan_for(name, 3, 100).spec.parameters
    assert plan_for(name, 3, 100, **complete).parameters.variant == "attracted"
    del complete["variant"]
    assert plan_for(name, 3, 100, **complete).parameters.variant == "printed"


def test_a_printed_bat_grows_quieter_only_by_beating_the_best():
    bats = bare("ba", 3, population_size=3, variant="printed")
    first = advance(bats, lambda _: np.array([1.0, 5.0, 5.0]))
    bats.state.loudness[:] = [1.5, 1.5, 0.0]
    second = advance(bats, lambda _: np.array([0.5, 2.0, 0.0]))
    state = bats.state
    assert np.array_equal(state.positions, [second[0], first[1], first[2]])
    assert state.loudness == pytest.approx([1.35, 1.5, 0])
    assert state.pulse_rates / state.pulse_ceilings == pytest.approx([1 - np.exp(-0.9), 1, 1])
    assert np.array_equal(state.best, second[2])


def test_a_walk_reaches_as_far_as_the_mean_loudness():
    bats = bare("ba", 50, walk_scale=0.01)
    advance(bats)
    bats.state.pulse_rates[:] = 0
    assert np.abs(bats.ask() - bats.state.best).max() == pytest.approx(
        0.02 * bats.state.loudness.mean(), 0.01
    )


@pytest.mark.parametrize("host", ["pso-w", "pso-cf", "tlbo", "ba"])
def test_the_eigen_system_helps_on_a_rotated_ellipsoid(host):
    rotation = np.linalg.qr(np.random.default_rng(1).normal(size=(6, 6)))[0]

    def ellipsoid(points):
        return sphere((points - 0.3) @ rotation * np.logspace(0, 3, 6))

    def best(name, **parameters):
        algorithm = bare(name, 6, budget=12_000, population_size=40, **parameters)
        return min(ellipsoid(advance(algorithm, ellipsoid)).min() for _ in range(300))

    assert best(f"acos-{host}", eigen_probability=1) < best(host) / 100


def test_printed_bats_walk_along_the_eigen_axes():
    bats = bare("acos-ba", 2, eigen_probability=1, walk_scale=0.01, variant="printed")
    advance(bats)
    bats.state.pulse_rates[:] = 0
    bats.state.acos.system.axes = np.array([[1.0, 1.0], [1.0, -1.0]]) / np.sqrt(2)
    walks = bats.ask() - bats.state.best
    assert walks.any() and walks[:, 0] == pytest.approx(walks[:, 1])


def extremes(algorithm, end):
    """Every number at its least or its greatest, but for the counts that set a run's size."""
    parameters = {}
    for name, schema in algorithm.Parameters.model_json_schema()["properties"].items():
        limits = schema.get("anyOf", [schema])[0]
        if limits["type"] == "integer":
            parameters[name] = limits["minimum"]
        elif limits["type"] == "number":
            parameters[name] = limits.get(end, 1e-300)
    return parameters | ({"social": 4} if "pso-cf" in algorithm.name and end == "minimum" else {})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("end", ["minimum", "maximum"])
@pytest.mark.parametrize("algorithm", ALGORITHMS, ids=lambda algorithm: algorithm.name)
def test_extreme_parameters_run(algorithm, end):
    search = bare(algorithm.name, 3, budget=200, **extremes(algorithm, end))
    points = np.concatenate([advance(search) for _ in range(100)])
    assert np.abs(points).max() <= 1
