"""One CMA-ES search from a given mean and step, for any algorithm to embed in its state.

The symbols and the default constants are those of Hansen's "The CMA evolution strategy: a tutorial".
"""

import functools
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from nioa.algorithms.covariance import decompose
from nioa.algorithms.evolution.folding import fold, unfold
from nioa.common.arrays import Floats, Ints
from nioa.common.compiled import kernel

_MAX_CONDITION = 1e14
_MIN_STEP, _MAX_STEP = 1e-200, 1e30
# A third of the range. Wider samples fold back so often that their ranks no longer steer the step.
_WIDEST_IN_BOX = 2 / 3
_CONVERGED_STEP = 1e-13
_LEVEL_SCORES = 1e-13


def default_population_size(dimension: int) -> int:
    return 4 + int(3 * math.log(dimension))


class Rates(NamedTuple):
    mu_eff: float
    c_sigma: float
    d_sigma: float
    c_c: float
    c_1: float
    c_mu: float
    expected_length: float
    """Of a standard normal vector."""


@functools.lru_cache(maxsize=64)
def constants(n: int, size: int, active: bool) -> tuple[Floats, Rates]:
    """The weights by rank, negative for the worse half in an active update, and the learning rates."""
    raw = math.log((size + 1) / 2) - np.log(np.arange(1, size + 1))
    positive, negative = raw[: size // 2], np.minimum(raw[size // 2 :], 0.0)
    mu_eff = float(positive.sum() ** 2 / (positive @ positive))
    c_sigma = (mu_eff + 2) / (n + mu_eff + 5)
    d_sigma = 1 + 2 * max(0.0, math.sqrt((mu_eff - 1) / (n + 1)) - 1) + c_sigma
    c_c = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)
    c_1 = 2 / ((n + 1.3) ** 2 + mu_eff)
    c_mu = min(1 - c_1, 2 * (0.25 + mu_eff + 1 / mu_eff - 2) / ((n + 2) ** 2 + mu_eff))
    weights = positive / positive.sum()
    if active:
        negative_mu_eff = negative.sum() ** 2 / (negative @ negative)
        mass = min(1 + c_1 / c_mu, 1 + 2 * negative_mu_eff / (mu_eff + 2), (1 - c_1 - c_mu) / (n * c_mu))
        weights = np.concatenate((weights, -mass * negative / negative.sum()))
    expected_length = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n**2))
    return weights, Rates(mu_eff, c_sigma, d_sigma, c_c, c_1, c_mu, expected_length)


@dataclass
class Cma:
    """Make one with `start`, then alternate `ask` and `tell`; it keeps working when `converged`."""

    population_size: int
    active: bool
    bounded: bool
    mean: Floats
    """Before folding into the box: see `centre`."""
    step: float
    covariance: Floats
    axes: Floats
    lengths: Floats
    """The ascending standard deviations along the axes, in steps. The last is 1."""
    step_path: Floats
    covariance_path: Floats
    normals: Floats = field(default_factory=lambda: np.empty((0, 0)))
    offsets: Floats = field(default_factory=lambda: np.empty((0, 0)))
    generation: int = 0
    best_score: float = math.inf
    last_improvement: int = 0
    latest_score: float = math.inf
    last_change: int = 0

    @classmethod
    def start(
        cls, mean: Floats, step: float, population_size: int, *, active: bool = True, bounded: bool = True
    ) -> Self:
        """A search around a point of the box, with the standard deviation `step` in every direction."""
        n = len(mean)
        return cls(
            population_size=population_size,
            active=active,
            bounded=bounded,
            mean=unfold(mean) if bounded else mean.copy(),
            step=step,
            covariance=np.eye(n),
            axes=np.eye(n),
            lengths=np.ones(n),
            step_path=np.zeros(n),
            covariance_path=np.zeros(n),
        )

    @property
    def centre(self) -> Floats:
        """The mean as a point of the box."""
        return fold(self.mean[np.newaxis])[0] if self.bounded else self.mean.copy()

    @property
    def width(self) -> float:
        """The geometric mean of the standard deviations, which is small in a long, narrow valley too."""
        return self.step * math.exp(np.log(self.lengths).mean())

    def reshape(self, covariance: Floats) -> None:
        """Give the samples this covariance."""
        self.step, self.covariance = math.sqrt(covariance.trace()), covariance / covariance.trace()
        self._renew_axes()

    @property
    def degenerate(self) -> bool:
        """Whether the step has vanished, or the shape is as thin as it can be."""
        return bool(self.step < _CONVERGED_STEP or self.lengths[0] ** 2 * _MAX_CONDITION < 2)

    @property
    def converged(self) -> bool:
        """Whether it is `degenerate`, or the scores are level or stagnant."""
        n, size = len(self.mean), self.population_size
        return bool(
            self.degenerate
            or self.generation - self.last_change > 10 + 30 * n / size
            or self.generation - self.last_improvement > 100 + 100 * n**1.5 / size
        )

    def ask(self, rng: np.random.Generator) -> Floats:
        self.normals = rng.standard_normal((self.population_size, len(self.mean)))
        self.offsets = (self.normals * self.lengths) @ self.axes.T
        samples = self.mean + self.step * self.offsets
        return fold(samples) if self.bounded else samples

    def tell(self, scores: Floats, drift: float = 0.0) -> None:
        """Learn from the scores of the points just asked, in their order.

        The axes are kept for longer than usual while less than the share `drift` of the covariance is new.
        """
        n = len(self.mean)
        weights, rates = constants(n, self.population_size, self.active)
        order = scores.argsort(kind="stable")
        self.generation += 1
        vectors = (self.mean, self.step_path, self.covariance_path)
        samples = (self.axes, self.normals, self.offsets, order)
        arguments: tuple[Any, ...] = (*vectors, *samples, weights, *rates, self.step, self.generation)
        self.step, kept, rows, row_weights = _advance(*arguments)
        self.covariance *= kept
        self.covariance += (rows.T * row_weights) @ rows
        self._note_progress(float(scores[order[0]]))
        # The covariance changes so slowly that its axes hold for a while, which keeps the cost quadratic.
        rate = rates.c_1 + rates.c_mu
        if self.generation % max(math.ceil(0.5 / (n * rate)), int(drift / rate)) == 0:
            self._renew_axes()

    def _note_progress(self, score: float) -> None:
        if score < self.best_score:
            self.best_score, self.last_improvement = score, self.generation
        if not math.isclose(score, self.latest_score, rel_tol=_LEVEL_SCORES):
            self.latest_score, self.last_change = score, self.generation

    def _renew_axes(self) -> None:
        if self.bounded and self.step > _WIDEST_IN_BOX / 2:
            variances = np.maximum(self.step**2 * self.covariance.diagonal(), _WIDEST_IN_BOX**2)
            narrowing = _WIDEST_IN_BOX / np.sqrt(variances)
            self.covariance *= np.outer(narrowing, narrowing)
        variances, self.axes = decompose(self.covariance)
        largest = max(float(variances[-1]), _MIN_STEP)
        if (lacking := largest / _MAX_CONDITION - variances[0]) > 0:
            variances += lacking
            self.covariance[np.diag_indices(len(variances))] += lacking
        # Only the product of step and covariance matters; moving the scale to the step stops it underflowing.
        largest = float(variances[-1])
        self.covariance /= largest
        self.covariance_path /= math.sqrt(largest)
        self.step *= math.sqrt(largest)
        self.lengths = np.sqrt(np.maximum(variances / largest, 1 / _MAX_CONDITION))


@kernel
def _advance(
    mean: Floats,
    step_path: Floats,
    covariance_path: Floats,
    axes: Floats,
    normals: Floats,
    offsets: Floats,
    order: Ints,
    weights: Floats,
    mu_eff: float,
    c_sigma: float,
    d_sigma: float,
    c_c: float,
    c_1: float,
    c_mu: float,
    expected_length: float,
    step: float,
    generation: int,
) -> tuple[float, float, Floats, Floats]:
    """Move the mean and both paths.

    Return the next step, the share of the covariance that is kept, and the rows whose weighted outer
    products are added to it.
    """
    n, used = len(mean), len(weights)
    shift, normal_shift = np.zeros(n), np.zeros(n)
    rows, row_weights, kept = np.empty((used + 1, n)), np.empty(used + 1), 1.0 - c_1
    for rank in range(used):
        i, weight, square = order[rank], weights[rank], 0.0
        for j in range(n):
            rows[rank, j] = offsets[i, j]
            shift[j] += max(weight, 0.0) * offsets[i, j]
            normal_shift[j] += max(weight, 0.0) * normals[i, j]
            square += normals[i, j] ** 2
        # Dividing by the Mahalanobis length keeps the matrix positive under negative weights.
        row_weights[rank] = c_mu * weight * (1.0 if weight >= 0.0 else n / square)
        kept -= c_mu * weight

    path_square = 0.0
    for j in range(n):
        whitened = 0.0  # C^(-1/2) y = B z
        for k in range(n):
            whitened += axes[j, k] * normal_shift[k]
        step_path[j] = (1.0 - c_sigma) * step_path[j] + math.sqrt(
            c_sigma * (2.0 - c_sigma) * mu_eff
        ) * whitened
        path_square += step_path[j] ** 2
    path_length = math.sqrt(path_square) / expected_length

    # h_sigma: while the step is far too small, the path would stretch the covariance in its place.
    steady = path_length / math.sqrt(1.0 - (1.0 - c_sigma) ** (2.0 * generation)) < 1.4 + 2.0 / (n + 1)
    for j in range(n):
        mean[j] += step * shift[j]
        covariance_path[j] *= 1.0 - c_c
        covariance_path[j] += steady * math.sqrt(c_c * (2.0 - c_c) * mu_eff) * shift[j]
        rows[used, j] = covariance_path[j]
    row_weights[used] = c_1
    kept += (not steady) * c_1 * c_c * (2.0 - c_c)

    step *= math.exp(min(c_sigma / d_sigma * (path_length - 1.0), 1.0))
    return min(max(step, _MIN_STEP), _MAX_STEP), kept, rows, row_weights
