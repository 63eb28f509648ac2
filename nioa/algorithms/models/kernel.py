"""The covariance of the Gaussian processes, and how its hyperparameters learn.

It sums a plane, a bowl, a separable and a full quadratic, a Matern 5/2 term, noise, and noise that grows
with a result's remoteness. So it is exact on a quadratic, local on a rough landscape and smooth under noise.
Every array has the outputs on its first axis.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from nioa.common.arrays import Floats

PLANE, BOWL, SEPARABLE, QUADRATIC, MATERN, NOISE, REMOTE, RATE, BEND, SCALES = range(10)
_FIRST = np.array([0.0, -2.0, -1.5, -3.5, -1.0, -11.0, -8.0, 0.9, 0.5])
LEAST_LOG_WEIGHT = -28.0
_LIKELY_LOG_NOISE = -1.0
_WEIGHT_PRIOR = 0.23
_PLANE_LEAD = 0.5
_NOISE_PRIOR = 1.0
_RATE_PRIOR = 0.55
_SCALE_PRIOR = 4.0
_SHAPE_PRIOR = 5.0
_SHAPE_RATE = 0.05
_LONGEST_SHAPE_STEP = 0.3
_MOST_SHAPED_FEATURES = 32
_MOST_SHAPE_NUMBERS = 10_000


class Sites(NamedTuple):
    """Points as each output's kernel sees them: from the origin, and with a typical length of 1."""

    axial: Floats
    shaped: Floats
    """Also sheared, to where the output varies alike in all directions."""
    squares: Floats
    """The squared lengths of `shaped`."""


@dataclass
class Hyperparameters:
    """They are carried from fit to fit, and each fit takes a few steps in place of a costly search."""

    logs: Floats
    """Of the weights and of the Matern term's rate; the bend, from 0 to 1; of each feature's scale."""
    strides: Floats
    """The signed latest steps."""
    shapes: Floats | None
    noisy: bool
    steps: int = 0

    @classmethod
    def start(cls, outputs: int, features: int, *, noisy: bool = False) -> Self:
        logs = np.tile(np.concatenate((_FIRST, np.zeros(features))), (outputs, 1))
        if noisy:
            logs[:, NOISE] = _LIKELY_LOG_NOISE
        shaped = 1 < features <= _MOST_SHAPED_FEATURES and outputs * features**2 <= _MOST_SHAPE_NUMBERS
        shapes = np.tile(np.eye(features), (outputs, 1, 1)) if shaped else None
        return cls(logs, np.full(logs.shape, 0.3), shapes, noisy)

    def climb(self, gradient: Floats) -> None:
        """Rprop on the likelihood and the priors: a stride grows while its slope keeps its sign."""
        logs = self.logs
        gradient[:, :RATE] -= _WEIGHT_PRIOR * np.tanh((logs[:, :RATE] - _FIRST[:RATE]) / 4)
        if self.noisy:
            gradient[:, NOISE] += _NOISE_PRIOR * np.tanh((logs[:, MATERN] - logs[:, NOISE]).clip(0.0))
        gradient[:, RATE] -= _RATE_PRIOR * (logs[:, RATE] - _FIRST[RATE])
        gradient[:, SCALES:] -= _SCALE_PRIOR * np.tanh(logs[:, SCALES:])
        sizes = np.abs(self.strides) * np.where(gradient * self.strides > 0, 1.4, 0.5)
        sizes[:, :RATE] = sizes[:, :RATE].clip(0.1, 2.0)
        sizes[:, RATE:] = sizes[:, RATE:].clip(0.02, 0.4)
        self.strides = np.copysign(sizes, gradient)
        self.logs = logs = logs + self.strides
        weights, scales = logs[:, :RATE], logs[:, SCALES:]
        # The origin is the best point so far, which would pass for the optimum if the plane could vanish.
        weights[:, PLANE] = np.maximum(weights[:, PLANE], weights[:, BOWL:MATERN].max(axis=1) + _PLANE_LEAD)
        logs[:, :RATE] = np.maximum(weights - weights.max(axis=1, keepdims=True), LEAST_LOG_WEIGHT)
        logs[:, RATE], logs[:, BEND] = logs[:, RATE].clip(-2.0, 4.0), logs[:, BEND].clip(0.0, 1.0)
        logs[:, SCALES:] = (scales - scales.mean(axis=1, keepdims=True)).clip(-6.0, 6.0)
        self.steps += 1

    def shear(self, moments: Floats) -> None:
        """A step along the natural gradient of the shapes, which the prior draws back to round."""
        assert self.shapes is not None
        width = moments.shape[1]
        moments = (moments + moments.swapaxes(1, 2)) / 2
        moments -= np.eye(width) * np.trace(moments, axis1=1, axis2=2)[:, None, None] / width
        sizes = np.sqrt((moments**2).sum(axis=(1, 2)))[:, np.newaxis]
        rates = _LONGEST_SHAPE_STEP / np.maximum(sizes, _LONGEST_SHAPE_STEP / _SHAPE_RATE)
        moved = self.shapes + self.shapes @ (rates[..., np.newaxis] * moments)
        squares, axes = np.linalg.eigh(moved @ moved.swapaxes(1, 2))
        logs = np.log(np.maximum(squares, 1e-12)) / 2
        logs -= rates * _SHAPE_PRIOR * np.tanh(logs)
        logs = (logs - logs.mean(axis=1, keepdims=True)).clip(-6.0, 6.0)
        self.shapes = (axes * np.exp(logs)[:, np.newaxis]) @ axes.swapaxes(1, 2)


class Covariance:
    """Between two sets of sites, without the noise. `weights` end with the rate."""

    def __init__(self, weights: Floats, at: Sites, known: Sites) -> None:
        self._weights, self._known = weights, known
        w = weights.T[..., np.newaxis, np.newaxis]
        self._products = products = at.shaped @ known.shaped.swapaxes(1, 2)
        squares = at.squares[..., np.newaxis] + known.squares[:, np.newaxis]
        squares -= 2 * products
        self._squares = squares = np.abs(squares, out=squares) * w[RATE] ** 2
        self._slopes = slopes = np.sqrt(squares)
        decay = np.exp(-slopes)
        slopes += 1.0
        slopes *= decay
        decay *= squares
        self._matern = slopes + decay / 3
        left = np.dstack((w[SEPARABLE] * at.axial**2, w[BOWL, ..., 0] * at.squares))
        self.matrix = left @ np.dstack((known.axial**2, known.squares)).swapaxes(1, 2)
        self.matrix += products * (w[PLANE] + w[QUADRATIC] * products)
        self.matrix += w[MATERN] * self._matern + 1.0

    def gradients(self, pull: Floats, doubts: Floats) -> tuple[Floats, Floats, Floats]:
        """Of half the sum of `pull` times the known sites' noisy matrix.

        By the logs of the weights, by the shaped sites, and by the axial ones where they enter directly.
        """
        axial, shaped, squares = self._known
        w = self._weights.T[..., np.newaxis, np.newaxis]
        by_products, by_slopes = pull * self._products, pull * self._slopes
        by_axes, by_squares = pull @ axial**2, pull @ squares[..., np.newaxis]
        diagonal = np.diagonal(pull, axis1=1, axis2=2)
        sums = [
            by_products.sum(axis=(1, 2)),
            np.vecdot(by_squares[..., 0], squares),
            _inner(by_axes, axial**2),
            _inner(by_products, self._products),
            _inner(pull, self._matern),
            diagonal.sum(axis=1),
            np.vecdot(diagonal, squares**3 + doubts),
            -_inner(by_slopes, self._squares) * self._weights[:, MATERN] / self._weights[:, RATE] / 3,
        ]
        steepness = w[MATERN] * w[RATE] ** 2 / 3
        by_shaped = (w[PLANE] * pull + 2 * w[QUADRATIC] * by_products + steepness * by_slopes) @ shaped
        own = 2 * w[BOWL] * by_squares - steepness * by_slopes.sum(axis=2, keepdims=True)
        own += 3 * w[REMOTE] * (diagonal * squares**2)[..., np.newaxis]
        return (
            np.array(sums).T * self._weights / 2,
            by_shaped + own * shaped,
            2 * w[SEPARABLE] * by_axes * axial,
        )


def variances(weights: Floats, at: Sites) -> Floats:
    w, squares = weights.T[..., np.newaxis], at.squares
    trend = w[PLANE] * squares + (w[BOWL] + w[QUADRATIC]) * squares**2
    return 1.0 + w[MATERN] + trend + w[SEPARABLE] * np.vecdot(at.axial**2, at.axial**2)


def noises(weights: Floats, at: Sites, doubts: Floats) -> Floats:
    """`doubts` add to the remoteness of the first sites, which are those with results."""
    remoteness = at.squares**3
    remoteness[:, : doubts.shape[1]] += doubts
    return weights[:, NOISE, np.newaxis] + weights[:, REMOTE, np.newaxis] * remoteness


def _inner(first: Floats, second: Floats) -> Floats:
    return np.vecdot(first.reshape(len(first), -1), second.reshape(len(second), -1))
