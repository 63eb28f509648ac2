import numpy as np
import pytest

from nioa.algorithms.draws import new_stream
from nioa.algorithms.swarm.mas import choose_centres
from nioa.common.errors import InvalidInput
from tests.algorithms.driving import bare
from tests.algorithms.swarm_runs import advance, finished


@pytest.mark.parametrize(
    ("function", "published"),
    [("f1", 19_866), ("f4", 24_078), ("f7", 67_734), ("f9", 27_719), ("f11", 48_038), ("f12", 18_790)],
)
def test_reaches_1e_5_as_soon_as_in_the_papers_tables(function, published):
    run = finished("mas", f"classic-{function}", 300_000, target=1e-5)
    assert run.progress.evaluations == pytest.approx(published, rel=0.25)


@pytest.mark.parametrize(("repair", "on_bound"), [("redraw", False), ("clip", True)])
def test_only_clipping_lands_on_a_bound(repair, on_bound):
    mas = bare("mas", 4, repair=repair)
    points = np.array([advance(mas, lambda x: x.sum(axis=1)) for _ in range(30)])
    assert (points.min() == -1) == on_bound


def donors(scores, dimension, degree, repeats):
    """Whose coordinates make up the centres, by repeat, agent and dimension."""
    stream = new_stream(np.random.default_rng(1))
    superior = np.repeat(np.arange(len(scores), dtype=float), dimension).reshape(-1, dimension)
    return np.array([choose_centres(stream, superior, np.array(scores), degree) for _ in range(repeats)])


@pytest.mark.parametrize("degree", [1, 2, 5])
def test_exactly_n_evenly_spread_dimensions_come_from_other_agents(degree):
    borrowed = donors([1.0, 2.0, 3.0], 5, degree, 1000) != np.arange(3)[:, np.newaxis]
    assert (borrowed.sum(axis=2) == degree).all()
    assert borrowed.mean(axis=(0, 1)) == pytest.approx(degree / 5, abs=0.04)


def test_a_donor_is_the_better_of_two_others():
    chosen = donors([0.0, 1.0, 2.0, np.inf], 10, 10, 500)[:, 0].astype(int)
    assert np.bincount(chosen.ravel()) / chosen.size == pytest.approx([0, 5 / 9, 3 / 9, 1 / 9], abs=0.03)


def test_agents_always_move_and_superior_solutions_only_improve():
    mas = bare("mas", 4, population_size=3)
    first = advance(mas, lambda _: np.ones(3))
    second = advance(mas, lambda _: np.array([0.0, 1.0, 2.0]))
    assert np.array_equal(mas.state.positions, second)
    assert np.array_equal(mas.state.superior.points, [second[0], first[1], first[2]])


def test_sigma_follows_equation_6():
    for item in finished("mas", "sphere", 3000, dimension=5).history[:-1]:
        assert item["sigma"] == pytest.approx(0.5 - 0.5 * (item["evaluations"] / 3000) ** 4)


@pytest.mark.parametrize(("dimension", "degree"), [(1, 1), (2, 1), (3, 2), (100, 2)])
def test_the_default_degree_fits_the_dimension(dimension, degree):
    assert bare("mas", dimension).parameters.across_degree == degree


def test_refuses_a_degree_above_the_dimension():
    with pytest.raises(InvalidInput, match=r"parameters\.across_degree: must be at most 3"):
        bare("mas", 3, across_degree=4)
