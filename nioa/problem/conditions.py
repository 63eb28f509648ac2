"""Variables that exist only while others have certain values."""

import graphlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nioa.common.arrays import Floats
from nioa.common.errors import InvalidInput, quote, suggest
from nioa.problem.ladders import Steps
from nioa.problem.variables import Variable


class Condition(NamedTuple):
    variable: int
    parent: int
    numbers: Floats
    """Of the parent's values under which the variable exists."""


def conditions_of(variables: Sequence[Variable]) -> list[Condition]:
    """In an order in which each parent's own conditions come first."""
    positions = {variable.name: index for index, variable in enumerate(variables)}
    found: dict[int, list[Condition]] = {}
    for index, variable in enumerate(variables):
        for name, values in (variable.when or {}).items():
            try:
                if name not in positions:
                    raise InvalidInput("", f"unknown variable {quote(name)}; {suggest(name, positions)}")
                numbers = _numbers_of(variables[positions[name]], values)
            except InvalidInput as error:
                raise error.under(f"variables[{index}].when") from None
            found.setdefault(index, []).append(Condition(index, positions[name], numbers))
    parents = {index: [condition.parent for condition in own] for index, own in found.items()}
    try:
        order = list(graphlib.TopologicalSorter(parents).static_order())
    except graphlib.CycleError as error:
        loop = error.args[1]
        names = " -> ".join(quote(variables[index].name) for index in loop[:10])
        raise InvalidInput(
            f"variables[{loop[0]}].when", f"makes a loop ({names}); remove one of them"
        ) from None
    return [condition for index in order for condition in found.get(index, ())]


def _numbers_of(parent: Variable, values: Sequence[object]) -> Floats:
    if parent.is_continuous:
        raise InvalidInput("", f"{quote(parent.name)} is continuous; name a variable with choices or steps")
    numbers = np.array([parent.number_of(value) for value in values], dtype=float)
    taken = numbers.clip(*parent.numeric_range()) if parent.step is None else Steps(parent).nearest(numbers)
    if len(never := np.flatnonzero(taken != numbers)):
        raise InvalidInput(
            "", f"{quote(parent.name)} is never {quote(values[never[0]])}; list values that it takes"
        )
    return numbers


def clear_absent(conditions: Sequence[Condition], points: Floats) -> None:
    """Put NaN where a variable does not exist, so that points which differ only there are the same."""
    for variable, parent, numbers in conditions:
        points[~(points[:, parent, np.newaxis] == numbers).any(axis=1), variable] = np.nan
