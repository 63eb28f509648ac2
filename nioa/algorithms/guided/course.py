"""The search without noise: one local search after another, with looks at the whole box in between."""

from dataclasses import dataclass

import numpy as np

from nioa.algorithms.base import Observations
from nioa.algorithms.guided.archive import Archive
from nioa.algorithms.guided.learning import Learning
from nioa.algorithms.guided.moves import Moves
from nioa.algorithms.guided.scene import Scene
from nioa.algorithms.guided.trust import FIRST_RADIUS, Step, Trust
from nioa.algorithms.models.failures import are_failures
from nioa.common.arrays import Floats, Ints

_WIDE_SHARE, _LESSER_WIDE_SHARE = 0.5, 0.3
"""Among limits few far points are feasible, and under noise the opening has looked around."""
_ENDGAME = 0.15
_LAST = 2
"""The last few points take no risk for the sake of learning."""
_PROBE_EVERY = 2
_SHORT = 0.38
"""A step below this share of the radius is taken only if the model is sure of its gain."""
_ZOOM = 0.004
_NO_STEP = 1e-10
_NEAR_KNOWN, _NEAR_PENDING = 1e-3, 0.2
"""As shares of a step's length."""
_WIDE_PATIENCE = (20, 4)
"""So many misses, and so many more for each variable, would bring the wide share to nothing."""
_LEAST_WIDE_SHARE = 0.12
_LEISURE = 0.07
"""Misses that halve the radius, for each evaluation to spare."""
_MOST_LEISURE = 5
_FIRST_NEED, _LATER_NEED = 8, 40
"""Evaluations for each variable that are not to spare. Later searches are quick, to try many peaks."""
_HOP_SHARE = 0.3
_HOP_RADIUS = 0.04
_HOP_MISSES = 2
_ELSEWHERE = 0.15
_TUNED = 0.1
_LEAST_FIRST_RADIUS = 1e-6


@dataclass
class Course:
    trust: Trust | None = None
    searches: int = 0
    wide_misses: int = 0
    """Points from the wide models since one of them was the best."""
    revisited: int = -1
    """The best trial when a local search last went back to it."""

    def observe(self, archive: Archive, seen: Observations) -> None:
        trust, first, best = self.trust, len(archive), archive.standings().min(initial=np.inf)
        archive.add(seen)
        if trust is not None:
            failed, standings = are_failures(archive.outputs), archive.standings()
            steps = {step.trial: step for step in trust.steps}
            for row in (first + np.flatnonzero(np.isin(seen.ids, list(steps)))).tolist():
                archive.explored[row] = True
                trust.review(archive, row, steps[int(archive.ids[row])], bool(failed[row]))
            row = int(standings.argmin())
            if standings[row] < best and not (archive.explored[row] or failed[row]):
                trust.review(archive, row, None, False)
                self.wide_misses = 0
        archive.prune([trust.centre, trust.anchor] if trust else [])

    def suggest(self, scene: Scene, ids: Ints) -> Floats:
        """Points for the first one or few of the trials, or none if the models find no new one."""
        if (trust := self._steer(scene)) is not self.trust:
            self.trust = trust
            scene.forget()
        trust.radius = max(trust.radius, scene.variation.resolution)
        trust.leisure = self._leisure(scene)
        stuck = trust.misses or scene.stepped or trust.steps
        if stuck and self._hops(scene, trust) and len(vectors := Moves(scene, None).hop()):
            return vectors
        if not (stuck and self._looks_wide(scene)):
            if len(vectors := self._locally(scene, trust, ids)):
                return vectors
            trust.tire(scene.problem.dimension)
        vectors = Moves(scene, None).wide(len(ids))
        self.wide_misses += len(vectors)
        return vectors

    def _leisure(self, scene: Scene) -> float:
        """None without a real variable, nor under noise, where this search is only a quick start."""
        if scene.problem.noisy or not _has_reals(scene):
            return 0.0
        dimension, need = scene.problem.dimension, _FIRST_NEED if self.searches == 1 else _LATER_NEED
        spare = max(scene.left - need * dimension, 0)
        return min(_LEISURE * spare, _MOST_LEISURE * dimension)

    def _hops(self, scene: Scene, trust: Trust) -> bool:
        settled = self.searches > 1 or (
            trust.radius < _HOP_RADIUS * scene.size and trust.misses > _HOP_MISSES
        )
        has_time = scene.left > max(_ENDGAME * scene.problem.budget, _FIRST_NEED * scene.problem.dimension)
        return settled and has_time and _has_reals(scene) and scene.rng.random() < _HOP_SHARE

    def _looks_wide(self, scene: Scene) -> bool:
        share = _LESSER_WIDE_SHARE if len(scene.problem.limits) or scene.problem.noisy else _WIDE_SHARE
        share = max(share * (1 - self.wide_misses / _wide_patience(scene)), _LEAST_WIDE_SHARE)
        return scene.left > _ENDGAME * scene.problem.budget and scene.rng.random() < share

    def _locally(self, scene: Scene, trust: Trust, ids: Ints) -> Floats:
        moves, vectors = Moves(scene, trust.centre), scene.pending[:0]
        probing = trust.misses % _PROBE_EVERY == _PROBE_EVERY - 1 and len(ids) == 1 and not trust.steps
        if not scene.stepped and (not probing or scene.left <= _LAST):
            scene.stepped, vectors = True, self._greedily(scene, trust, moves)
        elif trust.merit is not None:
            moves.outlook.merit.prices = trust.merit.prices
        if not (greedy := len(vectors) > 0) and not trust.has_ended(scene.problem.dimension):
            vectors = moves.probe(trust.radius, len(ids))
        for trial, length in zip(ids.tolist(), moves.outlook.distances(vectors).tolist(), strict=False):
            trust.send(Step(trial, length, greedy))
        return vectors

    def _greedily(self, scene: Scene, trust: Trust, moves: Moves) -> Floats:
        """The models' best point, unless it is as good as known, or too short a step to learn from."""
        outlook, last, gaps = moves.outlook, scene.left <= _LAST, scene.variation.gaps
        vectors = moves.greedy(trust.radius, 1.0 + last)[np.newaxis]
        if outlook.distances(vectors)[0] < _ZOOM * trust.radius / 2 and _has_reals(scene):
            # The optimiser's precision is a share of the radius.
            vectors = moves.greedy(_ZOOM * trust.radius, 1.0 + last)[np.newaxis]
        trust.merit, distance = outlook.merit, np.linalg.norm(vectors - outlook.origin)
        if distance <= _NO_STEP and not scene.variation.discrete.any():
            trust.tire(scene.problem.dimension)
        if not _has_reals(scene) and outlook.is_hopeless(vectors):
            trust.tire(scene.problem.dimension)
        better = scene.archive.vectors[scene.standings < scene.standings[scene.archive.row(trust.anchor)]]
        if gaps(vectors, better)[0] < max(scene.apart, _NEAR_PENDING * distance):
            trust.idle = np.inf  # It leads to where an earlier search has been.
            return vectors[:0]
        is_new = gaps(vectors, scene.archive.vectors)[0] > max(_NO_STEP, _NEAR_KNOWN * distance)
        if not is_new or gaps(vectors, scene.pending)[0] < _NEAR_PENDING * distance:
            return vectors[:0]
        is_short = outlook.distances(vectors)[0] < _SHORT * trust.radius
        return vectors[:0] if is_short and not last and not outlook.is_sure_of(vectors[0]) else vectors

    def _steer(self, scene: Scene) -> Trust:
        """The search to go on with."""
        if self.trust is not None:
            return self._after_search(scene) if self.trust.has_ended(scene.problem.dimension) else self.trust
        if _is_tuned(scene):
            self.wide_misses = _wide_patience(scene)
            return self._begin(scene, 0, _TUNED * FIRST_RADIUS * scene.size)
        return self._begin(scene, int(scene.standings.argmin()), _radius_from_record(scene))

    def _after_search(self, scene: Scene) -> Trust:
        """From the best result if it has had no second try; else from the best far from any tried."""
        archive, row, radius = scene.archive, int(scene.standings.argmin()), FIRST_RADIUS * scene.size
        if archive.ids[row] != self.revisited and (_has_reals(scene) or not archive.explored[row]):
            self.revisited = int(archive.ids[row])
            return self._begin(scene, row, radius / 4)
        gaps = scene.variation.gaps(archive.vectors, archive.vectors[archive.explored])
        gaps[np.isinf(scene.standings)] = -1.0
        far = gaps >= min(_ELSEWHERE * scene.size, gaps.max())
        scene.knowledge.local = Learning.start(scene.problem, scene.encoding)
        return self._begin(scene, int(np.where(far, scene.standings, np.inf).argmin()), radius / 2)

    def _begin(self, scene: Scene, row: int, radius: float) -> Trust:
        scene.archive.explored[row] = True
        self.searches, trial = self.searches + 1, int(scene.archive.ids[row])
        return Trust(trial, trial, radius)


def _has_reals(scene: Scene) -> bool:
    """Without any, a search ends with its neighbours known, and the budget is better spent on new starts."""
    return not scene.variation.discrete.all()


def _wide_patience(scene: Scene) -> int:
    return _WIDE_PATIENCE[0] + _WIDE_PATIENCE[1] * scene.problem.dimension


def _is_tuned(scene: Scene) -> bool:
    """A centre that beats both its neighbours on every axis is a design that wants small changes."""
    problem, standings = scene.problem, scene.standings
    is_stencil = not problem.earlier and len(standings) == 2 * problem.dimension + 1
    return is_stencil and bool(standings[0] < standings[1:].min())


def _radius_from_record(scene: Scene) -> float:
    """In a record, the crowd around the best result shows how far its search had come."""
    vectors, dimension, widest = scene.archive.vectors, scene.problem.dimension, FIRST_RADIUS * scene.size
    if len(vectors) <= 2 * dimension + 2:
        return widest
    distances = np.sort(np.linalg.norm(vectors - vectors[scene.standings.argmin()], axis=1))
    return min(max(2 * float(distances[dimension]), _LEAST_FIRST_RADIUS), widest)
