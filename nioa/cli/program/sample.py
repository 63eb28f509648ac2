"""A point to try a program on, found with no server and no search."""

import itertools
import math
import operator
import random
import warnings
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

from nioa.problem.declared import variables_of
from nioa.problem.expressions import evaluate, names_in, parse_relation

_DRAWS = 5000
_SHOWN_DIGITS = 12
_HOLDS: dict[str, Callable[[float, float], bool]] = {"<=": operator.le, ">=": operator.ge, "==": math.isclose}


def sample_trial(objective: Mapping[str, Any], preferred: Mapping[str, Any] | None) -> dict[str, Any]:
    """At the `x` of `preferred`, if there is one."""
    x = preferred["x"] if preferred else _middling_point(objective)
    names = [variable["name"] for variable in objective.get("variables") or ()]
    return {"id": 0, "x": x} | ({"variables": dict(zip(names, x, strict=True))} if names else {})


def _middling_point(objective: Mapping[str, Any]) -> list[Any]:
    """The middle of every range, or else a point that keeps the rules."""
    variables = variables_of(objective)
    rules = [
        parse_relation(rule, [each["name"] for each in variables]) for rule in objective.get("rules") or ()
    ]
    middle, draw = _point(variables, [0.5] * len(variables)), random.Random(0).random
    others = (_point(variables, [draw() for _ in variables]) for _ in range(_DRAWS))
    for point in itertools.chain([middle], others):
        applying = (
            rule for rule in rules if all(point[name] is not None for name in names_in(rule[0] + rule[2]))
        )
        if all(_HOLDS[sign](evaluate(left, point), evaluate(right, point)) for left, sign, right in applying):
            return list(point.values())
    warnings.warn("this point breaks a rule; to try another, put it first in `initial_points`", stacklevel=1)
    return list(middle.values())


def _point(variables: list[Mapping[str, Any]], shares: list[float]) -> dict[str, Any]:
    point = {
        variable["name"]: _value(variable, share) for variable, share in zip(variables, shares, strict=True)
    }
    conditions = {variable["name"]: variable.get("when") or {} for variable in variables}

    def exists(name: str) -> bool:
        return all(exists(other) and point[other] in values for other, values in conditions[name].items())

    return {name: value if exists(name) else None for name, value in point.items()}


def _value(variable: Mapping[str, Any], share: float) -> Any:
    if choices := variable.get("choices"):
        return choices[int(share * len(choices))]
    lower, upper, whole = variable["lower"], variable["upper"], variable.get("type") == "integer"
    if variable.get("scale") == "log":
        value = lower ** (1 - share) * upper**share
    else:
        value = lower * (1 - share) + upper * share
    value = min(max(float(f"{value:.{_SHOWN_DIGITS}g}"), lower), upper)
    if step := variable.get("step") or int(whole):
        start, stride = Decimal(repr(lower)), Decimal(repr(step))
        value = float(start + math.floor((Decimal(repr(value)) - start) / stride) * stride)
    return int(value) if whole else value
