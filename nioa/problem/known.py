"""Reading results that were measured elsewhere, each with its point."""

from collections.abc import Mapping, Sequence
from typing import Any

from nioa.common.arrays import Floats
from nioa.common.errors import InvalidInput, quote, suggest
from nioa.problem.declared import Declared
from nioa.problem.points import read_point, stack
from nioa.problem.results import Outcome, read_result
from nioa.problem.space import Space

_PLACES = ("x", "variables")
_RESULT_FIELDS = ("value", "values", "constraints", "outputs", "message")
# So that a job's trials, or its best, can be given as they were listed.
_PASSED_OVER = (
    *("id", "trial", "status", "feasible", "error", "known", "outside", "corrections"),
    *("worker", "order", "asked_at", "told_at", "lease_expires_at"),
)
_ACCEPTED = frozenset(_PLACES + _RESULT_FIELDS + _PASSED_OVER)


def read_known(
    entries: Sequence[Any], space: Space, declared: Declared, field: str, *, strict: bool
) -> tuple[Floats, list[Outcome]]:
    points, outcomes = [], []
    for index, entry in enumerate(entries):
        try:
            _check_entry(entry)
            points.append(read_place(space, entry))
            result = {name: entry[name] for name in _RESULT_FIELDS if name in entry}
            outcomes.append(read_result(result, declared, strict=strict))
        except InvalidInput as error:
            raise error.under(f"{field}[{index}]") from None
    return stack(space, points), outcomes


def _check_entry(entry: object) -> None:
    if not isinstance(entry, Mapping):
        raise InvalidInput("", f"must be an object with `x` or `variables` and a result, not {quote(entry)}")
    for name in entry.keys() - _ACCEPTED:
        cure = suggest(str(name), _PLACES + _RESULT_FIELDS)
        raise InvalidInput(
            quote(str(name))[1:-1], f"unknown field; {cure} (named results go under `outputs`)"
        )
    if entry.get("status") in ("leased", "waiting"):
        raise InvalidInput("status", "says that this trial has no result yet; leave it out")


def read_place(space: Space, entry: Mapping[str, Any]) -> Floats:
    """The point of an entry's `x` or `variables`."""
    points = []
    for name in _PLACES:
        if entry.get(name) is not None:
            try:
                points.append(read_point(space, entry[name]))
            except InvalidInput as error:
                raise error.under(name) from None
    if not points:
        raise InvalidInput("x", "is required, or else `variables`; say where the result was measured")
    if points[0].tobytes() != points[-1].tobytes():
        raise InvalidInput("variables", "differ from `x`; give only one")
    return points[0]
