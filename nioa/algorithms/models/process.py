"""A Gaussian process for each of several outputs, on up to a few hundred results."""

import numpy as np
from scipy.linalg import lapack

from nioa.algorithms.models import kernel
from nioa.algorithms.models.encoding import Encoding
from nioa.algorithms.models.kernel import BEND, SCALES, Covariance, Hyperparameters, Sites
from nioa.algorithms.models.laws import find_laws
from nioa.algorithms.models.mean import mean_at
from nioa.algorithms.models.warping import Warps
from nioa.common.arrays import Floats

_JITTER = 1e-13
_FIRST_STEPS = 6
_WARP_PRICE = 2.0
"""In log likelihood. Among several warps, one would suit a few results by chance."""
_NUMBERS_AT_ONCE = 500_000


class Process:
    """Fits itself to finite `outputs`, a column each, and moves `hyperparameters` by `steps` as it does.

    It is most exact near `origin`. `levels` has a limit of each output or NaN, and `straight` forbids
    warping. A result counts for less where its entry in `doubts`, shaped like `outputs`, is large.
    All that it returns is in the scale of `warp`, with a column for each output.
    """

    def __init__(
        self,
        encoding: Encoding,
        vectors: Floats,
        outputs: Floats,
        origin: Floats,
        hyperparameters: Hyperparameters,
        *,
        steps: int = 1,
        levels: Floats | None = None,
        straight: bool = False,
        doubts: Floats | None = None,
    ) -> None:
        self.encoding, self._origin = encoding, encoding.features(origin[np.newaxis])[0]
        self._bent = len(encoding.positive) > 0
        self._origin_bends = encoding.bends(self._origin)
        warps = Warps(
            outputs, np.full(outputs.shape[1], np.nan) if levels is None else levels, straight=straight
        )
        offsets = self._offsets(vectors)
        self._doubts = (np.zeros(outputs.shape) if doubts is None else doubts).T
        if outputs.size * len(outputs) < _NUMBERS_AT_ONCE:
            steps = max(steps, _FIRST_STEPS - hyperparameters.steps)
        self.lawful, self._laws = find_laws(*offsets, outputs)
        steps *= not self.lawful.all()
        for step in range(max(steps, 1)):
            covariance = self._fit(offsets, warps, hyperparameters)
            if step < steps:
                self._learn(covariance, offsets[1], hyperparameters)
        self.warp = warps.pick(self._choices)
        self.values = self._values.T
        self.fitted = (self._values - self._noises * self._coefficients).T
        """`values` without their noise."""
        self.noise = np.sqrt(self._variances * self._weights[:, kernel.NOISE])
        self._informed = self._known

    @staticmethod
    def memory(outputs: int, results: int, features: int) -> int:
        """In bytes. Points still out count as results."""
        return 8 * (12 * outputs * results * (results + features + 10) + 12 * _NUMBERS_AT_ONCE)

    def _offsets(self, vectors: Floats) -> tuple[Floats, Floats | None]:
        features = self.encoding.features(vectors)
        bends = self.encoding.bends(features) - self._origin_bends if self._bent else None
        return features - self._origin, bends

    def _sites(self, offsets: Floats, bends: Floats | None) -> Sites:
        axial = offsets if bends is None else offsets + self._bends[..., np.newaxis] * bends
        axial = axial * self._scales[:, np.newaxis]
        shaped = axial if self._shapes is None else axial @ self._shapes
        return Sites(axial, shaped, np.vecdot(shaped, shaped))

    def _fit(
        self, offsets: tuple[Floats, Floats | None], warps: Warps, learnt: Hyperparameters
    ) -> Covariance:
        logs, self._shapes = np.where(self.lawful[:, np.newaxis], self._laws, learnt.logs), learnt.shapes
        self._weights, self._scales = np.exp(logs[:, :BEND]), np.exp(logs[:, SCALES:])
        self._bends = logs[:, BEND, np.newaxis]
        axial, shaped, squares = self._sites(*offsets)
        axial_unit, unit = _typical(np.vecdot(axial, axial)), _typical(squares)
        self._scales /= axial_unit[..., 0]
        if self._shapes is not None:
            self._shapes = self._shapes * (axial_unit / unit)
        self._known = known = Sites(axial / axial_unit, shaped / unit, squares / unit[..., 0] ** 2)
        covariance = Covariance(self._weights, known, known)
        noises = kernel.noises(self._weights, known, self._doubts)
        self._whitening, self._noises = _whiten(covariance.matrix, noises)
        whitened = warps.values @ self._whitening.swapaxes(1, 2)
        variances = np.maximum(np.vecdot(whitened, whitened) / squares.shape[1], 1e-30)
        self._losses = np.log(variances) / 2 - warps.log_slopes
        self._losses[:, 1:] += _WARP_PRICE / squares.shape[1]
        self._choices = self._losses.argmin(axis=1)
        each = np.arange(len(variances)), self._choices
        self._values, self._variances = warps.values[each], variances[each]
        self._coefficients = (whitened[each][:, np.newaxis] @ self._whitening)[:, 0]
        return covariance

    def misfits(self) -> Floats:
        """Minus the log of the marginal likelihood."""
        pivots = np.diagonal(self._whitening, axis1=1, axis2=2)
        return pivots.shape[1] * self._losses.min(axis=1) - np.log(pivots).sum(axis=1)

    def _learn(self, covariance: Covariance, bends: Floats | None, learnt: Hyperparameters) -> None:
        scaled = self._coefficients / np.sqrt(self._variances)[:, np.newaxis]
        pull = scaled[..., np.newaxis] * scaled[:, np.newaxis]
        pull -= self._whitening.swapaxes(1, 2) @ self._whitening
        pull[self.lawful] = 0.0
        by_weight, by_shaped, by_axial = covariance.gradients(pull, self._doubts)
        by_axial += by_shaped if self._shapes is None else by_shaped @ self._shapes
        by_bend = (
            np.zeros(len(pull)) if bends is None else np.vecdot((by_axial * bends).sum(axis=1), self._scales)
        )
        by_scale = (by_axial * self._known.axial).sum(axis=1)
        learnt.climb(np.column_stack((by_weight, by_bend, by_scale - by_scale.mean(axis=1, keepdims=True))))
        if self._shapes is not None:
            learnt.shear(self._known.shaped.swapaxes(1, 2) @ by_shaped)

    def expect(self, vectors: Floats, *, anew: bool = False) -> None:
        """Take it that these will be evaluated: the deviations near them shrink, and the means stay.

        They add to those that it already expects, unless `anew`.
        """
        if len(vectors):
            more = zip(
                self._known if anew else self._informed, self._sites(*self._offsets(vectors)), strict=True
            )
            self._informed = sites = Sites(*(np.concatenate(pair, axis=1) for pair in more))
            matrix = Covariance(self._weights, sites, sites).matrix
            self._whitening = _whiten(matrix, kernel.noises(self._weights, sites, self._doubts))[0]

    def predict(self, vectors: Floats) -> tuple[Floats, Floats]:
        """The means, and the standard deviations without the noise."""
        if len(vectors) > 1 and len(vectors) * self._informed.squares.size > _NUMBERS_AT_ONCE:
            first, second = map(self.predict, np.array_split(vectors, 2))
            return np.vstack((first[0], second[0])), np.vstack((first[1], second[1]))
        at, means, explained = self._explain(vectors)
        prior = kernel.variances(self._weights, at)
        left = np.maximum(prior - np.vecdot(explained, explained), 1e-16 * prior)
        return means, np.sqrt(left.T * self._variances)

    def leave_out(self) -> tuple[Floats, Floats]:
        """What `predict` would give at each result's point without that result. Call it before `expect`."""
        precisions = (self._whitening**2).sum(axis=1)
        left = np.maximum(1 / precisions - self._noises, 0.0)
        return self.values - (self._coefficients / precisions).T, np.sqrt(left.T * self._variances)

    def jointly(self, vectors: Floats) -> tuple[Floats, Floats]:
        """The means, and the first output's covariance matrix."""
        at, means, explained = self._explain(vectors)
        first = Sites(*(part[:1] for part in at))
        prior = Covariance(self._weights[:1], first, first).matrix[0]
        return means, (prior - explained[0] @ explained[0].T) * self._variances[0]

    def _explain(self, vectors: Floats) -> tuple[Sites, Floats, Floats]:
        at = self._sites(*self._offsets(vectors))
        cross = Covariance(self._weights, at, self._informed).matrix
        means = cross[..., : len(self.values)] @ self._coefficients[..., np.newaxis]
        return at, means[..., 0].T, cross @ self._whitening.swapaxes(1, 2)

    def slopes(self, vector: Floats) -> tuple[Floats, Floats]:
        """The means at one point, and a row for each of their gradients by the numeric coordinates."""
        features, stretch = self.encoding.features(vector[np.newaxis])[0], self._scales
        offset = features - self._origin
        if self._bent:
            offset = offset + self._bends * (self.encoding.bends(features) - self._origin_bends)
            stretch = stretch * (1 + self._bends * self.encoding.bend_slopes(features))
        axial, known = offset * self._scales, self._known
        shaped = axial if self._shapes is None else (axial[:, np.newaxis] @ self._shapes)[:, 0]
        means, by_axial, by_shaped = mean_at(axial, shaped, *known[:2], self._weights, self._coefficients)
        by_axial += by_shaped if self._shapes is None else (by_shaped[:, np.newaxis] @ self._shapes)[:, 0]
        return means, (by_axial * stretch)[:, : len(self.encoding.numeric)]

    def metric(self, shares: Floats) -> Floats:
        """The squared distance between features near the origin, as a matrix: the outputs' own, mixed."""
        scales = self._scales * (1 + self._bends * self.encoding.bend_slopes(self._origin))
        if self._shapes is None:
            return np.diag(shares @ (scales**2 / np.vecdot(scales, scales)[:, np.newaxis]))
        roots = scales[..., np.newaxis] * self._shapes
        return np.tensordot(shares / (roots**2).sum(axis=(1, 2)), roots @ roots.swapaxes(1, 2), 1)


def _typical(squares: Floats) -> Floats:
    lengths = np.sqrt(squares.sum(axis=1) / squares.shape[1])
    return np.where(lengths > 0, lengths, 1.0)[:, np.newaxis, np.newaxis]


def _whiten(matrices: Floats, noises: Floats) -> tuple[Floats, Floats]:
    """Invert the Cholesky factors in place, and give the noise that each needed for it."""
    diagonals = np.diagonal(matrices, axis1=1, axis2=2).copy()
    noises = noises + _JITTER * diagonals
    for matrix, diagonal, noise in zip(matrices, diagonals, noises, strict=True):
        while True:
            matrix.flat[:: len(matrix) + 1] = diagonal + noise
            factor, failed = lapack.dpotrf(matrix.T, lower=True)
            if not failed or not np.isfinite(noise).all():
                break
            noise *= 100.0
        matrix[:] = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
    return matrices, noises
