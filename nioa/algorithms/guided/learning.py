"""What one fit leaves to the next: hyperparameters, and the metric in which the search measures its steps."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nioa.algorithms.base import Problem
from nioa.algorithms.models.encoding import Encoding
from nioa.algorithms.models.kernel import Hyperparameters
from nioa.common.arrays import Floats, Ints

_STRETCH = 0.33
"""Under the root's 0.5: a region as thin as the models suggest would never show them to be wrong."""


@dataclass
class Learning:
    outputs: Hyperparameters
    failures: Hyperparameters
    metric: Floats | None = None
    """A root of the matrix of squared distances between features, or that root's diagonal."""

    @classmethod
    def start(cls, problem: Problem, encoding: Encoding) -> Self:
        outputs = Hyperparameters.start(1 + len(problem.limits), encoding.width, noisy=problem.noisy)
        return cls(outputs, Hyperparameters.start(1, encoding.width))

    def adopt(self, matrix: Floats) -> None:
        """Take its root for the metric, scaled to keep volumes."""
        if self.outputs.shapes is None:
            roots = np.sqrt(matrix.diagonal())
            self.metric = roots / np.exp(np.log(roots).mean())
        else:
            squares, axes = np.linalg.eigh(matrix)
            roots = np.maximum(squares, 1e-12 * squares[-1]) ** _STRETCH
            self.metric = axes * (roots / np.exp(np.log(roots).mean()))

    def whiten(self, offsets: Floats) -> Floats:
        if self.metric is None:
            return offsets
        return offsets @ self.metric if self.metric.ndim > 1 else offsets * self.metric

    def axes(self, features: Ints) -> Floats:
        """Steps of length 1 in just these features, as rows."""
        assert self.metric is not None
        root = self.metric[features]
        if root.ndim == 1:
            return np.diag(1 / root)
        squares, axes = np.linalg.eigh(root @ root.T)
        return (axes / np.sqrt(np.maximum(squares, 1e-14 * squares.max(initial=0.0)))).T
