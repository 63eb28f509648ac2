"""The search without noise: one local search after another, with looks at the whole box in between."""

from dataclasses import dataclass

import numpy as np

from nioa.algorithms.base import Observations
from nioa.algorithms.guided.archive import Archive
from nioa.algorithms.guided.moves import Moves
from nioa.algorithms.guided.outlook import Learning
from nioa.algorithms.guided.scene import Scene
from nioa.algorithms.guided.trust import FIRST_RADIUS, Step, Trust
from nioa.algorithms.models.failures import are_failures
from nioa.common.arrays import Floats, Ints

_WIDE_SHARE = 0.3
_LATER_WIDE_SHARE = 0.4
_ENDGAME = 0.15
_LAST = 3
"""The last few points take no risk for the sake of learning."""
_PROBE_EVERY = 2
_SHORT = 0.25
_ZOOM = 0.004
_NO_STEP = 1e-10
_NEAR_KNOWN, _NEAR_PENDING = 1e-3, 0.2
"""As shares of a step's length."""
_ELSEWHERE = 0.15
_LEAST_FIRST_RADIUS = 1e-6


@dataclass
class Course:
    trust: Trust | None = None
    searches: int = 0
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
            if standings[row := int(standings.argmin())] < best and not (
                archive.explored[row] or failed[row]
            ):
                trust.review(archive, row, None, False)
        archive.prune([trust.centre, trust.anchor] if trust else [])

    def suggest(self, scene: Scene, ids: Ints) -> Floats:
        """Points for the first one or few of the trials, or none if the models find no new one."""
        if self.trust is None or self.trust.has_ended(scene.problem.dimension):
            self.trust, scene.stepped = self._new_search(scene), False
        trust, share = self.trust, _WIDE_SHARE if self.searches == 1 else _LATER_WIDE_SHARE
        may_look_up = (
            trust.misses or scene.stepped or trust.steps
        ) and scene.left > _ENDGAME * scene.problem.budget
        if not (may_look_up and scene.rng.random() < share):
            if len(vectors := self._locally(scene, trust, ids)):
                return vectors
            trust.tire(scene.problem.dimension)
        return Moves(scene, None).wide(len(ids))

    def _locally(self, scene: Scene, trust: Trust, ids: Ints) -> Floats:
        moves, vectors = Moves(scene, trust.centre), scene.pending[:0]
        probing = trust.misses % _PROBE_EVERY == _PROBE_EVERY - 1 and len(ids) == 1 and not trust.steps
        if not scene.stepped and (not probing or scene.left <= _LAST):
            scene.stepped, vectors = True, self._greedily(scene, trust, moves)
        elif trust.merit is not None:
            moves.outlook.merit.prices = trust.merit.prices
        if not (greedy := len(vectors) > 0):
            vectors = moves.probe(trust.radius, len(ids))
        for trial, length in zip(ids.tolist(), moves.outlook.distances(vectors).tolist(), strict=False):
            trust.send(Step(trial, length, greedy))
        return vectors

    def _greedily(self, scene: Scene, trust: Trust, moves: Moves) -> Floats:
        """The models' best point, unless it is as good as known, or too short a step to learn from."""
        outlook, last, gaps = moves.outlook, scene.left <= _LAST, scene.variation.gaps
        vectors = moves.greedy(trust.radius, 1.0 + last)[np.newaxis]
        if outlook.distances(vectors)[0] < _ZOOM * trust.radius / 2 and not scene.variation.discrete.all():
            # The optimiser's precision is a share of the radius.
            vectors = moves.greedy(_ZOOM * trust.radius, 1.0 + last)[np.newaxis]
        trust.merit, distance = outlook.merit, np.linalg.norm(vectors - outlook.origin)
        if distance <= _NO_STEP and not scene.variation.discrete.any():
            trust.tire(scene.problem.dimension)
        is_new = gaps(vectors, scene.archive.vectors)[0] > max(_NO_STEP, _NEAR_KNOWN * distance)
        if not is_new or gaps(vectors, scene.pending)[0] < _NEAR_PENDING * distance:
            return vectors[:0]
        is_short = outlook.distances(vectors)[0] < _SHORT * trust.radius
        return vectors[:0] if is_short and not last and not outlook.is_sure_of(vectors[0]) else vectors

    def _new_search(self, scene: Scene) -> Trust:
        """From the best result if it has had no second try; else from the best far from any tried."""
        archive, dimension = scene.archive, scene.problem.dimension
        row, radius = int(scene.standings.argmin()), FIRST_RADIUS * scene.size
        if not self.searches:
            if len(archive) > 2 * dimension + 2:
                # In a record, the crowd around the best result shows how far its search had come.
                distances = np.sort(np.linalg.norm(archive.vectors - archive.vectors[row], axis=1))
                radius = min(max(2 * float(distances[dimension]), _LEAST_FIRST_RADIUS), radius)
        elif archive.ids[row] != self.revisited:
            self.revisited, radius = int(archive.ids[row]), radius / 4
        else:
            gaps = scene.variation.gaps(archive.vectors, archive.vectors[archive.explored])
            gaps[np.isinf(scene.standings)] = -1.0
            far = gaps >= min(_ELSEWHERE * scene.size, gaps.max())
            row, radius = int(np.where(far, scene.standings, np.inf).argmin()), radius / 2
            scene.knowledge.local = Learning.start(scene.problem, scene.encoding)
        archive.explored[row] = True
        self.searches += 1
        return Trust(int(archive.ids[row]), int(archive.ids[row]), radius)
