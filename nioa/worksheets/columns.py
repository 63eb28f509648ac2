"""Which column holds what, whatever was done to the headings' order, letter case and units."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from nioa.common.csv_text import heading_key
from nioa.common.errors import InvalidInput, quote
from nioa.problem.declared import Declared, units_of, variables_of

OWN = ("id", "message", "job")
# An export has these too, and they are no results.
_EXPORTED = ("status", "feasible", "known", "trial")
_UNIT = re.compile(r"(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]|(?<=\s)/(.*))$")
_FROM_EXACT_TO_LOOSE: tuple[tuple[Callable[[str], str], Callable[[str], str]], ...] = (
    (str, str),
    (lambda heading: _UNIT.sub("", heading).strip(), str),
    (heading_key, heading_key),
    (lambda heading: heading_key(_UNIT.sub("", heading)), heading_key),
)


def with_unit(heading: str, unit: str | None) -> str:
    return f"{heading} ({unit})" if unit else heading


def result_headings(objective: Mapping[str, Any]) -> list[str]:
    units = units_of(objective)
    return [
        with_unit(f"outputs.{name}" if heading_key(name) in OWN else name, units.get(name))
        for name in Declared.of(objective).names
    ]


def further_headings(names: Sequence[str], objective: Mapping[str, Any]) -> list[str]:
    declared = [*Declared.of(objective).names, *(variable["name"] for variable in variables_of(objective))]
    taken = {*OWN, *_EXPORTED, *map(heading_key, declared)}
    return [f"outputs.{name}" if heading_key(_UNIT.sub("", name)) in taken else name for name in names]


def setting_headings(objective: Mapping[str, Any]) -> list[str]:
    """Prefixed if one could be taken for another column."""
    variables, others = variables_of(objective), {*OWN, *map(heading_key, Declared.of(objective).names)}
    prefix = "x." if any(heading_key(variable["name"]) in others for variable in variables) else ""
    return [with_unit(prefix + variable["name"], variable.get("unit")) for variable in variables]


@dataclass(frozen=True)
class Columns:
    """Positions in a row, for the columns that the sheet has."""

    own: dict[str, int]
    results: dict[str, int]
    settings: dict[int, int]
    """By the variable's own position."""
    further: dict[str, int]
    width: int


def find_columns(header: Sequence[str], objective: Mapping[str, Any]) -> Columns:
    declared = Declared.of(objective)
    free = {position: heading.removeprefix("'") for position, heading in enumerate(header) if heading}
    variables = [variable["name"] for variable in variables_of(objective)]
    settings = _claim(free, {index: f"x.{name}" for index, name in enumerate(variables)})
    results = _claim(free, {name: f"outputs.{name}" for name in declared.names})
    wanted: dict[tuple[str, Any], str] = {("own", name): name for name in OWN}
    wanted |= {("result", name): name for name in declared.names if name not in results}
    wanted |= {("setting", index): name for index, name in enumerate(variables) if index not in settings}
    found: dict[str, dict[Any, int]] = {"own": {}, "result": results, "setting": settings}
    for (kind, key), position in _claim(free, wanted).items():
        found[kind][key] = position
    if len(declared.objectives) == 1 and declared.objectives[0] not in results:
        results |= _claim(free, {declared.objectives[0]: "value"})
    further = {
        heading.removeprefix("outputs."): position
        for position, heading in free.items()
        if heading_key(heading) not in _EXPORTED
    }
    return Columns(found["own"], results, settings, further, len(header))


def check_units(header: Sequence[str], columns: Columns, objective: Mapping[str, Any]) -> None:
    """Figures in kPa must not pass for MPa."""
    variables, units = variables_of(objective), units_of(objective)
    stated = [
        (at, variables[index]["name"], variables[index].get("unit")) for index, at in columns.settings.items()
    ]
    for position, name, unit in stated + [
        (at, name, units.get(name)) for name, at in columns.results.items()
    ]:
        heading = header[position]
        shown = None if heading.endswith(name) else _UNIT.search(heading)
        if unit and shown and _ascii(shown[shown.lastindex or 0]) not in (_ascii(unit), "-"):
            cure = f"give the figures in {unit}, and say so in the heading"
            raise InvalidInput(
                "FILE", f"has the column {quote(heading)}, but the job's unit is {unit}; {cure}"
            )


def _ascii(unit: str) -> str:
    """A code page may have garbled the rest."""
    return re.sub(r"[^!-~]+", "?", unit.replace(" ", ""))


def _claim(free: dict[int, str], wanted: Mapping[Any, str]) -> dict[Any, int]:
    """Takes the wanted headings out of `free`. Exact ones go first, as `t` and `T` may both be variables."""
    claimed = {}
    for of_heading, of_name in _FROM_EXACT_TO_LOOSE:
        positions: dict[str, list[int]] = {}
        for position, heading in free.items():
            positions.setdefault(of_heading(heading), []).append(position)
        for key, name in wanted.items():
            if key not in claimed and (matches := positions.pop(of_name(name), None)):
                if len(matches) > 1:
                    raise InvalidInput("FILE", f"has {len(matches)} columns for {quote(name)}; keep one")
                claimed[key] = matches[0]
                del free[matches[0]]
    return claimed
