"""The search under noise, where only a model can say which point is best."""

from dataclasses import dataclass

import numpy as np

from nioa.algorithms.base import Observations, Problem
from nioa.algorithms.guided.archive import Archive
from nioa.algorithms.guided.moves import Moves
from nioa.algorithms.guided.outlook import Outlook
from nioa.algorithms.guided.scene import Scene
from nioa.common.arrays import Floats, Ints

_FEWEST_REPEATS, _MOST_REPEATS = 4, 12
_REPEATED_SHARE = 0.05
_LAST_REACH = 0.5
_LEAST_REACH = 1e-6
_ANYWAY = 0.15
"""The chance of a step whose gain is in doubt, which keeps a result near the optimum of the means."""
_SIGNAL = 2.0
_BLUR_PROBES, _BLUR_RATE = 16, 1.2
_WIDE_SHARE = 0.2
_ENDGAME = 0.3
_LEADERS = 5
_FINAL_CAUTION = 2.0


def repeats(problem: Problem) -> int:
    """How many of the last evaluations go to one point, for an estimate that its choice has not biased."""
    count = min(max(round(_REPEATED_SHARE * problem.budget), _FEWEST_REPEATS), _MOST_REPEATS)
    return count if problem.budget >= 5 * count else 0


@dataclass
class Belief:
    centre: int | None = None
    """The trial that the models take for the best."""
    reach: float = 1.0
    """The distance that the best results span, or `blur` if that is more."""
    blur: float = 0.3
    """The distance within which noise hides the objective's changes."""
    prices: Floats | None = None
    finalist: Floats | None = None

    def observe(self, archive: Archive, seen: Observations) -> None:
        archive.add(seen)
        archive.prune([] if self.centre is None else [self.centre])

    def suggest(self, scene: Scene, ids: Ints) -> Floats:
        """Points for the first one or few of the trials, or none if the models find none."""
        if self.finalist is not None:
            return np.tile(self.finalist, (len(ids), 1))
        if self.centre is None:
            self.centre = int(scene.archive.ids[scene.standings.argmin()])
        if scene.left > _ENDGAME * scene.problem.budget and scene.rng.random() < _WIDE_SHARE:
            return Moves(scene, None).wide(min(len(ids), scene.left - repeats(scene.problem)))
        moves, spare = Moves(scene, self.centre), scene.left - repeats(scene.problem)
        self._revise(scene, moves.outlook)
        if spare <= 0:
            self.finalist = moves.greedy(_LAST_REACH * self.reach, _FINAL_CAUTION)
            return self.suggest(scene, ids)
        if not scene.stepped and (len(ids) > 1 or spare % 2):
            scene.stepped, vector = True, moves.greedy(self.reach, 0.0)
            self.prices = moves.outlook.merit.prices
            if moves.outlook.is_sure_of(vector) or scene.rng.random() < _ANYWAY:
                return vector[np.newaxis]
        return moves.learn(self.reach, min(len(ids), spare))

    def _revise(self, scene: Scene, outlook: Outlook) -> None:
        archive, rows = scene.archive, outlook.rows
        if self.prices is not None:
            outlook.merit.prices = self.prices
        merits = np.where(archive.outside[rows], np.inf, outlook.merit.of_warped(outlook.process.fitted))
        ranked = rows[merits.argsort(kind="stable")]
        self.centre, outlook.origin = int(archive.ids[ranked[0]]), archive.vectors[ranked[0]]
        leaders = archive.vectors[ranked[: 2 + scene.problem.dimension + len(ranked) // _LEADERS]]
        origins, lengths = np.tile(outlook.origin, (_BLUR_PROBES, 1)), np.full(_BLUR_PROBES, self.blur)
        around = scene.variation.near(origins, lengths, outlook.axes)
        means = outlook.process.predict(np.vstack((outlook.origin, around)))[0][:, 0]
        is_hidden = np.abs(means[1:] - means[0]).mean() < _SIGNAL * outlook.process.noise[0]
        self.blur = min(max(self.blur * _BLUR_RATE ** (1 if is_hidden else -1), _LEAST_REACH), scene.size / 2)
        self.reach = max(float(np.median(outlook.distances(leaders))), self.blur)
