"""CMA-ES that evaluates only the most promising points of a generation, and lets a model rank the rest.

The idea is that of DTS-CMA-ES (Bajer, Pitra, Repicky and Holena, 2019) and lq-CMA-ES (Hansen, 2019).
"""

import math
from dataclasses import dataclass

import numpy as np

from nioa.algorithms.base import Problem, whole_batches
from nioa.algorithms.covariance import covariance_memory, decompose
from nioa.algorithms.evolution.cma import Cma, default_population_size
from nioa.algorithms.evolution.folding import fold, unfold
from nioa.algorithms.models.surrogate import Features, Surrogate
from nioa.algorithms.portfolio.modelled import Modelled, ModelledParameters, ModelledState
from nioa.common.arrays import Floats

_FIRST_STEP = 0.5
_STEP_FROM_GUESS = 0.25
_TRUSTED_AGREEMENT = 0.7
_RECENT = 20
_NEWTON_STEPS = 2
_DAMPINGS = np.logspace(-8, 2, 21)[:, np.newaxis]


@dataclass(kw_only=True)
class GpCmaEsState(ModelledState):
    search: Cma | None = None
    agreement: float = _TRUSTED_AGREEMENT
    """A running mean of Kendall's tau between recent scores and their cross-validated predictions."""


class Frame:
    """The coordinates in which a search's distribution is standard normal."""

    def __init__(self, search: Cma) -> None:
        self.centre = search.centre
        # The symmetric root turns least from one generation to the next, so the model's lengths stay valid.
        self.root = search.step * (search.axes * search.lengths) @ search.axes.T
        self.whitening = (search.axes / search.lengths) @ search.axes.T / search.step
        self.deviations = np.linalg.norm(self.root, axis=0)

    def features(self, points: Floats) -> Features:
        offsets = points - self.centre
        return Features(offsets @ self.whitening, offsets / self.deviations)


class GpCmaEs(Modelled[GpCmaEsState]):
    name = "gp-cma-es"
    summary = "CMA-ES guided by a Gaussian process, for continuous variables and few evaluations."
    reference = (
        "After Bajer, Pitra, Repicky and Holena (2019), Gaussian process surrogate models for the CMA "
        "evolution strategy, and Hansen (2019), A global surrogate assisted CMA-ES"
    )
    State = GpCmaEsState

    @classmethod
    def population_size(cls, problem: Problem, parameters: ModelledParameters) -> int:
        batch = cls.batch_size(parameters)
        return max(whole_batches(3 * default_population_size(problem.dimension) // 2, batch), 2 * batch)

    @classmethod
    def largest_generation(cls, problem: Problem, parameters: ModelledParameters) -> int:
        return max(cls.sample_size(problem, parameters), cls.population_size(problem, parameters))

    @classmethod
    def memory(cls, problem: Problem, parameters: ModelledParameters) -> int:
        return super().memory(problem, parameters) + 2 * covariance_memory(problem.dimension)

    def propose(self, points: Floats, scores: Floats) -> Floats | None:
        state = self.state
        starting = state.search is None
        search = state.search = state.search or self._start(points, scores)
        frame = Frame(search)
        model, known = self.fit(frame.features(state.points))
        if not starting:
            state.agreement += 0.3 * (_kendall_tau(model) - state.agreement)
            if len(scores) < search.population_size:
                samples = search.mean + search.step * search.offsets
                scores = model.predict(frame.features(fold(samples) if search.bounded else samples))
            search.tell(scores)
            if search.converged or self._levelled():
                return None
        population = search.ask(self.rng)
        merits = model.predict(frame.features(population))
        if len(known) > self.problem.dimension:  # Fewer points do not even settle the slope.
            optimum = self._descend(model, frame, state.points[known[model.values.argmin()]])
            if np.abs(state.points - optimum).max(axis=1).min() > 1e-4 * search.step * search.lengths[0]:
                _inject(search, optimum)
                population[0], merits[0] = optimum, -np.inf
        doubt = min(max(1 - state.agreement / _TRUSTED_AGREEMENT, 0.0), 1.0)
        batch = self.batch_size(self.parameters)
        count = batch * (1 + round(doubt * (len(population) // batch - 1)))
        return population[np.sort(merits.argsort(kind="stable")[:count])]

    def _start(self, points: Floats, scores: Floats) -> Cma:
        """Around the best point if it was brought from outside, and else amid the sample's better half."""
        order = scores.argsort(kind="stable")
        due = self.state.due
        if due is None or not (due == points[order[0]]).all(axis=1).any():
            mean, step = points[order[0]], _STEP_FROM_GUESS
        else:
            mean, step = points[order[: 1 + len(order) // 2]].mean(axis=0), _FIRST_STEP
        size = self.population_size(self.problem, self.parameters)
        return Cma.start(mean, step, size, bounded=self.problem.bounded)

    def _levelled(self) -> bool:
        recent = self.state.scores[-_RECENT:]
        return len(recent) == _RECENT and math.isclose(recent.min(), recent.max(), rel_tol=1e-12)

    def _descend(self, model: Surrogate, frame: Frame, point: Floats) -> Floats:
        """Damped Newton steps on the model, none longer than twice a typical sample's."""
        reach = 2 * math.sqrt(len(point))
        for _ in range(_NEWTON_STEPS):
            here = frame.features(point[np.newaxis])
            gradient, hessian = model.derivatives(here, frame.root / frame.deviations)
            curvatures, axes = decompose(hessian)
            slopes, curvatures = gradient @ axes, np.abs(curvatures)
            scale = curvatures.max() + np.linalg.norm(slopes) + 1e-100
            steps = -slopes / (curvatures + scale * _DAMPINGS)
            steps *= reach / np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), reach)
            tries = point + steps @ axes.T @ frame.root
            if self.problem.bounded:
                tries = tries.clip(-1.0, 1.0)
            point = tries[model.predict(frame.features(tries)).argmin()]
        return point

    def diagnostics(self) -> dict[str, float]:
        search = self.state.search
        step = search.step if search else _FIRST_STEP
        return {"step_size": step / 2, "model_agreement": self.state.agreement}


def _kendall_tau(model: Surrogate) -> float:
    true, predicted = model.values[-_RECENT:], model.cross_validated[-_RECENT:]
    concordance = np.sign(np.subtract.outer(true, true)) * np.sign(np.subtract.outer(predicted, predicted))
    return float(concordance.sum()) / (len(true) * (len(true) - 1))


def _inject(search: Cma, point: Floats) -> None:
    """Turn the first sample towards `point`, no further than a sample might go."""
    n, shift = len(point), point - search.mean
    if search.bounded:
        # Beyond a bound the box is mirrored, and so are directions.
        nudged = fold(np.array([search.mean - 1e-6, search.mean + 1e-6]))
        shift = (unfold(point) - unfold(search.centre)) * np.where(nudged[1] < nudged[0], -1.0, 1.0)
    offset = shift / search.step
    normal = offset @ search.axes / search.lengths
    longest = math.sqrt(n) + 2 * n / (n + 2)
    if length := float(np.linalg.norm(normal)):
        share = min(1.0, longest / length)
        search.offsets[0], search.normals[0] = share * offset, share * normal
