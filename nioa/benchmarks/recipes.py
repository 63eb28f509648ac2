"""The three forms of a CEC2014 or CEC2015 function, and how they meet an instance's data."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from nioa.benchmarks import base_functions as base
from nioa.benchmarks.benchmark import Definition
from nioa.benchmarks.composition import compose, weigh_as_cec2014
from nioa.benchmarks.parts import BaseFunction, Part, Term, single
from nioa.common.arrays import Floats, Ints


class Placement(NamedTuple):
    """The data of one part. Only a hybrid uses `shuffle`, which counts from 0."""

    shift: Floats
    matrix: Floats
    shuffle: Ints


@dataclass(frozen=True)
class Simple:
    """A base function, whose own range is `scale` times [-100, 100]."""

    title: str
    function: BaseFunction
    scale: float = 1.0
    rotated: bool = True

    def unrotated(self) -> "Simple":
        return Simple(self.title, self.function, self.scale, rotated=False)

    @property
    def summary(self) -> str:
        return f"Shifted {'and rotated ' if self.rotated else ''}{self.title}"

    def place(self, at: Placement) -> Part:
        terms = [Term(self.function, len(at.shift))]
        return Part(terms, at.shift, self.scale, at.matrix if self.rotated else None)


@dataclass(frozen=True)
class Hybrid:
    """A sum of base functions, each of its share of the shuffled variables."""

    members: tuple[Simple, ...]
    tenths: tuple[int, ...]
    title = "hybrid"

    @property
    def summary(self) -> str:
        return f"Hybrid of {', '.join(member.title for member in self.members)}"

    def sizes(self, dimension: int) -> list[int]:
        sizes = [-(-share * dimension // 10) for share in self.tenths[:-1]]
        return [*sizes, dimension - sum(sizes)]

    def place(self, at: Placement) -> Part:
        sizes = self.sizes(len(at.shift))
        # The shuffle and the members' scales act on the matrix's rows once, rather than on every point.
        scales = np.repeat([member.scale for member in self.members], sizes)
        terms = [Term(member.function, size) for member, size in zip(self.members, sizes, strict=True)]
        return Part(terms, at.shift, matrix=scales[:, None] * at.matrix[at.shuffle])


@dataclass(frozen=True)
class Composition:
    members: tuple[Simple | Hybrid, ...]
    factors: tuple[float, ...]
    widths: tuple[float, ...]

    @property
    def summary(self) -> str:
        return f"Composition of {', '.join(member.title for member in self.members)}"


Recipe: TypeAlias = Simple | Hybrid | Composition


def members_of(recipe: Recipe) -> tuple[Simple | Hybrid, ...]:
    """What needs a placement each."""
    return recipe.members if isinstance(recipe, Composition) else (recipe,)


def define(recipe: Recipe, placements: Sequence[Placement], levels: Sequence[float]) -> Definition:
    """The function whose parts lie at `placements`, and have the values `levels` at their optima."""
    parts = [member.place(at) for member, at in zip(members_of(recipe), placements, strict=True)]
    if isinstance(recipe, Composition):
        prepare = partial(
            compose, parts, weigh_as_cec2014, widths=recipe.widths, factors=recipe.factors, levels=levels
        )
    else:
        prepare = partial(single, parts[0], float(levels[0]))
    lowest = int(np.argmin(levels))
    return Definition(prepare, optimizer=parts[lowest].shift, optimum=float(levels[lowest]))


ELLIPTIC = Simple("elliptic", base.elliptic)
BENT_CIGAR = Simple("bent cigar", base.bent_cigar)
DISCUS = Simple("discus", base.discus)
ROSENBROCK = Simple("Rosenbrock", base.rosenbrock, 2.048 / 100)
ACKLEY = Simple("Ackley", base.ackley)
WEIERSTRASS = Simple("Weierstrass", base.weierstrass, 0.5 / 100)
GRIEWANK = Simple("Griewank", base.griewank, 600 / 100)
RASTRIGIN = Simple("Rastrigin", base.rastrigin, 5.12 / 100)
SCHWEFEL = Simple("Schwefel", base.modified_schwefel, 1000 / 100)
KATSUURA = Simple("Katsuura", base.katsuura, 5 / 100)
HAPPY_CAT = Simple("HappyCat", base.happy_cat, 5 / 100)
HGBAT = Simple("HGBat", base.hgbat, 5 / 100)
GRIEWANK_ROSENBROCK = Simple("Griewank-Rosenbrock", base.griewank_rosenbrock, 5 / 100)
SCAFFER = Simple("Scaffer F6", base.scaffer_f6)

HYBRID_1 = Hybrid((SCHWEFEL, RASTRIGIN, ELLIPTIC), (3, 3, 4))
HYBRID_2 = Hybrid((BENT_CIGAR, HGBAT, RASTRIGIN), (3, 3, 4))
HYBRID_3 = Hybrid((GRIEWANK, WEIERSTRASS, ROSENBROCK, SCAFFER), (2, 2, 3, 3))
HYBRID_4 = Hybrid((HGBAT, DISCUS, GRIEWANK_ROSENBROCK, RASTRIGIN), (2, 2, 3, 3))
HYBRID_5 = Hybrid((SCAFFER, HGBAT, ROSENBROCK, SCHWEFEL, ELLIPTIC), (1, 2, 2, 2, 3))
HYBRID_6 = Hybrid((KATSUURA, HAPPY_CAT, GRIEWANK_ROSENBROCK, SCHWEFEL, ACKLEY), (1, 2, 2, 2, 3))
