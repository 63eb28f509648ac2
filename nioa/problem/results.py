"""What a user's function may return for one point."""

import math
from collections.abc import Mapping
from typing import Any

from nioa.common.errors import InvalidInput, quote


def read_outcome(returned: Any, constraint_count: int) -> tuple[float, list[float]]:
    """The value and constraints in a number, a `(value, constraints)` pair or a mapping of the two.

    A failed evaluation (None) comes back as NaN.
    """
    value, constraints = returned, None
    if isinstance(returned, Mapping):
        if "value" not in returned:
            raise InvalidInput("value", f"is missing from the result {quote(returned)}; add it")
        value, constraints = returned["value"], returned.get("constraints")
    elif isinstance(returned, tuple) and len(returned) == 2:
        value, constraints = returned
    number = _as_float(value, "value")
    if not math.isfinite(number):
        return number, [math.nan] * constraint_count
    try:
        given = [] if constraints is None else list(constraints)
    except TypeError:
        given = [constraints]
    if len(given) != constraint_count:
        raise InvalidInput(
            "constraints", f"the result has {len(given)}, and the job declares {constraint_count}"
        )
    return number, [_as_float(constraint, "constraints") for constraint in given]


def _as_float(value: Any, field: str) -> float:
    if value is None:
        return math.nan
    try:
        return float(value.item() if hasattr(value, "item") else value)
    except OverflowError:
        return math.inf
    except (TypeError, ValueError):
        raise InvalidInput(field, f"must be one number, not {quote(value)}") from None
