"""What the searches guided by a surrogate share: a first sample, an archive, and restarts."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from pydantic import Field
from scipy.spatial.distance import cdist

from nioa.algorithms.base import Algorithm, Problem, whole_batches
from nioa.algorithms.models.surrogate import Features, Hyperparameters, Surrogate
from nioa.algorithms.portfolio.sampling import latin_hypercube
from nioa.common.arrays import Floats, Ints
from nioa.common.validation import Model

MAX_BATCH = 256
_MAX_TRAINING_SIZE = 300


class ModelledParameters(Model):
    batch_size: int | None = Field(
        None,
        ge=1,
        le=MAX_BATCH,
        description="The fewest points of a generation; by default the job's `parallel`, and at least 2.",
    )


@dataclass(kw_only=True)
class ModelledState:
    points: Floats
    """The latest of this search, oldest first."""
    scores: Floats
    hyperparameters: Hyperparameters | None = None
    due: Floats | None = None
    """The next generation."""


S = TypeVar("S", bound=ModelledState)


def training_size(dimension: int) -> int:
    """Enough points for a full quadratic, as far as a fit stays within milliseconds."""
    return min(40 + 2 * (dimension + 1) * (dimension + 2) // 3, _MAX_TRAINING_SIZE)


class Modelled(Algorithm[ModelledParameters, S]):
    Parameters = ModelledParameters

    @classmethod
    def resolve(cls, problem: Problem, parameters: ModelledParameters) -> ModelledParameters:
        return ModelledParameters(
            batch_size=parameters.batch_size or min(max(problem.parallel, 2), MAX_BATCH)
        )

    @staticmethod
    def batch_size(parameters: ModelledParameters) -> int:
        assert parameters.batch_size is not None
        return parameters.batch_size

    @classmethod
    def sample_size(cls, problem: Problem, parameters: ModelledParameters) -> int:
        """Enough for a linear model unless that is a third of the budget, in whole batches."""
        wanted = max(min(problem.dimension + 3, problem.budget // 3, _MAX_TRAINING_SIZE), 4)
        return whole_batches(wanted, cls.batch_size(parameters))

    @classmethod
    def memory(cls, problem: Problem, parameters: ModelledParameters) -> int:
        size = training_size(problem.dimension)
        return super().memory(problem, parameters) + 16 * 8 * size * (size + problem.dimension)

    def initial_state(self) -> S:
        return self.State(points=np.empty((0, self.problem.dimension)), scores=np.empty(0))

    @abstractmethod
    def propose(self, points: Floats, scores: Floats) -> Floats | None:
        """The generation after this one, which is already in the archive; None to start afresh."""

    def ask(self) -> Floats:
        if self.state.due is None:
            size = self.sample_size(self.problem, self.parameters)
            self.state.due = latin_hypercube(self.rng, size, self.problem.dimension)
        return self.state.due

    def tell(self, points: Floats, scores: Floats) -> None:
        state = self.state
        kept = max(2 * training_size(self.problem.dimension), len(points))
        state.points = np.concatenate((state.points, points))[-kept:]
        state.scores = np.concatenate((state.scores, scores))[-kept:]
        state.due = self.propose(points, scores)
        if state.due is None:
            self.state = self.initial_state()

    def fit(self, features: Features) -> tuple[Surrogate, Ints]:
        """A model of the archive's points nearest the centre, given the features of all; and their rows."""
        state = self.state
        distances = (features.shaped**2).sum(axis=1)
        rows = np.sort(distances.argsort(kind="stable")[: training_size(self.problem.dimension)])
        rows = np.delete(rows, _stray_failures(features.shaped[rows], state.scores[rows]))
        state.hyperparameters = state.hyperparameters or Hyperparameters.start(features.shaped.shape[1])
        nearest = Features(features.shaped[rows], features.axial[rows])
        return Surrogate(nearest, state.scores[rows], state.hyperparameters), rows


def _stray_failures(points: Floats, scores: Floats) -> Ints:
    """The failed points with successes for most of their three nearest: accidents, not a region to avoid."""
    failed = np.flatnonzero(scores == np.inf)
    nearest = cdist(points[failed], points).argsort(axis=1, kind="stable")[:, 1:4]
    return failed[(scores[nearest] < np.inf).sum(axis=1) >= 2]
