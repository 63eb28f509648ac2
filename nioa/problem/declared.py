"""The names of what a job's results must hold. Free of NumPy, for the client's sake."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self


@dataclass(frozen=True)
class Declared:
    """Outputs that were only counted are called `value` or `value_N`, and `constraint_N`."""

    objectives: tuple[str, ...] = ("value",)
    constraints: tuple[str, ...] = ()
    named: frozenset[str] = frozenset()
    """Those that the user named."""

    @classmethod
    def of(cls, objective: Mapping[str, Any]) -> Self:
        """From the `objective` of a job, as the server gives it."""
        objectives, constraints = objective.get("objectives") or 1, objective.get("constraints") or 0
        lists = [entries for entries in (objectives, constraints) if not isinstance(entries, int)]
        return cls(
            ("value",) if objectives == 1 else _names(objectives, "value"),
            _names(constraints, "constraint"),
            frozenset(entry["name"] for entries in lists for entry in entries),
        )

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Each once, though an objective may be a constraint too."""
        return tuple(dict.fromkeys(self.objectives + self.constraints))

    @property
    def form(self) -> str:
        """What a result looks like, for messages."""
        count, limits = len(self.objectives), len(self.constraints)
        values = "a number" if count == 1 else f"a list of {count} numbers"
        ordered = f"a pair of {values} and a list of {limits} constraints" if limits else values
        names = ", ".join(map(repr, self.names[:10])) + (", ..." if len(self.names) > 10 else "")
        return f"a result is {ordered}, or a mapping with {names} and any further outputs"


def variables_of(objective: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """Bounds stand for real variables called `x0`, `x1` and so on."""
    pairs = enumerate(objective.get("bounds") or ())
    numbered = ({"name": f"x{index}", "lower": lower, "upper": upper} for index, (lower, upper) in pairs)
    return list(objective.get("variables") or numbered)


def units_of(objective: Mapping[str, Any]) -> dict[str, str]:
    """Of the objectives and constraints that state one."""
    lists = (objective.get(field) for field in ("constraints", "objectives"))
    entries = (entry for given in lists if isinstance(given, list) for entry in given)
    return {entry["name"]: entry["unit"] for entry in entries if entry.get("unit")}


def _names(entries: Any, stem: str) -> tuple[str, ...]:
    if isinstance(entries, int):
        return tuple(f"{stem}_{index}" for index in range(entries))
    return tuple(entry["name"] for entry in entries)
