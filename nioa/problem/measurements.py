"""The single figures of a result: its numbers, its further outputs and its message."""

import math
import warnings
from collections.abc import Mapping
from typing import Any, TypeAlias

from nioa.common.errors import InvalidInput, quote
from nioa.common.text import make_storable

MAX_FURTHER_OUTPUTS = 1000
MAX_NAME_CHARACTERS = 200
MAX_TEXT_CHARACTERS = 1000
MAX_MESSAGE_CHARACTERS = 10_000

Output: TypeAlias = float | int | str | bool | None

_BOOLEAN_CONSTRAINT = (
    "True counts as 1, which violates a constraint that must be at most 0; give a number that says how far "
    "off the point is, such as `1 - x[0]` for `x[0] >= 1`"
)
_BOOLEAN_VALUE = "True counts as 1 and False as 0; give the measured number"


def plain(value: Any) -> Any:
    """An array of one element as a Python scalar. What is masked becomes None."""
    if hasattr(value, "tolist"):
        value = value.tolist()
        while isinstance(value, list) and len(value) == 1:
            value = value[0]
    return value


def read_number(value: Any, field: str, *, strict: bool = False) -> float:
    """NaN stands for a failure. A boolean is refused when `strict`, as a request cannot be warned."""
    if type(value) is float:
        return value
    value = plain(value)
    if value is None:
        return math.nan
    if isinstance(value, bool):
        meaning = _BOOLEAN_CONSTRAINT if field.startswith("constraint") else _BOOLEAN_VALUE
        if strict:
            raise InvalidInput(field, f"must be a number, not {str(value).lower()}: {meaning}")
        warnings.warn(f"{field.partition('[')[0]}: a boolean was given. {meaning}", stacklevel=2)
    try:
        return float(value)
    except OverflowError:
        return math.nan
    except (TypeError, ValueError):
        wanted = "a number, or null for a failed evaluation"
        raise InvalidInput(field, f"must be {wanted}, not {quote(value)}") from None


def read_further(outputs: Mapping[Any, Any], *, strict: bool) -> dict[str, Output]:
    """Unless `strict`, one that cannot be kept is left out, which costs less than the whole evaluation."""
    kept: dict[str, Output] = {}
    for name, value in outputs.items():
        try:
            if len(kept) == MAX_FURTHER_OUTPUTS:
                raise InvalidInput(
                    "outputs", f"are more than the limit of {MAX_FURTHER_OUTPUTS:,} further ones"
                )
            kept[_read_name(name)] = _read_output(name, plain(value))
        except InvalidInput as error:
            if strict:
                raise
            warnings.warn(f"{error.field} is not kept: {_WHAT_IS_KEPT}", stacklevel=2)
    return kept


_WHAT_IS_KEPT = (
    f"a result keeps {MAX_FURTHER_OUTPUTS:,} further outputs, each a number or a text of up to "
    f"{MAX_TEXT_CHARACTERS:,} characters"
)


def _read_name(name: object) -> str:
    if not isinstance(name, str) or not 0 < len(name) <= MAX_NAME_CHARACTERS:
        raise InvalidInput(
            "outputs", f"the name {quote(name)} must have 1 to {MAX_NAME_CHARACTERS} characters"
        )
    return make_storable(name)


def _read_output(name: str, value: object) -> Output:
    if isinstance(value, str) and len(value) <= MAX_TEXT_CHARACTERS:
        return make_storable(value)
    if value is None or isinstance(value, int | float):
        return value if value is not None and abs(value) <= 1.7976931348623157e308 else None
    raise InvalidInput(output_field(name), f"is {quote(value)}, but {_WHAT_IS_KEPT}")


def output_field(name: str) -> str:
    return f"outputs.{quote(name)[1:-1]}"


def read_message(message: object) -> str | None:
    """A result is never refused for its message. Of a long one the end is kept, where the error is."""
    return None if message is None else make_storable(str(message)[-MAX_MESSAGE_CHARACTERS:])
