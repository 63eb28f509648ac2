"""The split of the user's variables into groups, each of which gets its own subpopulation."""

import math
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator

from nioa.algorithms.base import Problem
from nioa.common.arrays import Ints
from nioa.common.errors import InvalidInput, quote, suggest


def _check_member(member: object) -> object:
    if isinstance(member, bool) or not isinstance(member, int | str):
        raise ValueError(f"must be a variable's index or name, not {quote(member)}")
    return member


Groups = list[list[Annotated[int | str, BeforeValidator(_check_member)]]]


def default_groups(problem: Problem) -> Groups:
    """About the square root of D runs of neighbouring variables, so that neither count grows fast."""
    count = math.ceil(math.sqrt(problem.dimension))
    return [run.tolist() for run in np.array_split(problem.space.free, count)]


def columns_of(groups: Groups, problem: Problem) -> list[Ints]:
    """Each group's searched dimensions. Fixed variables have none, and may be in a group or not."""
    names, searched = problem.space.names, problem.space.free.tolist()
    indices = {name: index for index, name in enumerate(names)}
    dimensions = {index: dimension for dimension, index in enumerate(searched)}
    owners: dict[int, int] = {}
    columns: list[list[int]] = [[] for _ in groups]
    for number, group in enumerate(groups):
        if not group:
            raise InvalidInput(f"groups[{number}]", "is empty; give it a variable or remove it")
        for place, member in enumerate(group):
            field = f"groups[{number}][{place}]"
            index = _index_of(member, indices, len(problem.space.lower), field)
            if index in owners:
                raise InvalidInput(
                    field, f"{quote(member)} is already in groups[{owners[index]}]; remove one"
                )
            owners[index] = number
            if index in dimensions:
                columns[number].append(dimensions[index])
    missing = [names[i] if indices else i for i in searched if i not in owners]
    if missing:
        raise InvalidInput("groups", f"leaves out {quote(missing)}; put each variable in one group")
    return [np.array(group, np.int64) for group in columns if group]


def _index_of(member: int | str, indices: dict[str, int], count: int, field: str) -> int:
    if isinstance(member, int):
        if not 0 <= member < count:
            raise InvalidInput(
                field, f"there is no variable {quote(member)}; give an index from 0 to {count - 1}"
            )
        return member
    if not indices:
        raise InvalidInput(field, f"the variables have no names; give an index from 0 to {count - 1}")
    if member not in indices:
        raise InvalidInput(field, f"unknown variable {quote(member)}; {suggest(member, indices)}")
    return indices[member]
