"""A Gaussian process that predicts scores from a few hundred evaluated points.

Its kernel is a weighted sum of a linear, a separable quadratic and a full quadratic trend, a Matern 5/2
term with a length for each feature, and noise. So it is exact on a bowl, local on a rough landscape and
smooth under noise. Every fit takes one step up the marginal likelihood, in place of a costly search.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import lapack
from scipy.spatial.distance import cdist

from nioa.common.arrays import Floats
from nioa.problem.scoring import INFEASIBLE

_LINEAR, _SEPARABLE, _QUADRATIC, _MATERN, _NOISE, _LENGTH = range(6)
_FIRST_LOGS = (0.0, -1.0, -2.0, -1.0, -6.0, 0.0)
_LEAST_LOG_WEIGHT = -25.0
_LENGTH_PRIOR = 2.0
"""The precision of a normal prior on the log of each feature's own length."""
_KNEES = np.array([1e12, 10.0, 1.0, 0.1, 0.01])[:, np.newaxis]
"""Values are compressed logarithmically beyond one of these multiples of their median."""


class Features(NamedTuple):
    """Points as rows, seen from the centre of a search, in the scale of that search."""

    shaped: Floats
    """In coordinates where the landscape should be round."""
    axial: Floats
    """Along the variables' own axes."""


@dataclass
class Hyperparameters:
    logs: Floats
    """Of the five weights, the common length, and each feature's own length."""
    strides: Floats
    """The signed latest steps."""

    @classmethod
    def start(cls, features: int) -> Self:
        logs = np.concatenate((_FIRST_LOGS, np.zeros(features)))
        return cls(logs, np.full(len(logs), 0.3))

    def climb(self, gradient: Floats) -> None:
        """Rprop: a stride grows while its slope keeps its sign."""
        sizes = np.abs(self.strides) * np.where(gradient * self.strides > 0, 1.3, 0.5)
        self.strides = np.copysign(sizes.clip(0.05, 1.0), gradient)
        logs = self.logs + self.strides
        weights = logs[:_LENGTH]
        self.logs = np.concatenate(
            (np.maximum(weights - weights.max(), _LEAST_LOG_WEIGHT), logs[_LENGTH:].clip(-3.0, 3.0))
        )


def heights(scores: Floats) -> Floats:
    """Scores as heights above the best, in medians. Infeasible points, then failed ones, go on top."""
    ordinary = scores < INFEASIBLE
    if not ordinary.any():
        ordinary = np.isfinite(scores)
    result = np.zeros(len(scores))
    if ordinary.any():
        excess = scores[ordinary] - scores[ordinary].min()
        if len(positive := excess[excess > 0]):
            result[ordinary] = excess / max(np.median(positive), 1e-30 * positive.max())
    others = scores[~ordinary]
    shares = np.searchsorted(np.sort(others), others, side="right") / max(len(others), 1)
    result[~ordinary] = result.max() + shares
    return result


class Surrogate:
    def __init__(self, features: Features, scores: Floats, hyperparameters: Hyperparameters) -> None:
        """Fit, and move `hyperparameters` a step for the next fit."""
        logs = hyperparameters.logs
        self._weights = np.exp(logs[:_LENGTH])
        self._stretch = np.sqrt(5.0) * np.exp(-logs[_LENGTH] - logs[_LENGTH + 1 :])
        self._units = [np.sqrt((part**2).sum() / len(scores)) or 1.0 for part in features]
        self._known = self._normalise(features)
        terms, slopes = self._terms(self._known, self._known)
        self._factor = self._factorise(self._combine(terms))
        inverse = lapack.dpotri(self._factor, lower=True)[0]
        inverse = inverse + np.tril(inverse, -1).T
        self.values, self._variance = self._likeliest_warp(heights(scores))
        self._coefficients = lapack.dpotrs(self._factor, self.values, lower=True)[0]
        self.fitted = self.values - self._weights[_NOISE] * self._coefficients
        """`values` without their noise."""
        self.cross_validated = self.values - self._coefficients / inverse.diagonal()
        """What each of `values` would be predicted as, were its point left out."""
        pull = np.outer(self._coefficients / self._variance, self._coefficients) - inverse
        hyperparameters.climb(self._likelihood_gradient(pull, terms, slopes, logs))

    def _normalise(self, features: Features) -> Features:
        return Features(*(part / unit for part, unit in zip(features, self._units, strict=True)))

    def _terms(self, at: Features, known: Features) -> tuple[Floats, Floats]:
        """The four kernels between two sets of points, and -(dk/dr) / r of the Matern one."""
        terms = np.empty((4, len(at.shaped), len(known.shaped)))
        np.matmul(at.shaped, known.shaped.T, out=terms[_LINEAR])
        np.matmul(at.axial**2, known.axial.T**2, out=terms[_SEPARABLE])
        np.square(terms[_LINEAR], out=terms[_QUADRATIC])
        squares = cdist(at.shaped * self._stretch, known.shaped * self._stretch, "sqeuclidean")
        distances = np.sqrt(squares)
        decay = np.exp(-distances)
        slopes = (1.0 + distances) * decay
        terms[_MATERN] = slopes + squares * decay / 3.0
        return terms, slopes / 3.0

    def _combine(self, terms: Floats) -> Floats:
        return 1.0 + np.tensordot(self._weights[:_NOISE], terms, 1)

    def _factorise(self, matrix: Floats) -> Floats:
        while True:
            factor, failed = lapack.dpotrf(matrix + self._weights[_NOISE] * np.eye(len(matrix)), lower=True)
            if not failed:
                return factor
            self._weights[_NOISE] *= 100.0

    def _likeliest_warp(self, values: Floats) -> tuple[Floats, float]:
        """The compression of the values that the kernel explains best, and the kernel's scale for it."""
        logarithms = np.log1p(values / _KNEES)
        warped = _KNEES * (logarithms - logarithms.mean(axis=1, keepdims=True))
        whitened = lapack.dtrtrs(self._factor, warped.T, lower=True)[0]
        variances = np.maximum((whitened**2).mean(axis=0), 1e-100)
        best = np.argmin(np.log(variances) / 2 + logarithms.mean(axis=1))
        return warped[best], float(variances[best])

    def _likelihood_gradient(self, pull: Floats, terms: Floats, slopes: Floats, logs: Floats) -> Floats:
        by_weight = self._weights * np.append(terms.reshape(4, -1) @ pull.ravel(), pull.trace()) / 2
        pull *= slopes
        stretched = self._known.shaped * self._stretch
        spreads = pull.sum(axis=1) @ stretched**2 - (stretched * (pull @ stretched)).sum(axis=0)
        by_length = self._weights[_MATERN] * spreads
        return np.concatenate((by_weight, [by_length.sum()], by_length - _LENGTH_PRIOR * logs[_LENGTH + 1 :]))

    def predict(self, features: Features, optimism: float = 0.0) -> Floats:
        """The expected values, in the scale of `values`, less `optimism` standard deviations."""
        at = self._normalise(features)
        cross = self._combine(self._terms(at, self._known)[0])
        means = cross @ self._coefficients
        if not optimism:
            return means
        variances = self._prior_variances(at) - (self._explain(cross) ** 2).sum(axis=0)
        return means - optimism * np.sqrt(self._variance * np.maximum(variances, 0.0))

    def choose(self, features: Features, count: int, optimism: float) -> list[int]:
        """The best rows by `predict`, one by one, each making those like it less uncertain."""
        at = self._normalise(features)
        cross = self._combine(self._terms(at, self._known)[0])
        means, explained = cross @ self._coefficients, self._explain(cross)
        variances = self._prior_variances(at) - (explained**2).sum(axis=0)
        chosen = []
        for _ in range(count):
            deviations = np.sqrt(self._variance * np.maximum(variances, 0.0))
            chosen.append(row := int(np.argmin(means - optimism * deviations)))
            means[row] = np.inf
            prior = self._combine(self._terms(Features(at.shaped[[row]], at.axial[[row]]), at)[0])[0]
            shared = prior - explained[:, row] @ explained
            # Rounding can leave a variance too small for its covariances, which would then blow up.
            shared /= np.sqrt(max(variances[row], 0.0) + self._weights[_NOISE])
            limit = np.sqrt(np.maximum(variances, 0.0))
            shared = shared.clip(-limit, limit)
            explained, variances = np.vstack((explained, shared)), variances - shared**2
        return chosen

    def _prior_variances(self, at: Features) -> Floats:
        squares = (at.shaped**2).sum(axis=1)
        return self._combine(
            np.array([squares, (at.axial**4).sum(axis=1), squares**2, np.ones(len(squares))])
        )

    def _explain(self, cross: Floats) -> Floats:
        return lapack.dtrtrs(self._factor, cross.T, lower=True)[0]

    def derivatives(self, point: Features, axial_by_shaped: Floats) -> tuple[Floats, Floats]:
        """The gradient and the Hessian of the prediction at one point, in shaped coordinates.

        A shaped step, as a row, times `axial_by_shaped` is the same step in axial coordinates.
        """
        at, known, weights, alpha = self._normalise(point), self._known, self._weights, self._coefficients
        here = at.shaped[0]
        hessian = 2 * weights[_QUADRATIC] * (known.shaped.T * alpha) @ known.shaped
        gradient = weights[_LINEAR] * alpha @ known.shaped + hessian @ here

        jacobian = axial_by_shaped * (self._units[0] / self._units[1])
        curvatures = 2 * weights[_SEPARABLE] * alpha @ known.axial**2
        gradient += jacobian @ (curvatures * at.axial[0])
        hessian += (jacobian * curvatures) @ jacobian.T

        offsets = (here - known.shaped) * self._stretch
        distances = np.linalg.norm(offsets, axis=1)
        bends = weights[_MATERN] * alpha * np.exp(-distances) / 3
        slopes, offsets = bends * (1 + distances), offsets * self._stretch
        gradient -= slopes @ offsets
        hessian += (offsets.T * bends) @ offsets - slopes.sum() * np.diag(self._stretch**2)
        return gradient / self._units[0], hessian / self._units[0] ** 2
