"""The ACoS frame against its paper's equations, written out here with plain matrices."""

import numpy as np
import pytest

from nioa.algorithms import covariance
from nioa.algorithms.registry import ALGORITHMS
from nioa.algorithms.small_matrices import MAX_DIMENSION
from tests.algorithms.driving import bare, finish, plan_for, rotated_ellipsoid, sphere

pytestmark = pytest.mark.filterwarnings("error")


def make_host(dimension, **parameters):
    return bare("acos-jade", dimension, **parameters)


def observe_random_offspring(host, size):
    points, scores = host.uniform_points(size), host.rng.random(size)
    host.observe_offspring(points, scores, np.zeros(size, dtype=bool))
    return points, scores


@pytest.mark.parametrize(
    ("dimension", "generations", "factor"), [(5, 3, 1), (5, 1, 1), (5, 3, 1 / 3), (MAX_DIMENSION + 1, 3, 1)]
)
def test_the_covariance_follows_equations_32_to_35(dimension, generations, factor):
    settings = {"archive_generations": generations, "covariance_rate_factor": factor}
    host = make_host(dimension, population_size=8, decomposition_interval=2, **settings)
    system, offspring = host.state.acos.system, []
    mean, matrix = system.mean.copy(), np.eye(dimension)
    for _ in range(8):
        offspring += zip(*observe_random_offspring(host, 8), strict=True)
        archive = sorted(offspring[-8 * generations :], key=lambda member: member[1])
        mu = len(archive) // 2
        logs = np.log(np.arange(1, mu + 1))
        weights = (np.log(mu + 0.5) - logs) / (mu * np.log(mu + 0.5) - logs.sum())
        best = [point for point, _ in archive[:mu]]
        estimate = sum(w * np.outer(a - mean, a - mean) for w, a in zip(weights, best, strict=True))
        rate = factor / (weights**2).sum() / dimension**2
        mean, matrix = weights @ best, (1 - rate) * matrix + rate * estimate
        assert system.mean == pytest.approx(mean) and system.covariance == pytest.approx(matrix)
    assert system.axes.T @ matrix @ system.axes == pytest.approx(np.diag(np.linalg.eigvalsh(matrix)))


@pytest.mark.parametrize("dimension", [4, MAX_DIMENSION + 1])
def test_scaling_follows_equation_17(dimension):
    host = make_host(dimension, population_size=12, decomposition_interval=1)
    observe_random_offspring(host, 12)
    host.choose_coordinates()
    weights, vectors, acos = host.uniform_points(12), host.uniform_points(12), host.state.acos
    assert 0 < acos.in_eigen.sum() < 12
    for row, scaled in enumerate(host.scale(weights, vectors)):
        axes = acos.system.axes if acos.in_eigen[row] else np.eye(dimension)
        assert scaled == pytest.approx(axes @ np.diag(weights[row]) @ axes.T @ vectors[row])


def test_probabilities_follow_algorithm_2_and_stay_in_range():
    def r(x):
        return 0.05 * (1 - x) * np.exp(-2 * x)

    host, p = make_host(2, population_size=6), 0.3
    acos = host.state.acos
    acos.probabilities = np.array([p, p, p, p, 0.001, 0.999])
    acos.in_eigen = np.array([1, 1, 0, 0, 1, 0], dtype=bool)
    host.observe_offspring(host.uniform_points(6), np.zeros(6), np.array([1, 0, 1, 0, 0, 0], dtype=bool))
    expected = [p + r(p), p - 0.1 * r(p), p - r(1 - p), p + 0.1 * r(1 - p), 0, 1]
    assert acos.probabilities == pytest.approx(expected)


@pytest.mark.parametrize("probability", [0, 0.5, 1])
def test_a_fixed_probability_does_not_adapt(probability):
    run = finish(plan_for("acos-jade", 3, 1000, eigen_probability=probability))
    assert {item["eigen_share"] for item in run.history} == {probability}


def test_the_eigen_system_is_used_where_it_helps():
    def separable(points):
        return (25 * points**2 - 10 * np.cos(10 * np.pi * points)).sum(axis=1)

    rotated, aligned = (finish(plan_for("acos-jade", 10, 20_000), f) for f in (rotated_ellipsoid, separable))
    assert rotated.history[-1]["eigen_share"] > 0.6 > 0.4 > aligned.history[-1]["eigen_share"]


# Plain JADE copes with 10 rotated variables, so its forms that learn a covariance pay off only beyond.
@pytest.mark.parametrize(
    ("name", "base", "dimension"),
    [("acos-jde", "jde", 10), ("acos-sade", "sade", 10), ("cojade", "jade", 10)]
    + [(name, "jade", 20) for name in ("acos-jade", "jade-eig", "cpi-jade")],
)
def test_the_eigen_system_speeds_up_a_rotated_ellipsoid(name, base, dimension):
    plans = (plan_for(each, dimension, 200 * dimension**2) for each in (name, base))
    framed, plain = (finish(plan, rotated_ellipsoid) for plan in plans)
    assert framed.progress.best.value < plain.progress.best.value / 100


def test_a_shrinking_population_keeps_its_probabilities_and_a_smaller_archive():
    host = make_host(3, population_size=10)
    for _ in range(4):
        latest, _ = observe_random_offspring(host, 10)
    acos = host.state.acos
    acos.probabilities = np.arange(10) / 10
    host.keep_individuals(np.array([7, 2, 4, 0]))
    assert acos.probabilities.tolist() == [0.7, 0.2, 0.4, 0]
    points, _ = observe_random_offspring(host, 4)
    assert np.array_equal(acos.archive, np.concatenate((latest[-8:], points)))


def test_many_variables_are_decomposed_less_often(monkeypatch):
    calls, decompose = [], covariance.decompose
    monkeypatch.setattr(covariance, "decompose", lambda matrix: calls.append(1) or decompose(matrix))
    finish(plan_for("acos-jade", 70, 10 * 32, population_size=10))
    assert len(calls) == 3


def test_a_failed_decomposition_falls_back_on_the_original_axes(monkeypatch):
    def fail(matrix):
        raise np.linalg.LinAlgError

    monkeypatch.setattr(np.linalg, "eigh", fail)
    variances, axes = covariance.decompose(np.diag([3.0, 1.0, 2.0]))
    assert variances.tolist() == [1, 2, 3]
    assert np.array_equal(axes * variances @ axes.T, np.diag([3.0, 1.0, 2.0]))


@pytest.mark.parametrize("name", [name for name in ALGORITHMS if name.startswith("acos-")])
def test_a_collapsed_population_stays_finite(name):
    host = bare(name, 3, population_size=20)
    for _ in range(10):
        points = host.ask()
        assert np.isfinite(points).all()
        host.tell(np.zeros_like(points), sphere(np.zeros_like(points)))
