"""A Gaussian process that sums a curve along each variable and a product of such curves.

A search keeps to the valleys, so its trials leave most of the box empty. Where a variable acts alone, this
kernel carries what a few trials say of it across the whole box, which the search's own cannot.
"""

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.optimize import minimize

from nioa.common.arrays import Bools, Floats

_NUMBERS_TO_LEARN_FROM = 80_000
"""The variables times the square of the points. All points inform a prediction."""
_NUMBERS_AT_ONCE = 200_000
_ITERATIONS = 25
# The start, the prior's precision and the bounds of the logarithm of each kind of hyperparameter.
_ALONE = -1.5, 0.05, -14, 6
_TOGETHER = -1, 0.05, -14, 5
_RATE = 1, 0.5, -2, 3.5
_NOISE = -4, 0.02, -14, 6


class AdditiveProcess:
    """The first of the vectors should be the most spread out."""

    def __init__(self, categorical: Bools, vectors: Floats, values: Floats) -> None:
        self._categorical, self._vectors = categorical, vectors
        self._centre, self._unit = values.mean(), values.std() or 1.0
        values = (values - self._centre) / self._unit
        few = int(np.sqrt(_NUMBERS_TO_LEARN_FROM / len(categorical)))
        self._logs = _learn(self._distances(vectors[:few], vectors[:few]), values[:few])
        matrix = _Covariance(self._logs, self._distances(vectors, vectors)).matrix
        self._factor = cholesky(matrix + np.exp(self._logs[-1]) * np.eye(len(values)), lower=True)
        self._coefficients = cho_solve((self._factor, True), values)
        self._prior, self._variance = matrix[0, 0], self._coefficients @ values / len(values)

    def _distances(self, first: Floats, second: Floats) -> Floats:
        """A matrix for each variable. Any two categories are equally far apart."""
        distances = np.abs(first.T[:, :, np.newaxis] - second.T[:, np.newaxis])
        distances[self._categorical] = distances[self._categorical] > 1e-9
        return distances

    def _across(self, vectors: Floats) -> Floats:
        parts = np.array_split(vectors, 1 + len(vectors) * self._vectors.size // _NUMBERS_AT_ONCE)
        return np.vstack(
            [_Covariance(self._logs, self._distances(part, self._vectors)).matrix for part in parts]
        )

    def means(self, vectors: Floats) -> Floats:
        return self._centre + self._unit * (self._across(vectors) @ self._coefficients)

    def deviations(self, vectors: Floats) -> Floats:
        explained = solve_triangular(self._factor, self._across(vectors).T, lower=True)
        return self._unit * np.sqrt(self._variance * np.maximum(self._prior - (explained**2).sum(axis=0), 0))


class _Covariance:
    """Without the noise. Each curve is Matern 5/2, and `together` is how far it enters the product."""

    def __init__(self, logs: Floats, distances: Floats) -> None:
        self._alone, together, rates = np.exp(logs[:-1]).reshape(3, -1, 1, 1)
        self._shares, self._reach = together / (1 + together), distances * rates
        self._decay = np.exp(-self._reach)
        self._curves = (1 + self._reach * (1 + self._reach / 3)) * self._decay
        self._factors = 1 - self._shares + self._shares * self._curves
        self._product = self._factors.prod(axis=0)
        self.matrix = self._product + np.tensordot(self._alone.ravel(), self._curves, 1)

    def gradient(self, pull: Floats) -> Floats:
        """Of the sum of `pull` times the matrix, by the logarithms."""
        by_factor = pull * self._product / self._factors
        by_curve = by_factor * self._shares + pull * self._alone
        terms = (
            pull * self._curves * self._alone,
            by_factor * (self._factors - 1) * (1 - self._shares),
            by_curve * self._reach**2 * (1 + self._reach) * self._decay / -3,
        )
        return np.concatenate([term.sum(axis=(1, 2)) for term in terms])


def _learn(distances: Floats, values: Floats) -> Floats:
    """The most probable hyperparameters, with the overall variance worked out in closed form."""
    width, count = distances.shape[:2]
    start, precision, *bounds = np.repeat([_ALONE, _TOGETHER, _RATE, _NOISE], [width] * 3 + [1], axis=0).T

    def cost(logs: Floats) -> tuple[float, Floats]:
        covariance, noise, identity = _Covariance(logs, distances), np.exp(logs[-1]), np.eye(count)
        factor = cholesky(covariance.matrix + noise * identity, lower=True)
        inverse = cho_solve((factor, True), identity)
        coefficients = inverse @ values
        variance = max(coefficients @ values / count, 1e-30)
        pull = (inverse - np.outer(coefficients, coefficients) / variance) / 2
        misfit = count / 2 * np.log(variance) + np.log(np.diag(factor)).sum()
        gradient = np.append(covariance.gradient(pull), noise * np.trace(pull))
        return misfit + precision @ (logs - start) ** 2 / 2, gradient + precision * (logs - start)

    options = {"maxiter": _ITERATIONS, "maxfun": 2 * _ITERATIONS}
    return minimize(cost, start, jac=True, method="L-BFGS-B", bounds=np.transpose(bounds), options=options).x
