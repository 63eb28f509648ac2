"""The 15 functions of CEC2015's learning-based suite, generated from a seed or read from a folder."""

from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, field_validator

from nioa.benchmarks import recipes as r
from nioa.benchmarks.benchmark import Benchmark, Definition
from nioa.benchmarks.cec2015_folder import VARIABLE, read_biases, read_placements
from nioa.benchmarks.recipes import Composition, Hybrid, Placement, Recipe
from nioa.benchmarks.rotations import conditioned
from nioa.common.errors import quote
from nioa.common.validation import Model

RECIPES: dict[int, Recipe] = {
    1: r.ELLIPTIC,
    2: r.BENT_CIGAR,
    3: r.ACKLEY,
    4: r.RASTRIGIN,
    5: r.SCHWEFEL,
    6: r.HYBRID_1,
    7: r.HYBRID_3,
    8: r.HYBRID_5,
    9: Composition((r.SCHWEFEL.unrotated(), r.RASTRIGIN, r.HGBAT), factors=(1, 1, 1), widths=(20, 20, 20)),
    10: Composition((r.HYBRID_1, r.HYBRID_3, r.HYBRID_5), factors=(1, 1, 1), widths=(10, 30, 50)),
    11: Composition(
        (r.HGBAT, r.RASTRIGIN, r.SCHWEFEL, r.WEIERSTRASS, r.ELLIPTIC),
        factors=(10, 10, 2.5, 25, 1e-6),
        widths=(10, 10, 10, 20, 20),
    ),
    12: Composition(
        (r.SCHWEFEL, r.RASTRIGIN, r.ELLIPTIC, r.SCAFFER, r.HAPPY_CAT),
        factors=(2.5, 10, 1e-6, 10, 10),
        widths=(10, 20, 20, 30, 30),
    ),
    13: Composition(
        (r.HYBRID_5, r.RASTRIGIN, r.HYBRID_1, r.SCHWEFEL, r.SCAFFER),
        factors=(1, 10, 1, 2.5, 10),
        widths=(10, 10, 10, 20, 20),
    ),
    14: Composition(
        (r.HAPPY_CAT, r.GRIEWANK_ROSENBROCK, r.SCHWEFEL, r.SCAFFER, r.ELLIPTIC, r.BENT_CIGAR, r.RASTRIGIN),
        factors=(10, 2.5, 2.5, 10, 1e-6, 1e-6, 10),
        widths=(10, 20, 30, 40, 50, 50, 50),
    ),
    15: Composition(
        (
            *(r.RASTRIGIN, r.WEIERSTRASS, r.HAPPY_CAT, r.SCHWEFEL, r.ROSENBROCK),
            *(r.HGBAT, r.KATSUURA, r.SCAFFER, r.GRIEWANK_ROSENBROCK, r.ACKLEY),
        ),
        factors=(0.1, 0.25, 0.1, 0.025, 1e-3, 0.1, 1e-5, 10, 0.025, 1e-3),
        widths=(10, 10, 20, 20, 30, 30, 40, 40, 50, 50),
    ),
}
# Of the compositions' parts, as in the competition's sample instance.
BIASES = {
    9: (0, 200, 100),
    10: (0, 200, 100),
    11: (0, 100, 200, 400, 300),
    12: (0, 100, 200, 200, 100),
    13: (200, 400, 300, 100, 0),
    14: (0, 100, 400, 200, 300, 400, 300),
    15: (300, 500, 300, 100, 400, 200, 400, 0, 100, 200),
}
_MAX_SEED = 2**32 - 1
_BLOCK_SIZES = {
    2: (2,),
    10: (3, 3, 4),
    30: (2, 3, 4, 5, 7, 9),
    50: (3, 4, 5, 6, 6, 8, 8, 10),
    100: (6, 6, 8, 8, 10, 10, 12, 12, 14, 14),
}


class Cec2015Parameters(Model):
    """Which instance of the function to use."""

    instance: Annotated[int, Field(strict=True, ge=0, le=_MAX_SEED)] | Literal["official"] = Field(
        0, description=f'The seed of a generated instance, or "official" for the files in {VARIABLE}.'
    )

    @field_validator("instance", mode="wrap")
    @classmethod
    def _name_both_choices(cls, value: object, validate: ValidatorFunctionWrapHandler) -> object:
        try:
            return validate(value)
        except ValidationError:
            raise ValueError(
                f'must be a seed from 0 to {_MAX_SEED}, or "official" (got {quote(value)})'
            ) from None


def generate_placements(number: int, dimension: int, seed: int) -> list[Placement]:
    """Shifts in [-80, 80], and matrices that the shuffle makes block-diagonal."""
    recipe, source = RECIPES[number], np.random.RandomState([seed, number, dimension])
    sizes = recipe.sizes(dimension) if isinstance(recipe, Hybrid) else _BLOCK_SIZES[dimension]
    conditions = (1, 1) if recipe is r.HYBRID_1 else (1, 2)
    placements = []
    for _ in r.members_of(recipe):
        shift, shuffle = source.uniform(-80, 80, dimension), source.permutation(dimension)
        matrix = np.zeros((dimension, dimension))
        for i, block in enumerate(np.split(shuffle, np.cumsum(sizes)[:-1])):
            matrix[np.ix_(block, block)] = conditioned(len(block), conditions[i % 2], source)
        placements.append(Placement(shift, matrix, shuffle))
    return placements


def _has_hybrid(recipe: Recipe) -> bool:
    return any(isinstance(member, Hybrid) for member in r.members_of(recipe))


def _build(number: int, dimension: int, parameters: Cec2015Parameters) -> Definition:
    recipe = RECIPES[number]
    parts = len(r.members_of(recipe))
    biases = np.array(BIASES.get(number, [0]), dtype=float)
    if parameters.instance == "official":
        placements = read_placements(number, dimension, parts, shuffled=_has_hybrid(recipe))
        biases = read_biases(number, parts) if number in BIASES else biases
    else:
        placements = generate_placements(number, dimension, parameters.instance)
    return r.define(recipe, placements, levels=(100 * number + biases).tolist())


SUITE = tuple(
    Benchmark(
        name=f"cec2015-f{number}",
        suite="cec2015",
        summary=recipe.summary,
        reference="Liang, Qu, Suganthan and Chen (2014), CEC2015 competition on learning-based optimization",
        build=partial(_build, number),
        bounds=((-100, 100),),
        dimensions=tuple(size for size in _BLOCK_SIZES if size > 2 or not _has_hybrid(recipe)),
        optimum=100.0 * number,
        Parameters=Cec2015Parameters,
    )
    for number, recipe in RECIPES.items()
)
