"""The Gaussian processes, against finite differences, SciPy's distributions and functions known exactly."""

from functools import partial

import numpy as np
import pytest
from scipy import integrate, stats

from nioa.algorithms.models.acquisition import log_chance_within, log_improvement
from nioa.algorithms.models.descent import Descent, Ellipsoid
from nioa.algorithms.models.encoding import Encoding
from nioa.algorithms.models.failures import are_failures
from nioa.algorithms.models.kernel import Hyperparameters
from nioa.algorithms.models.process import Process
from nioa.search.plan import make_plan

pytestmark = pytest.mark.filterwarnings("error")

PROBLEM = make_plan({"objective": {"bounds": [[1, 9]] * 3}, "max_evaluations": 50}).problem
KNOWN, UNSEEN = np.random.default_rng(1).uniform(-1, 1, (2, 30, 3))


def rough(vectors):
    return np.column_stack((np.sin(3 * vectors.sum(axis=1)), np.exp(vectors[:, 0] * vectors[:, 1])))


def fitted(outputs, fits=1, learnt=None, steps=2, doubts=None):
    learnt = learnt or Hyperparameters.start(outputs.shape[1], 3)
    for _ in range(fits):
        process = Process(
            Encoding(PROBLEM), KNOWN[: len(outputs)], outputs, KNOWN[0], learnt, steps=steps, doubts=doubts
        )
    return process


def test_slopes_are_those_of_the_means():
    process, here, steps = fitted(rough(KNOWN)), UNSEEN[0], 1e-5 * np.eye(3)
    means, gradients = process.slopes(here)
    differences = (process.predict(here + steps)[0] - process.predict(here - steps)[0]) / 2e-5
    assert means == pytest.approx(process.predict(UNSEEN[:1])[0][0])
    assert gradients == pytest.approx(differences.T, abs=1e-5)


def test_learning_climbs_the_true_gradient_of_the_likelihood(monkeypatch):
    outputs, learnt, gradients = rough(KNOWN)[:, :1], Hyperparameters.start(1, 3), []
    fit = partial(fitted, outputs, learnt=learnt, doubts=9 * outputs**2)
    fit()
    monkeypatch.setattr(Hyperparameters, "climb", lambda _, gradient: gradients.append(gradient[0]))
    monkeypatch.setattr(Hyperparameters, "shear", lambda *_: None)
    misfit = fit(steps=1).misfits()[0]
    for index in range(8):
        learnt.logs[0, index] += 1e-5
        slope = (misfit - fit(steps=0).misfits()[0]) / 1e-5
        learnt.logs[0, index] -= 1e-5
        assert gradients[0][index] == pytest.approx(slope, rel=0.01, abs=1e-3)


@pytest.mark.parametrize(
    ("law", "results"),
    [
        (lambda x: 3 * x[:, 0] - x[:, 2], 7),
        (lambda x: 1e9 * x[:, 0] / x[:, 1] ** 3 * x[:, 2] ** 0.5, 7),
        (lambda x: 1e4 * (x[:, 0] - x[:, 1]) ** 2 + (x[:, 2] - 2) ** 2, 14),
    ],
)
def test_a_few_results_settle_a_plane_a_power_law_or_a_quadratic(law, results):
    process = fitted(law(5 + 4 * KNOWN[:results])[:, None])
    truth = law(5 + 4 * UNSEEN)
    assert process.warp.undo(process.predict(UNSEEN)[0])[:, 0] == pytest.approx(truth, abs=1e-4 * truth.std())


def test_deviations_cover_the_errors():
    process = fitted(rough(KNOWN), fits=10)
    means, deviations = process.predict(UNSEEN)
    assert 0.3 < np.sqrt((((process.warp(rough(UNSEEN)) - means) / deviations) ** 2).mean()) < 3


def test_points_still_out_shrink_the_deviations_and_leave_the_means():
    process = fitted(rough(KNOWN), fits=5)
    means, deviations = process.predict(UNSEEN)
    process.expect(UNSEEN[:2])
    later_means, later = process.predict(UNSEEN)
    assert later_means == pytest.approx(means)
    assert (later <= deviations).all() and later[:2].sum() < 0.8 * deviations[:2].sum()


@pytest.mark.parametrize("gain", [-8.0, -1.0, 0.0, 2.5])
def test_expected_improvement_is_its_integral(gain):
    expected = integrate.quad(lambda t: t * stats.norm.pdf(t, gain, 0.7), 0, 20, epsabs=0)[0]
    assert log_improvement(np.array(gain), np.array(0.7)) == pytest.approx(np.log(expected))


def test_hopeless_points_still_rank():
    assert (np.diff(log_improvement(-np.logspace(12, 0, 50), np.ones(50))) > 0).all()
    means, limits = np.array([[0.0], [50.0], [-50.0]]), np.array([[-1.0], [2.0]])
    expected = [np.log(stats.norm.cdf(2) - stats.norm.cdf(-1)), stats.norm.logsf(48), stats.norm.logsf(49)]
    assert log_chance_within(means, np.ones((3, 1)), *limits) == pytest.approx(expected)


@pytest.mark.parametrize(("limit", "expected"), [(0.2, [0.2, 0.5]), (-3.0, [-1.0, 0.0])])
def test_descent_stops_at_a_limit_or_else_comes_closest_to_it(limit, expected):
    def slopes(x):
        return np.array([((x - 0.5) ** 2).sum(), x[0]]), np.array([2 * (x - 0.5), [1, 0]])

    descent = Descent(slopes, Ellipsoid(np.zeros(2), np.arange(2), np.eye(2)), 5.0, 1e-3)
    found = descent.solve(np.full(2, -np.inf), np.array([np.inf, limit]), 1e-9)
    assert found == pytest.approx(expected, abs=0.01)
    assert limit < 0 or descent.prices[1] == pytest.approx(0.6, rel=1e-3)


@pytest.mark.parametrize(
    ("values", "failures"),
    [
        ([1, 2, np.nan, 1e300], 2),
        ([-1, 2, 1e6, 1e6 + 3, 1e6 + 8], 3),
        ([1e-17, 3e-16, 0.5, 2, 7], 0),
        ([1, 1e2, 1e4, 1e6, 1e8], 0),
        ([0, 0, 1, 1], 0),
        ([1e40, 2e40, 5e40], 0),
    ],
)
def test_tells_penalties_from_large_values(values, failures):
    assert (
        are_failures(np.array(values, float)[:, None]).tolist()
        == [False] * (len(values) - failures) + [True] * failures
    )
