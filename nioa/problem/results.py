"""Reading one result, by the same rules on every way in. Free of NumPy, for the client's sake."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from nioa.common.errors import InvalidInput, quote, suggest
from nioa.problem.declared import Declared
from nioa.problem.measurements import Output, output_field, read_further, read_message, read_number

_ABSENT: Any = object()
_FIELDS = frozenset(("id", "value", "values", "constraints", "outputs", "message"))


@dataclass(slots=True)
class Outcome:
    """A failed evaluation has no values and no constraints, however it was spelled."""

    values: list[float] = field(default_factory=list)
    constraints: list[float] = field(default_factory=list)
    """As measured."""
    further: dict[str, Output] = field(default_factory=dict)
    message: str | None = None

    @property
    def failed(self) -> bool:
        return not self.values

    def by_name(self, declared: Declared) -> dict[str, Output]:
        """The outputs that have a name of the user's."""
        if not declared.named:
            return self.further
        pairs = zip(declared.objectives + declared.constraints, self.values + self.constraints, strict=False)
        return {name: value for name, value in pairs if name in declared.named} | self.further

    def as_result(self) -> dict[str, Any]:
        """The fields of a tell's result, but for its id."""
        several = len(self.values) > 1
        result: dict[str, Any] = (
            {"values": self.values} if several else {"value": next(iter(self.values), None)}
        )
        optional = {"constraints": self.constraints, "outputs": self.further, "message": self.message}
        return result | {name: given for name, given in optional.items() if given}


def read_result(returned: Any, declared: Declared, *, strict: bool = False) -> Outcome:
    """A number, a list of values, a `(value, constraints)` pair, a tell's result, or outputs by name.

    A request is read `strict`: it is refused for what a function or a program is only warned of.
    """
    value, constraints, outputs, message = _parts(returned, declared)
    several = len(declared.objectives) > 1
    values = _measure(value, declared.objectives, outputs, "values" if several else "value", declared, strict)
    valid = all(map(math.isfinite, values))
    measured = []
    if valid and (declared.constraints or constraints is not _ABSENT):
        measured = _measure(constraints, declared.constraints, outputs, "constraints", declared, strict)
        valid = all(map(math.isfinite, measured))
    if outputs:
        # What a failed evaluation did measure is still worth seeing.
        rest = {name: output for name, output in outputs.items() if not valid or name not in declared.names}
        outputs = read_further(rest, strict=strict)
    return Outcome(values if valid else [], measured if valid else [], outputs, read_message(message))


def _parts(returned: Any, declared: Declared) -> tuple[Any, Any, dict[Any, Any], Any]:
    """The value or values, the constraints, the outputs by name, and the message."""
    if isinstance(returned, tuple) and len(returned) == 2:
        first, second = returned
        if len(declared.objectives) == 1 or first is None or _is_list(first):
            return first, _ABSENT if second is None else second, {}, None
    if not isinstance(returned, Mapping):
        return returned, _ABSENT, {}, None
    fields = {name: returned[name] for name in _FIELDS - declared.named if name in returned}
    nested = fields.get("outputs")
    if nested is not None and not isinstance(nested, Mapping):
        raise InvalidInput("outputs", f"must map names to values, not {quote(nested)}")
    outputs = {name: value for name, value in returned.items() if name not in fields} | dict(nested or {})
    constraints = fields.get("constraints")
    if isinstance(constraints, Mapping):
        outputs, constraints = outputs | dict(constraints), None
    value = _value_of(fields, len(declared.objectives))
    return value, _ABSENT if constraints is None else constraints, outputs, fields.get("message")


def _value_of(fields: Mapping[str, Any], count: int) -> Any:
    value, values = fields.get("value"), fields.get("values")
    if value is not None and values is not None:
        raise InvalidInput("values", "is given beside `value`; remove one")
    if values is None:
        return value if "value" in fields or "values" in fields else _ABSENT
    if count > 1:
        return values
    if len(entries := _entries(values)) != 1:
        raise InvalidInput(
            "values", f"has {len(entries)} values, and the job has one objective; give `value`"
        )
    return entries[0]


def _is_list(value: Any) -> bool:
    return (
        isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0
    )


def _entries(value: Any) -> list[Any]:
    return list(value) if _is_list(value) else [value]


def _measure(
    given: Any,
    names: tuple[str, ...],
    outputs: Mapping[Any, Any],
    field: str,
    declared: Declared,
    strict: bool,
) -> list[float]:
    """The numbers of `names`: in their order in `given`, or else from `outputs`."""
    if given is _ABSENT:
        return _look_up(names, outputs, field, declared, strict)
    if given is None:
        return [math.nan]
    try:
        numbers = _in_order(given, len(names), field, strict)
    except InvalidInput as error:
        raise error if strict else InvalidInput(error.field, f"{error.message}; {declared.form}") from None
    if outputs and len(numbers) == len(names):
        for name, number in zip(names, numbers, strict=True):
            if name in outputs and math.isfinite(number) and read_number(outputs[name], field) != number:
                raise InvalidInput(output_field(name), f"differs from `{field}`; give it once")
    return numbers


def _in_order(given: Any, count: int, field: str, strict: bool) -> list[float]:
    if field == "value":
        return [read_number(given, field, strict=strict)]
    entries = enumerate(_entries(given))
    numbers = [read_number(entry, f"{field}[{index}]", strict=strict) for index, entry in entries]
    one_failure = field == "values" and len(numbers) == 1 and not math.isfinite(numbers[0])
    if len(numbers) != count and not one_failure:
        raise InvalidInput(field, f"has {len(numbers)} values, and the job declares {count}; give that many")
    return numbers


def _look_up(
    names: tuple[str, ...], outputs: Mapping[Any, Any], field: str, declared: Declared, strict: bool
) -> list[float]:
    for name in names:
        if name not in outputs:
            raise _missing(name, outputs, field, declared)
    numbers = []
    for name in names:
        try:
            numbers.append(read_number(outputs[name], field, strict=strict))
        except InvalidInput as error:
            raise InvalidInput(output_field(name), error.message) from None
    return numbers


def _missing(name: str, outputs: Mapping[Any, Any], field: str, declared: Declared) -> InvalidInput:
    if outputs and name in declared.named:
        others = [str(other) for other in outputs if other not in declared.names]
        near = f" (of those given, {suggest(name, others)})" if others else ""
        return InvalidInput(output_field(name), f"is missing{near}; add it, or give null if it failed")
    if field == "constraints":
        count = len(declared.constraints)
        return InvalidInput(field, f"has 0 values, and the job declares {count}; {declared.form}")
    return InvalidInput(field, f"is required; {declared.form}")
