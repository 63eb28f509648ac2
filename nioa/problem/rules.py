"""Relations among the variables, and the variables that the equalities among them determine."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from nioa.common.arrays import Bools, Floats, Ints
from nioa.common.errors import InvalidInput, quote
from nioa.problem.expressions import Expression, Operations, fold, names_in, parse_relation
from nioa.problem.variables import Variable

MAX_CHARACTERS = 10_000
MAX_VARIABLES = 200
_ROUNDING = 1e-12
_SUMS_ROUNDING = 1e-10
_SCALINGS = (("negate", True), ("*", True, False), ("*", False, True), ("/", True, False))
"""The operations besides sums that keep a form linear, with which of their operands vary."""

_ON_ARRAYS: Operations = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "negate": np.negative,
    "min": np.minimum,
    "max": np.maximum,
    **{name: getattr(np, name) for name in ("abs", "sqrt", "exp", "log", "log10", "sin", "cos", "tan")},
}


@dataclass(frozen=True)
class Rule:
    """`left <= right`, or with `terms` the equality `terms[:-1] @ sizes + terms[-1] == 0`."""

    left: Expression
    right: Expression
    columns: dict[str, int]
    """Of the variables that it names."""
    terms: Floats | None

    def measure(self, sizes: Floats) -> tuple[Floats, Floats]:
        """For each row, by how much the left side exceeds the right, and what of that may be rounding.

        An inequality does not apply while a variable of it is absent. In a sum, that counts as 0.
        """
        named = sizes[:, list(self.columns.values())]
        absent = np.isnan(named)
        with np.errstate(all="ignore"):
            if self.terms is not None:
                parts = np.where(absent, 0.0, named) * self.terms[:-1]
                excess = np.where(absent.all(axis=1), 0.0, parts.sum(axis=1) + self.terms[-1])
                return excess, _SUMS_ROUNDING * (np.abs(parts).sum(axis=1) + abs(self.terms[-1]))
            values = dict(zip(self.columns, named.T, strict=True))
            left, right = (fold(side, values, _ON_ARRAYS) for side in (self.left, self.right))
            rounding = np.nan_to_num(_ROUNDING * np.minimum(np.abs(left), np.abs(right)), posinf=0.0)
            return np.where(absent.any(axis=1), -np.inf, left - right), rounding

    def holds(self, sizes: Floats) -> Bools:
        excess, rounding = self.measure(sizes)
        return (excess if self.terms is None else np.abs(excess)) <= rounding


def parse_rules(texts: Sequence[str], variables: Sequence[Variable]) -> list[Rule]:
    if (length := sum(map(len, texts))) > MAX_CHARACTERS:
        raise InvalidInput("rules", f"have {length:,} characters in all, and the limit is {MAX_CHARACTERS:,}")
    positions = {variable.name: index for index, variable in enumerate(variables)}
    rules = []
    for index, text in enumerate(texts):
        try:
            rules.append(_parse_rule(text, variables, positions))
        except InvalidInput as error:
            raise error.under(f"rules[{index}]") from None
    if (count := len({name for rule in rules for name in rule.columns})) > MAX_VARIABLES:
        raise InvalidInput("rules", f"name {count:,} variables, and the limit is {MAX_VARIABLES}")
    return rules


def _parse_rule(text: str, variables: Sequence[Variable], positions: dict[str, int]) -> Rule:
    left, comparison, right = parse_relation(text, positions)
    columns = {name: positions[name] for name in sorted(names_in(left + right), key=positions.__getitem__)}
    if not columns:
        raise InvalidInput("", "names no variable; remove it")
    for name, column in columns.items():
        if not variables[column].is_numeric:
            raise InvalidInput(
                "", f"{quote(name)} is not numeric; make it an ordinal whose choices are numbers"
            )
    if comparison != "==":
        return Rule(left, right, columns, None) if comparison == "<=" else Rule(right, left, columns, None)
    values = dict(zip(columns, np.eye(len(columns) + 1), strict=False))
    with np.errstate(all="ignore"):
        sides = [_as_terms(fold(side, values, _ON_TERMS), len(columns) + 1) for side in (left, right)]
        terms = sides[0] - sides[1]
    if not np.isfinite(terms).all():
        raise InvalidInput("", "divides by 0 or overflows")
    return Rule(left, right, columns, terms)


def _as_terms(operand: Any, length: int) -> Floats:
    return operand if np.ndim(operand) else np.append(np.zeros(length - 1), operand)


def _on_terms(name: str) -> Callable[..., Any]:
    """The operation on constants and on linear forms, which are arrays of coefficients and a constant."""

    def operate(*operands: Any) -> Any:
        varying = [bool(np.ndim(operand)) for operand in operands]
        if name in ("+", "-") and any(varying):
            length = max(map(np.size, operands))
            operands = tuple(_as_terms(operand, length) for operand in operands)
        elif any(varying) and (name, *varying) not in _SCALINGS:
            raise InvalidInput("", "is an equality that is not linear; write it with <= and >= and some room")
        return _ON_ARRAYS[name](*operands)

    return operate


_ON_TERMS: Operations = {name: _on_terms(name) for name in _ON_ARRAYS}


class Elimination(NamedTuple):
    """The sizes of `derived` are `sizes[:, sources] @ weights + offsets`, so they are not searched."""

    derived: Ints
    sources: Ints
    weights: Floats
    offsets: Floats

    def sizes_from(self, sizes: Floats) -> Floats:
        return np.nan_to_num(sizes[:, self.sources]) @ self.weights + self.offsets


def eliminate(rules: Sequence[Rule], variables: Sequence[Variable]) -> Elimination | None:
    """Solve each equality for the variable with the most room to make it up, as a user would by hand."""
    equalities = [rule for rule in rules if rule.terms is not None]
    named = sorted({column for rule in equalities for column in rule.columns.values()})
    system = np.zeros((len(equalities), len(named) + 1))
    for row, rule in zip(system, equalities, strict=True):
        row[[*map(named.index, rule.columns.values()), -1]] = rule.terms
    parents = {name for variable in variables for name in variable.when or ()}
    room = np.array([_room_of(variables[column], parents) for column in named])
    solved: dict[int, int] = {}
    for index, row in enumerate(system):
        if (merits := np.abs(row[:-1]) * room).max() > 0:
            solved[index] = pivot = len(merits) - 1 - int(merits[::-1].argmax())
            row /= row[pivot]
            others = np.arange(len(system)) != index
            removed = np.outer(system[others, pivot], row)
            left = system[others] - removed
            system[others] = np.where(np.abs(left) <= _ROUNDING * np.abs(removed), 0.0, left)
    if not solved:
        return None
    rows, pivots, columns = system[list(solved)], list(solved.values()), np.array(named)
    rest = np.delete(np.arange(len(named)), pivots)
    return Elimination(columns[pivots], columns[rest], -rows[:, rest].T, -rows[:, -1])


def _room_of(variable: Variable, parents: set[str]) -> float:
    """Its range, marked down where it could not take just any value; 0 if it cannot be derived."""
    if variable.choices is not None or variable.when or variable.name in parents:
        return 0.0
    lower, upper = variable.numeric_range()
    width = upper / 2 - lower / 2
    if not variable.is_continuous:
        return 1e-60 * width / (variable.step or 1.0)
    return width * (1e-20 if variable.scale == "log" else 1.0)
