"""The analysis of one output, which ranks nothing unless the model has earned it."""

from collections.abc import Iterator

import numpy as np
from typing_extensions import TypedDict

from nioa.algorithms.base import Problem
from nioa.algorithms.models.failures import are_failures
from nioa.common.arrays import Floats, Ints, own_arithmetic
from nioa.search.analysis.effects import Slice, shares, slice_along
from nioa.search.analysis.model import Model, Validation, best_model
from nioa.search.analysis.sample import spread

_FEWEST_PLACES = 10
_LEAST_FIT, _GOOD_FIT = 0.4, 0.75
_CLEARLY_BETTER = 0.1
_LUCK = 8.0
"""Over the number of places, a fit that pure noise hardly ever reaches."""
_NARROW = 0.8
"""Of a range of 2."""
_FARTHEST = 1.5
"""A known result further beyond the box than this says little about it."""


class Analysis(TypedDict):
    """`importance`, `main_effects` and `slices` are by variable, and empty if the model predicts badly.

    `fit` is the cross-validated R², `trials` the number modelled, and `trial` the one that slices go through.
    """

    output: str
    importance: dict[str, float]
    main_effects: dict[str, float]
    slices: dict[str, Slice]
    fit: float | None
    trials: int
    trial: int | None
    notice: str | None


@own_arithmetic()
def analyse(problem: Problem, output: str, ids: Ints, points: Floats, values: Floats) -> Analysis:
    """The best trial comes first. One that lacks this output has NaN; it is left out, as a penalty is."""
    found = Analysis(
        output=output, importance={}, main_effects={}, slices={}, fit=None, trials=0, trial=None, notice=None
    )
    vectors = problem.space.encode(points, 2 * _FARTHEST)
    failed = are_failures(values[:, np.newaxis]) | are_failures(-values[:, np.newaxis])
    usable = ~failed & (np.abs(vectors) <= _FARTHEST).all(axis=1)
    ids, vectors, values = ids[usable], vectors[usable], values[usable]
    sample = spread(vectors, 0, replicates=problem.noisy) if len(ids) else None
    places = 0 if sample is None else int(sample.places.max()) + 1
    if sample is None or places < _FEWEST_PLACES:
        return found | {
            "notice": f"A model needs results at {_FEWEST_PLACES} different points; there are {places}."
        }
    if values[sample.rows].min() == values[sample.rows].max():
        return found | {"notice": "This output has the same value throughout, so no variable matters to it."}
    unit = np.abs(values).max()  # So that no square overflows, or underflows.
    model, validation = best_model(problem, vectors, values / unit, sample)
    fit, compressed = _fit(model, validation, places)
    found |= {"fit": fit, "trials": len(sample.rows), "trial": int(ids[0])}
    if fit < _needed_fit(places):
        cause = "The output may be noise or rough, or there are too few trials for so many variables."
        return found | {"notice": f"The model predicts badly (R² {fit:.2f}), so it ranks nothing. {cause}"}
    _add_effects(found, problem, model, vectors[0], unit, compressed)
    return found | {"notice": " ".join(_cautions(problem, model, vectors, fit, compressed)) or None}


def _needed_fit(places: int) -> float:
    return max(_LEAST_FIT, _LUCK / places)


def _fit(model: Model, validation: Validation, places: int) -> tuple[float, bool]:
    """And whether it is on the compressed scale, where a few huge results no longer decide everything."""
    plain = validation.r_squared
    values, predictions, weights = validation
    compressed = Validation(model.compress(values), model.compress(predictions), weights).r_squared
    is_better = plain < _GOOD_FIT and compressed >= max(_needed_fit(places), plain + _CLEARLY_BETTER)
    return (compressed, True) if is_better else (plain, False)


def _add_effects(
    found: Analysis, problem: Problem, model: Model, centre: Floats, unit: float, compressed: bool
) -> None:
    space = problem.space
    names = space.names or tuple(f"x{index}" for index in range(len(space.lower)))

    def predict(vectors: Floats) -> Floats:
        return model.compress(model.predict(vectors)) if compressed else model.predict(vectors)

    total, alone = np.zeros((2, len(names)))
    modelled = space.free[model.columns]
    total[modelled], alone[modelled] = shares(predict, space, centre, model.columns)
    for j in np.argsort(-total, kind="stable"):
        found["importance"][names[j]], found["main_effects"][names[j]] = float(total[j]), float(alone[j])
    for column in model.columns[np.argsort(-total[modelled], kind="stable")]:
        if along := slice_along(model, space, centre, column, unit):
            found["slices"][names[space.free[column]]] = along


def _cautions(problem: Problem, model: Model, vectors: Floats, fit: float, compressed: bool) -> Iterator[str]:
    if fit < _GOOD_FIT:
        yield "The model misses much of the variation, so trust only large differences."
    if np.ptp(vectors[:, model.columns], axis=0).min() < _NARROW:
        yield "The trials span little of some variable's range, so its share is a guess."
    if compressed:
        yield "A few extreme results would decide everything, so the shares and R² are on a log scale."
    if len(model.columns) < problem.dimension:
        yield f"Only the {len(model.columns)} variables that stood out in a screening were modelled."
    if problem.space.elimination is not None:
        yield "A variable that follows from an equality has no share: its effect is counted with the others'."
