"""One local search: its centre, how far its model is trusted, and when it has come to an end."""

from dataclasses import dataclass, field

import numpy as np

from nioa.algorithms.guided.archive import Archive
from nioa.algorithms.guided.outlook import Merit
from nioa.problem.scoring import INFEASIBLE

FIRST_RADIUS = 0.27
"""For each variable: a radius is this times the root of their number."""
_WIDEST = 1.0
_NARROWEST = 1e-9
_GROWTH = 2.0
_MOST_SLACK = 4.5
_FALL = 0.6
_PATIENCE = (12, 3)
_PACE = 0.17
"""At its quickest the radius halves in one miss, and so many more for each variable."""
_HALVINGS = 4
_STRIKES = 4
_MOST_STEPS_OUT = 256
_LEAST_GAIN = 1e-11
_SHARE_OF_LAG = 0.03


@dataclass
class Step:
    """A point of this search that is still out."""

    trial: int
    length: float
    greedy: bool
    overtaken: bool = False
    """The centre has moved since, so that a miss says nothing against the models."""


@dataclass
class Trust:
    centre: int
    """The trial that is best by merit."""
    anchor: int
    """The trial that is best by score."""
    radius: float
    leisure: float = 0.0
    """How many misses the budget allows for halving the radius. A slow search passes over small peaks."""
    merit: Merit | None = None
    steps: list[Step] = field(default_factory=list)
    misses: int = 0
    """Results since the centre last moved."""
    idle: float = 0.0
    """Results since it last gained anything worth having."""

    def review(self, archive: Archive, row: int, step: Step | None, failed: bool) -> None:
        """Take the result of one of its steps, or else one that is the best of all."""
        scores, dimension = archive.scores, archive.vectors.shape[1]
        if step is not None:
            self.steps.remove(step)
        if not failed and scores[row] < scores[archive.row(self.anchor)]:
            self.anchor = int(archive.ids[row])
        rows = [archive.row(self.centre), archive.row(self.anchor), *([] if failed else [row])]
        constrained = self.merit is not None and archive.outputs.shape[1] > 1
        merits = self.merit(archive.outputs[rows]) if self.merit and constrained else scores[rows]
        winner = rows[int(merits.argmin())]
        moved, self.centre = winner == row, int(archive.ids[winner])
        if not moved and step is not None and step.overtaken:
            return
        for other in self.steps if moved else ():
            other.overtaken = True
        self.misses = 0 if moved else self.misses + 1
        self.idle = 0.0 if moved and self._matters(archive, rows[0], row) else self.idle + 1
        if step is not None:
            self._resize(step, moved, dimension)
        elif moved:
            distance = float(np.linalg.norm(archive.vectors[row] - archive.vectors[rows[0]]))
            self.radius = max(self.radius, min(distance / 2, FIRST_RADIUS * dimension**0.5))

    def _resize(self, step: Step, succeeded: bool, dimension: int) -> None:
        if not succeeded:
            pace = max(self.leisure, 1 + _PACE * dimension)
            self.radius *= 0.5 ** (1 / pace / (1 + len(self.steps)) ** 0.5)
            return
        if step.greedy:
            # A short step that succeeds shows that the optimum is near.
            self.radius = min(self.radius, max(_MOST_SLACK * step.length, _FALL * self.radius))
        grown = (_GROWTH if step.greedy else 1.0) * step.length
        self.radius = min(max(self.radius, grown), _WIDEST * dimension**0.5)

    def _matters(self, archive: Archive, before: int, now: int) -> bool:
        """Whether the gain is above rounding, and a fair share of what separates it from the best result."""
        old, new = archive.scores[[before, now]]
        best = archive.standings().argmin()
        if max(old, new) > INFEASIBLE:
            if min(old, new) > INFEASIBLE and new < old * 0.99:
                return True
            old, new = archive.outputs[[before, now], 0].clip(-INFEASIBLE, INFEASIBLE)
        lag = max(new - archive.scores[best], 0.0)
        return bool(abs(old - new) > max(_LEAST_GAIN * abs(new), _SHARE_OF_LAG * lag))

    def send(self, step: Step) -> None:
        self.steps = [*self.steps[-_MOST_STEPS_OUT:], step]

    def tire(self, dimension: int) -> None:
        """The models see nowhere to go. A few such times end the search."""
        self.idle += self._patience(dimension) / _STRIKES

    def has_ended(self, dimension: int) -> bool:
        return self.radius < _NARROWEST or self.idle >= self._patience(dimension)

    def _patience(self, dimension: int) -> int:
        misses = max(_PATIENCE[0] + _PATIENCE[1] * dimension, int(_HALVINGS * self.leisure))
        return misses + 2 * len(self.steps)
