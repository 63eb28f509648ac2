"""A search around the best point, in which a model picks among random variations of a few variables.

The candidates and the radius follow DYCORS (Regis and Shoemaker, 2013).
"""

from dataclasses import dataclass

import numpy as np

from nioa.algorithms.base import Problem
from nioa.algorithms.models.surrogate import Features, Surrogate
from nioa.algorithms.portfolio.modelled import Modelled, ModelledParameters, ModelledState, training_size
from nioa.algorithms.portfolio.sampling import are_new, fingerprints, neighbours
from nioa.common.arrays import Floats

_WIDEST_RADIUS = 0.5
_NARROWEST_RADIUS = 1e-5
_CANDIDATES = 100
_PARENTS = 5
_MOST_VARIED = 3
"""About how many variables a candidate changes at most, beyond the one that it must."""
_OPTIMISM = 1.0
_CODE_LENGTH = 16


@dataclass(kw_only=True)
class GpSearchState(ModelledState):
    radius: float = _WIDEST_RADIUS
    best_score: float = np.inf
    failures: int = 0
    """Evaluations since the best point or the radius last changed."""


def feature_count(problem: Problem) -> int:
    kinds = zip(problem.levels, problem.categorical, strict=True)
    return problem.dimension + sum(
        min(levels, _CODE_LENGTH) - 1 for levels, categorical in kinds if categorical
    )


class GpSearch(Modelled[GpSearchState]):
    name = "gp-search"
    summary = "A local search guided by a Gaussian process, for integers, categories and few evaluations."
    reference = (
        "After Regis and Shoemaker (2013), Combining radial basis function surrogates and dynamic "
        "coordinate search in high-dimensional expensive black-box optimization"
    )
    State = GpSearchState

    @classmethod
    def largest_generation(cls, problem: Problem, parameters: ModelledParameters) -> int:
        return cls.sample_size(problem, parameters)

    @classmethod
    def memory(cls, problem: Problem, parameters: ModelledParameters) -> int:
        size, candidates = (
            training_size(problem.dimension),
            2 * (_CANDIDATES + 2 * cls.batch_size(parameters)),
        )
        return super().memory(problem, parameters) + 16 * 8 * (size + candidates) * (
            size + feature_count(problem)
        )

    def propose(self, points: Floats, scores: Floats) -> Floats | None:
        state, problem = self.state, self.problem
        self._adapt_radius(scores)
        if state.radius < _NARROWEST_RADIUS:
            return None
        archive = problem.space.snap(state.points)
        centre = archive[state.scores.argmin()]
        model, known = self.fit(self._features(archive, centre))
        candidates = self._candidates(model, centre, archive[known[model.fitted.argmin()]])
        candidates = candidates[are_new(candidates, fingerprints(archive))]
        batch = self.batch_size(self.parameters)
        if len(candidates) < batch:
            return None
        return candidates[model.choose(self._features(candidates, centre), batch, _OPTIMISM)]

    def _candidates(self, model: Surrogate, centre: Floats, best: Floats) -> Floats:
        """Variations of the best point, and finer variations of the most promising of those."""
        problem, radius = self.problem, self.state.radius
        count = _CANDIDATES + 2 * self.batch_size(self.parameters)
        shares = min(1.0, _MOST_VARIED / problem.dimension) * self.rng.random((count, 1))
        coarse = neighbours(self.rng, problem, np.tile(best, (count, 1)), radius, shares)
        promising = model.predict(self._features(coarse, centre), _OPTIMISM).argsort(kind="stable")[:_PARENTS]
        fine = neighbours(self.rng, problem, coarse[np.resize(promising, count)], radius / 3, shares)
        return np.concatenate((coarse, fine))

    def _adapt_radius(self, scores: Floats) -> None:
        state = self.state
        if scores.min() < state.best_score:
            state.best_score, state.failures = float(scores.min()), 0
            state.radius = min(1.2 * state.radius, _WIDEST_RADIUS)
        else:
            state.failures += len(scores)
            if state.failures >= max(self.problem.dimension, 5):
                state.radius, state.failures = state.radius / 2, 0

    def _features(self, points: Floats, centre: Floats) -> Features:
        offsets = self._encode(points) - self._encode(centre[np.newaxis])
        return Features(offsets, offsets)

    def _encode(self, points: Floats) -> Floats:
        """Numbers as they are, and each category as a code that is equally far from the others'."""
        problem = self.problem
        columns = [points[:, ~np.array(problem.categorical)]]
        for j in np.flatnonzero(problem.categorical):
            levels = problem.levels[j]
            index = ((points[:, j, np.newaxis] + 1) / 2 * levels).astype(np.int64)
            if levels <= _CODE_LENGTH:
                columns.append(0.7 * (index == np.arange(levels)))
            else:
                # One feature for each of very many levels would be too slow; scattered codes come close.
                columns.append(0.25 * np.sin((index + 1) ** 2 * np.arange(1, _CODE_LENGTH + 1) ** 1.5))
        return np.concatenate(columns, axis=1)

    def diagnostics(self) -> dict[str, float]:
        return {"step_size": self.state.radius / 2}
