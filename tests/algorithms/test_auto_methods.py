"""The methods behind `auto`, and their model."""

import copy

import numpy as np
import pytest
from scipy.optimize import approx_fprime, rosen
from scipy.stats import Covariance, multivariate_normal, ortho_group, spearmanr

from nioa import minimize
from nioa.algorithms.models.surrogate import Features, Hyperparameters, Surrogate, heights
from nioa.algorithms.portfolio.sampling import latin_hypercube
from nioa.common.errors import InvalidInput
from nioa.problem.scoring import score
from nioa.search.plan import make_plan
from nioa.search.run import Run

pytestmark = pytest.mark.filterwarnings("error")

POINTS = np.random.default_rng(1).normal(size=(40, 3))
SHEAR = np.array([[1.0, 0.5, 0.0], [0.0, 2.0, 0.3], [0.2, 0.0, 0.7]])


def features(points):
    return Features(points, points @ SHEAR)


def wavy(points):
    return np.sin(2 * points[:, 0]) + points[:, 1] ** 2 + points[:, 0] * points[:, 2]


def fitted(scores, fits=30):
    hyperparameters = Hyperparameters.start(3)
    return [Surrogate(features(POINTS), scores, hyperparameters) for _ in range(fits)][-1]


def test_the_model_learns_a_quadratic_exactly():
    def quadratic(points):
        return ((points @ SHEAR.T - 1) ** 2).sum(axis=1)

    unseen = np.random.default_rng(2).normal(size=(50, 3))
    predicted = fitted(quadratic(POINTS)).predict(features(unseen))
    assert np.corrcoef(predicted, quadratic(unseen))[0, 1] > 1 - 1e-9


def test_the_model_predicts_a_noisy_point_better_than_its_own_value_does():
    true = (POINTS**2).sum(axis=1)
    noisy = true + np.random.default_rng(2).normal(size=len(true))
    assert spearmanr(noisy, true).statistic < 0.85 < spearmanr(fitted(noisy).cross_validated, true).statistic


def test_the_models_derivatives_match_finite_differences():
    model, point = fitted(wavy(POINTS), fits=3), np.array([0.3, -0.2, 0.5])

    def derivatives(x):
        return model.derivatives(features(x[np.newaxis]), SHEAR)

    gradient, hessian = derivatives(point)
    assert gradient == pytest.approx(
        approx_fprime(point, lambda x: model.predict(features(x[None]))[0]), abs=1e-4
    )
    assert hessian == pytest.approx(approx_fprime(point, lambda x: derivatives(x)[0]), abs=1e-4)


def test_fits_climb_scipys_likelihood():
    def likelihood(hyperparameters):
        model = Surrogate(features(POINTS), wavy(POINTS), copy.copy(hyperparameters))
        # Stretching the values to their first range keeps the densities of different warps comparable.
        spread = np.ptp(model.values)
        kernel = Covariance.from_cholesky(model._factor * model._variance**0.5 / spread)
        return multivariate_normal(cov=kernel).logpdf(model.values / spread)

    hyperparameters = Hyperparameters.start(3)
    before = likelihood(hyperparameters)
    for _ in range(15):
        Surrogate(features(POINTS), wavy(POINTS), hyperparameters)
    assert likelihood(hyperparameters) > before + 5


def test_a_batch_is_spread_where_the_model_is_unsure():
    twins = np.repeat([[9.0, 0.0, 0.0], [0.0, 0.0, -8.0]], 3, axis=0)
    chosen = fitted(wavy(POINTS), fits=1).choose(features(twins), 2, optimism=1e3)
    assert sorted(row // 3 for row in chosen) == [0, 1]


def test_heights_keep_the_order_of_all_kinds_of_result():
    results = [(-1e300, 0), (-1.0, 0), (1e99, 0), (1e300, 0), (0.0, 1e-9), (0.0, 5.0), (np.nan, 0)]
    levels = heights(np.array([score(value, float(violation), 1.0) for value, violation in results]))
    assert levels[0] == 0 and (np.diff(levels) > 0).all() and levels[-1] < 5


def test_a_latin_hypercube_fills_every_slice():
    slices = np.floor((latin_hypercube(np.random.default_rng(1), 9, 4) + 1) / 2 * 9)
    assert (np.arange(9) == np.sort(slices, axis=0).T).all()


def test_gp_cma_es_solves_a_rotated_ellipsoid_long_before_cma_es():
    shape = ortho_group.rvs(5, random_state=1) * np.logspace(0, 2, 5)
    modelled, plain = (
        minimize(
            lambda x: (((x - 1) @ shape) ** 2).sum(), [[-5, 5]] * 5, name, max_evaluations=200, seed=1
        ).fun
        for name in ("gp-cma-es", "cma-es")
    )
    assert modelled < 1e-6 and plain > 1


def test_gp_cma_es_follows_rosenbrocks_valley():
    assert minimize(rosen, [[-2, 2]] * 3, "gp-cma-es", max_evaluations=400, target=1e-6, seed=1).fun < 1e-6


@pytest.mark.parametrize("name", ["gp-search", "gp-cma-es"])
def test_the_modelled_searches_reach_a_corner(name):
    assert minimize(np.sum, [[0, 1]] * 5, name, max_evaluations=40, seed=1).fun < 1e-9


def test_l_shade_shrinks_linearly_and_solves_rastrigin():
    objective = {"benchmark": "rastrigin", "dimension": 5}
    plan = make_plan({"algorithm": "l-shade", "objective": objective, "max_evaluations": 25_000, "seed": 1})
    run = Run(plan)
    while run.stop_reason is None:
        run.step()
    for item in run.history[:-1]:
        assert item["population_size"] == round(90 - 86 * item["evaluations"] / 25_000)
    assert plan.error_of(run.progress.best.value) < 1e-8


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("gp-search", {"batch_size": 1}),
        ("gp-search", {"batch_size": 256}),
        ("gp-cma-es", {"batch_size": 1}),
        ("gp-cma-es", {"batch_size": 256}),
        ("l-shade", {"population_size": 4, "elite_share": 0, "archive_rate": 0, "memory_size": 1}),
        ("l-shade", {"final_population_size": 40, "elite_share": 1, "archive_rate": 10, "memory_size": 1000}),
    ],
)
def test_extreme_parameters_run(name, parameters):
    budget = 40 if parameters.get("batch_size") == 1 else 800
    result = minimize(
        lambda x: x @ x, [[-1, 2]] * 2, name, parameters=parameters, max_evaluations=budget, seed=1
    )
    assert result.nfev == budget and result.fun < 0.05


def test_l_shade_refuses_to_grow():
    parameters = {"population_size": 10, "final_population_size": 11}
    with pytest.raises(InvalidInput, match="final_population_size"):
        minimize(np.sum, [[0, 1]], "l-shade", parameters=parameters, max_evaluations=50)
