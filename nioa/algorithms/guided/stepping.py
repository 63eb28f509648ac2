"""The best point of a trust region by the models' means, within the limits, the rules and the safe region."""

from functools import partial

import numpy as np

from nioa.algorithms.guided.outlook import Outlook
from nioa.algorithms.models.descent import Descent, Ellipsoid
from nioa.common.arrays import Bools, Floats, Ints

_MOST_MOVED = 100
_DIFFERENCE = 1e-7
_ROUGH, _FINE = 1e-3, 1e-7
_LEAST_CHANGE = 0.1
# Margins are shares of an output's change across the region.
_LEAST_MARGIN, _WIDEST_MARGIN = 1e-9, 0.3
_RULE_MARGIN = 1e-6
_LEAST_PRICE = 0.5
_LEAST_DISCRETE_PRICE = 4.0
"""Without a real variable, a point just outside a limit cannot be nudged inside."""


def descend(
    outlook: Outlook, start: Floats, movable: Bools, radius: float, caution: float, *, rough: bool = False
) -> Floats:
    """It stays `caution` deviations inside the limits, and sets the prices of the outlook's merit."""
    problem, count = outlook.problem, len(outlook.lower)
    if not len(places := _places(outlook, start, movable)):
        return start
    descent = Descent(
        partial(_slopes, outlook, places),
        Ellipsoid(start, outlook.process.encoding.numeric[places], radius * outlook.learning.axes(places)),
        1.0 if problem.bounded else np.inf,
        _LEAST_CHANGE * min(radius / outlook.extent, 1.0) ** 2,
    )
    units, further = descent.units[:count], descent.units[count:]

    def solve(margins: Floats) -> Floats:
        margins = np.minimum(margins + _LEAST_MARGIN * units, (outlook.upper - outlook.lower) / 2)
        lower = np.append(outlook.lower + margins, np.full(len(further), -np.inf))
        upper = np.append(outlook.upper - margins, -_RULE_MARGIN * further)
        return descent.solve(lower, upper, _ROUGH if rough else _FINE)

    vector = solve(np.zeros(count))
    if count > 1:
        least = _LEAST_DISCRETE_PRICE if all(problem.levels) else _LEAST_PRICE
        outlook.merit.prices = np.maximum(2 * descent.prices[:count], least * units[0] / units)
    if caution and descent.prices[:count].any():
        deviations = outlook.process.predict(vector[np.newaxis])[1][0]
        vector = solve(np.minimum(caution * deviations, _WIDEST_MARGIN * units))
    return vector


def _places(outlook: Outlook, start: Floats, movable: Bools) -> Ints:
    """The numeric features to move: of very many, the steepest."""
    present = outlook.problem.space.active(start[np.newaxis])[0]
    places = np.flatnonzero((movable & present)[outlook.process.encoding.numeric])
    if len(places) <= _MOST_MOVED:
        return places
    steepness = np.abs(outlook.process.slopes(start)[1][:, places]).sum(axis=0)
    return np.sort(places[np.argsort(-steepness, kind="stable")[:_MOST_MOVED]])


def _slopes(outlook: Outlook, places: Ints, vector: Floats) -> tuple[Floats, Floats]:
    """The outputs, then all else that must stay at or below 0."""
    values, gradients = outlook.process.slopes(vector)
    gradients = gradients[:, places]
    if (hazard := outlook.hazard) is not None:
        risk, slope = hazard.process.slopes(vector)
        values, gradients = np.append(values, risk - hazard.limit), np.vstack((gradients, slope[:, places]))
    if (rules := outlook.problem.rules) is not None:
        probes = np.tile(vector, (len(places) + 1, 1))
        probes[np.arange(len(places)), outlook.process.encoding.numeric[places]] += _DIFFERENCE
        excess = rules.excess(probes)
        values = np.append(values, excess[-1])
        gradients = np.vstack((gradients, (excess[:-1] - excess[-1]).T / _DIFFERENCE))
    return values, gradients
