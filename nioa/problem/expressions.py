"""Arithmetic that users write, in rules and formulas. It is parsed and evaluated in floats, never run.

Free of NumPy, for the client's sake: arrays are evaluated by passing other `operations`.
"""

import math
import operator
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple, TypeAlias

from nioa.common.errors import InvalidInput, quote, suggest

MAX_LENGTH = 2000
MAX_DEPTH = 32
COMPARISONS = ("<=", ">=", "==")

_TOKEN = re.compile(
    r"\s*(?:((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|([^\W\d]\w*)|(\*\*|[<>=!]=|\S))"
)
_OF_ONE = ("abs", "sqrt", "exp", "log", "log10", "sin", "cos", "tan")
_OF_SEVERAL = ("min", "max")
_CURES = {"^": "write ** for a power", "<": "write <=", ">": "write >=", "=": "write =="}


class Step(NamedTuple):
    """An operation on the latest `arity` values."""

    operation: str
    arity: int


Expression: TypeAlias = tuple[float | str | Step, ...]
"""Numbers, names and steps in postfix order, so that nothing that reads it needs to recurse."""
Operations: TypeAlias = Mapping[str, Callable[..., Any]]

ON_FLOATS: Operations = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": math.pow,
    "negate": operator.neg,
    "abs": abs,
    **{name: getattr(math, name) for name in _OF_ONE[1:]},
    "min": lambda a, b: math.nan if math.isnan(b) else min(a, b),
    "max": lambda a, b: math.nan if math.isnan(b) else max(a, b),
}


class _Parser:
    def __init__(self, text: str, names: Collection[str]) -> None:
        if len(text) > MAX_LENGTH:
            raise InvalidInput(
                "", f"has {len(text):,} characters, and the limit is {MAX_LENGTH:,}; shorten it"
            )
        self._names = names
        self._tokens = list(_TOKEN.finditer(text.rstrip()))[::-1]
        self._steps: list[float | str | Step] = []

    def take(self, *symbols: str) -> str | None:
        return self._tokens.pop()[3] if self._tokens and self._tokens[-1][3] in symbols else None

    def expression(self) -> Expression:
        self._steps = []
        self._sum(0)
        return tuple(self._steps)

    def end(self) -> None:
        if self._tokens:
            raise self.unexpected("an operator or the end")

    def unexpected(self, wanted: str) -> InvalidInput:
        if not self._tokens:
            return InvalidInput("", f"ends where {wanted} should follow")
        token = self._tokens[-1]
        text, position = token[0].strip(), token.start(token.lastindex or 0) + 1
        return InvalidInput(
            "", f"has {quote(text)} at character {position}; {_CURES.get(text, f'put {wanted} there')}"
        )

    def _sum(self, depth: int) -> None:
        self._product(depth)
        while symbol := self.take("+", "-"):
            self._product(depth)
            self._steps.append(Step(symbol, 2))

    def _product(self, depth: int) -> None:
        self._factor(depth)
        while symbol := self.take("*", "/"):
            self._factor(depth)
            self._steps.append(Step(symbol, 2))

    def _factor(self, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise InvalidInput("", f"is nested more than {MAX_DEPTH} deep; flatten it")
        if sign := self.take("+", "-"):
            self._factor(depth + 1)
            if sign == "-":
                self._steps.append(Step("negate", 1))
            return
        self._operand(depth)
        if self.take("**"):
            self._factor(depth + 1)
            self._steps.append(Step("**", 2))

    def _operand(self, depth: int) -> None:
        if self.take("("):
            self._sum(depth + 1)
            self._close()
            return
        if not self._tokens or self._tokens[-1][3]:
            raise self.unexpected("a number, a name or a bracket")
        number, name, _ = self._tokens.pop().groups()
        if number:
            if math.isinf(float(number)):
                raise InvalidInput("", f"{quote(number)} is too large for a double")
            self._steps.append(float(number))
        elif self.take("("):
            self._call(name, depth)
        elif name in self._names:
            self._steps.append(name)
        elif name == "pi":
            self._steps.append(math.pi)
        else:
            raise InvalidInput("", f"has the unknown name {quote(name)}; {suggest(name, self._names)}")

    def _call(self, name: str, depth: int) -> None:
        if name not in _OF_ONE + _OF_SEVERAL:
            raise InvalidInput(
                "", f"has the unknown function {quote(name)}; {suggest(name, _OF_ONE + _OF_SEVERAL)}"
            )
        self._sum(depth + 1)
        count = 1
        while self.take(","):
            self._sum(depth + 1)
            count += 1
        self._close()
        if (count == 1) != (name in _OF_ONE):
            raise InvalidInput("", f"{name} takes {'one argument' if count > 1 else 'two or more arguments'}")
        self._steps += [Step(name, min(count, 2))] * max(count - 1, 1)

    def _close(self) -> None:
        if not self.take(")"):
            raise self.unexpected("a closing bracket")


def parse_expression(text: str, names: Collection[str]) -> Expression:
    parser = _Parser(text, names)
    expression = parser.expression()
    parser.end()
    return expression


def parse_relation(text: str, names: Collection[str]) -> tuple[Expression, str, Expression]:
    parser = _Parser(text, names)
    left = parser.expression()
    comparison = parser.take(*COMPARISONS)
    if comparison is None:
        raise parser.unexpected("<=, >= or ==")
    right = parser.expression()
    if parser.take(*COMPARISONS):
        raise InvalidInput("", "compares more than once; write a rule for each comparison")
    parser.end()
    return left, comparison, right


def names_in(expression: Expression) -> set[str]:
    return {step for step in expression if isinstance(step, str)}


def fold(expression: Expression, values: Mapping[str, Any], operations: Operations) -> Any:
    """The expression's value, for any kind of operand that `operations` take."""
    stack: list[Any] = []
    for step in expression:
        if isinstance(step, Step):
            stack[-step.arity :] = [operations[step.operation](*stack[-step.arity :])]
        else:
            stack.append(values[step] if isinstance(step, str) else step)
    return stack[0]


def evaluate(expression: Expression, values: Mapping[str, float]) -> float:
    """NaN where it is undefined or overflows."""
    try:
        return fold(expression, {name: float(values[name]) for name in names_in(expression)}, ON_FLOATS)
    except (ArithmeticError, ValueError):
        return math.nan
