"""Reading the points that users give, and telling points apart."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from nioa.common.arrays import Floats, Ints
from nioa.common.errors import InvalidInput, quote, suggest
from nioa.problem.conditions import clear_absent
from nioa.problem.space import Space
from nioa.problem.variables import as_number

# A computed 0.30000000000000004 means the step at 0.3.
_OFF_STEP_BY_ROUNDING = 1e-9


def read_point(space: Space, given: Any) -> Floats:
    """The point that a list of values, or values by name, stands for. It may be outside the space."""
    if not isinstance(given, list | tuple | Mapping):
        raise InvalidInput("", f"must be a list of values, or values by name, not {quote(given)}")
    values = _in_order(space, given) if isinstance(given, Mapping) else given
    if len(values) != len(space.lower):
        raise InvalidInput("", f"has {len(values)} values; give {len(space.lower)}, one for each variable")
    point, faults = np.full(len(values), np.nan), {}
    for index, value in enumerate(values):
        try:
            point[index] = _read_value(space, index, value)
        except InvalidInput as error:
            faults[index] = error
    if faults:
        _raise_for_one_that_exists(space, given, point, faults)
    clear_absent(space.conditions, point[np.newaxis])
    return point


def _raise_for_one_that_exists(
    space: Space, given: Any, point: Floats, faults: dict[int, InvalidInput]
) -> None:
    probe = np.nan_to_num(point, nan=np.inf)[np.newaxis]
    clear_absent(space.conditions, probe)
    for index, error in faults.items():
        if not np.isnan(probe[0, index]):
            if not isinstance(given, Mapping):
                raise error.under(f"[{index}]")
            name = space.names[index]
            if name not in given:
                raise InvalidInput("", f"lacks the variable {quote(name)}; add it")
            raise InvalidInput(f"[{index}]", f"{quote(name)}: {error.message}")


def _in_order(space: Space, given: Mapping[str, Any]) -> list[Any]:
    if not space.names:
        raise InvalidInput("", "the variables have no names; give a list of values")
    for name in given.keys() - set(space.names):
        raise InvalidInput("", f"unknown variable {quote(name)}; {suggest(str(name), space.names)}")
    return [given.get(name, ...) for name in space.names]


def _read_value(space: Space, index: int, value: object) -> float:
    if not space.variables:
        return as_number(value)
    variable = space.variables[index]
    number = variable.number_of(value)
    if (
        variable.step is not None
        and space.lower[index] - variable.step < number < space.upper[index] + variable.step
    ):
        nearest = variable.at_step(round((number - space.lower[index]) / variable.step))
        if abs(nearest - number) <= _OFF_STEP_BY_ROUNDING * variable.step:
            return nearest
    return number


def check_inside(space: Space, point: Floats) -> None:
    settled = space.settle(point[np.newaxis])[0] if space.bounded else point
    for index in np.flatnonzero((settled != point) & ~np.isnan(point)).tolist():
        number, lower, upper = point[index], space.lower[index], space.upper[index]
        if lower <= number <= upper:
            raise InvalidInput(
                f"[{index}]", f"{number} is between two steps; the nearest is {settled[index]}"
            )
        raise InvalidInput(f"[{index}]", f"{number} is out of bounds; give a value from {lower} to {upper}")
    for index, rule in enumerate(space.rules):
        if not rule.holds(space.sizes(point[np.newaxis]))[0]:
            raise InvalidInput("", f"breaks rules[{index}]; give a point that keeps it")


def stack(space: Space, points: Sequence[Floats]) -> Floats:
    return np.array(points, dtype=float).reshape(len(points), len(space.lower))


def fingerprints(points: Floats) -> Ints:
    """64 bits a point, which different points all but never share. They are stored: never change them."""
    bits: Any = np.where(np.isnan(points), np.inf, points + 0.0).view(np.uint64)
    bits = bits + np.arange(1, points.shape[1] + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):  # SplitMix64's mixing
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(factor)
    return (bits ^ (bits >> np.uint64(31))).sum(axis=1, dtype=np.uint64).view(np.int64)
