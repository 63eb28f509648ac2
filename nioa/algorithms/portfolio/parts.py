"""Groups of variables that `cma-de` searches one at a time, with the others held at the best point."""

import dataclasses
from dataclasses import dataclass, field

import numpy as np

from nioa.algorithms.base import Problem
from nioa.algorithms.evolution.cma import Cma
from nioa.algorithms.portfolio.legs import Leg, part_legs
from nioa.algorithms.portfolio.sweep import Sweep
from nioa.common.arrays import Floats, Ints

_MOST_SWEEPS = 4
_ENOUGH_RETURNS, _ENOUGH_MISSES = 2, 5
SAME_PLACE = 0.002
_LEAST_SLICE_PER_VARIABLE = 1000


def same_place(one: Floats, other: Floats) -> bool:
    return bool(np.abs(one - other).max() < SAME_PLACE)


@dataclass
class Part:
    variables: Ints
    directions: Floats
    unfinished: Cma | None = None
    """Its share of the search that the survey interrupted."""
    sweeps_left: int = _MOST_SWEEPS
    additive: bool = False
    """Along its directions, so that sweeps have found its optimum."""
    returns: int = 0
    """How many legs came back to the best point from a fresh start."""
    legs: int = 0
    misses: int = 0
    """How many in a row found nothing better."""
    on_axes: bool = False
    """Whether its sweeps have turned from its directions to its variables."""

    @property
    def settled(self) -> bool:
        return self.additive or self.returns >= _ENOUGH_RETURNS or self.misses >= _ENOUGH_MISSES

    @property
    def lines(self) -> Floats:
        return np.eye(len(self.variables)) if self.on_axes else self.directions

    def within(self, problem: Problem) -> Problem:
        """As a problem of its own. It has no budget: each leg is given a slice."""
        n = len(self.variables)
        return dataclasses.replace(problem, dimension=n, budget=0, levels=(0,) * n, categorical=(False,) * n)

    def note_sweep(self, sweep: Sweep) -> None:
        """After a jump to other valleys the lines reach other places, so another sweep is due.

        Where the directions fail, the variables themselves may still be nearly independent.
        """
        self.sweeps_left = max(self.sweeps_left - (1 if sweep.confirmed else 2), 0) if sweep.jumped else 0
        self.additive = sweep.additive and not sweep.jumped
        if not (self.on_axes or sweep.additive or (sweep.confirmed and self.sweeps_left)):
            self.on_axes, self.sweeps_left = True, _MOST_SWEEPS

    def note_leg(self, base: Floats, end: Floats, *, improved: bool) -> None:
        self.misses = 0 if improved else self.misses + 1
        if same_place(base[self.variables], end):
            self.returns += 1
        elif improved:
            self.returns, self.sweeps_left, self.on_axes = 0, 1, False


@dataclass
class Partition:
    base: Floats
    """The best point, as of the last survey or search of a part."""
    parts: list[Part] = field(default_factory=list)
    current: int | None = None
    """The part that is being searched."""

    @property
    def part(self) -> Part | None:
        return None if self.current is None else self.parts[self.current]

    def turn_to_unfinished(self) -> Cma | None:
        self.current = next((index for index, part in enumerate(self.parts) if part.unfinished), None)
        if (part := self.part) is None:
            return None
        cma, part.unfinished = part.unfinished, None
        return cma

    def turn_to_sweep(self) -> Part | None:
        self.current = next((index for index, part in enumerate(self.parts) if part.sweeps_left), None)
        return self.part

    def turn_to_leg(self, problem: Problem, left: int) -> Leg | None:
        """The parts take turns, smallest first. One that is the whole problem has the ordinary legs."""
        unsettled = {index: part for index, part in enumerate(self.parts) if not part.settled}
        if len(self.parts) == 1 or not unsettled:
            return None
        self.current = min(unsettled, key=lambda i: (unsettled[i].legs, len(unsettled[i].variables)))
        part = unsettled[self.current]
        n, among = len(part.variables), sum(len(other.variables) for other in unsettled.values())
        legs = part_legs(part.within(problem), max(left * n // among, _LEAST_SLICE_PER_VARIABLE * n))
        part.legs += 1
        return legs[(part.legs - 1) % len(legs)]
