"""A Gaussian process of one output over the whole box: of two kernels, the one that predicts better."""

import copy
import dataclasses
from typing import NamedTuple, Self

import numpy as np

from nioa.algorithms.base import Problem
from nioa.algorithms.models.encoding import Encoding
from nioa.algorithms.models.kernel import Hyperparameters
from nioa.algorithms.models.process import Process
from nioa.common.arrays import Bools, Floats, Ints
from nioa.problem.space import Space
from nioa.search.analysis.additive import AdditiveProcess
from nioa.search.analysis.sample import Sample, screen

_FOLDS = 5
_LEARNING_STEPS = 20
_MOST_ADDITIVE_VARIABLES = 20
_AS_GOOD_AS_EXACT = 0.999
_BEYOND_THE_SEEN = 3.0
"""How far outside the range of the results a prediction is believed, in multiples of that range."""


class Model:
    """The search's own process. It learns from those `rows` that are `allowed`, and nothing of the others."""

    def __init__(self, problem: Problem, vectors: Floats, values: Floats, rows: Ints, allowed: Bools) -> None:
        self.columns = screen(vectors[allowed], values[allowed])
        rows, problem = rows[allowed[rows]], _narrowed(problem, self.columns)
        vectors, values, encoding = vectors[np.ix_(rows, self.columns)], values[rows], Encoding(problem)
        origin, learnt = np.zeros(problem.dimension), Hyperparameters.start(1, encoding.width)
        self._process = Process(encoding, vectors, values[:, None], origin, learnt, steps=_LEARNING_STEPS)
        room = _BEYOND_THE_SEEN * np.ptp(values)
        self._range = values.min() - room, values.max() + room
        self._lessons = np.array(problem.categorical), vectors, values
        self._additive: AdditiveProcess | None = None

    def as_additive(self) -> Self:
        twin = copy.copy(self)
        twin._additive = AdditiveProcess(*self._lessons)
        return twin

    def predict(self, vectors: Floats, deviations: float = 0.0) -> Floats:
        """In the output's own units: the median, or the level so many deviations from it."""
        vectors = vectors[:, self.columns]
        if self._additive is None:
            means, spreads = self._process.predict(vectors)
            levels = self._process.warp.undo(means + deviations * spreads)[:, 0]
        else:
            levels = self._additive.means(vectors)
            levels += deviations * self._additive.deviations(vectors) if deviations else 0.0
        return levels.clip(*self._range)

    def compress(self, values: Floats) -> Floats:
        """To the scale that the process found easiest, which is logarithmic for an output of many decades."""
        return self._process.warp(values[:, np.newaxis])[:, 0]


def _narrowed(problem: Problem, columns: Ints) -> Problem:
    if len(columns) == problem.dimension:
        return problem
    space, kept = problem.space, problem.space.free[columns]
    variables = [space.variables[j].model_copy(update={"when": None}) for j in kept if space.variables]
    space = Space(space.lower[kept], space.upper[kept], variables=variables)
    categorical = tuple(space.categorical.tolist())
    return dataclasses.replace(
        problem, dimension=len(kept), space=space, levels=space.levels, categorical=categorical, rules=None
    )


class Validation(NamedTuple):
    """The sample's results, and what a model that knew nothing of their place predicted for them."""

    values: Floats
    predictions: Floats
    weights: Floats
    """A place counts once, however many trials crowd there."""

    @property
    def r_squared(self) -> float:
        unit = np.abs(self.values).max() or 1.0
        values, errors = self.values / unit, (self.values - self.predictions) / unit
        variation = self.weights @ (values - np.average(values, weights=self.weights)) ** 2
        return float(1 - self.weights @ errors**2 / variation) if variation > 0 else 0.0


def best_model(problem: Problem, vectors: Floats, values: Floats, sample: Sample) -> tuple[Model, Validation]:
    """Each fold is screened and fitted afresh. A trial's neighbours leave with it, or they would tell."""
    rows, folds, places = sample.rows, sample.places % _FOLDS, sample.places[sample.rows]

    def validate(models: list[Model]) -> Validation:
        predictions = np.empty(len(rows))
        for fold, model in enumerate(models):
            held = folds[rows] == fold
            predictions[held] = model.predict(vectors[rows[held]])
        return Validation(values[rows], predictions, 1 / np.bincount(places)[places])

    whole = Model(problem, vectors, values, rows, np.ones(len(values), np.bool_))
    parts = [Model(problem, vectors, values, rows, folds != fold) for fold in range(_FOLDS)]
    validation = validate(parts)
    if validation.r_squared < _AS_GOOD_AS_EXACT and len(whole.columns) <= _MOST_ADDITIVE_VARIABLES:
        rival = validate([part.as_additive() for part in parts])
        if rival.r_squared > validation.r_squared:
            return whole.as_additive(), rival
    return whole, validation
