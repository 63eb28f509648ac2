"""Reading what a vectorized function returns for many points. No shape is ever guessed."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from nioa.common.arrays import Floats
from nioa.common.errors import InvalidInput
from nioa.problem.declared import Declared
from nioa.problem.measurements import read_number
from nioa.problem.results import Outcome, read_result


def is_by_name(returned: Any) -> bool:
    rows = isinstance(returned, list) and bool(returned) and isinstance(returned[0], Mapping)
    return rows or isinstance(returned, Mapping)


def read_named_batch(returned: Any, count: int, declared: Declared) -> list[Outcome]:
    """A mapping of columns, or a mapping for each point."""
    rows = _as_rows(returned, count) if isinstance(returned, Mapping) else returned
    if len(rows) != count:
        raise InvalidInput("fun", f"is vectorized, so for {count} points it must return as many results")
    return [read_result(row, declared) for row in rows]


def _as_rows(columns: Mapping[str, Any], count: int) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = [{} for _ in range(count)]
    for name, column in columns.items():
        entries = _as_rows(column, count) if isinstance(column, Mapping) else _nested(column)
        if not isinstance(entries, list) or len(entries) != count:
            raise InvalidInput("fun", f"is vectorized, so for {count} points {name!r} must have {count} rows")
        for row, entry in zip(rows, entries, strict=True):
            row[name] = entry
    return rows


def read_batch(returned: Any, count: int, declared: Declared) -> tuple[Floats, Floats]:
    """The values, or with constraints a pair of those and the constraints: each with a row for a point."""
    objectives, limits = len(declared.objectives), len(declared.constraints)
    if not limits:
        return _table(returned, count, objectives, "values"), np.empty((count, 0))
    if not isinstance(returned, tuple | list) or len(returned) != 2:
        wanted = f"a pair: {count} values, and constraints of shape ({count}, {limits})"
        raise InvalidInput("fun", f"is vectorized, so for {count} points it must return {wanted}")
    return _table(returned[0], count, objectives, "values"), _table(returned[1], count, limits, "constraints")


def _table(given: Any, count: int, width: int, field: str) -> Floats:
    numeric = type(given) is np.ndarray and given.dtype.kind in "fiu"
    table = given if numeric else np.array(_nested(given), dtype=object)
    one_column = width == 1 and table.size == count and table.squeeze().ndim <= 1
    one_row = count == 1 and table.shape == (width,)
    if table.shape != (count, width) and not (one_column or one_row):
        wanted = (count, width) if width > 1 else (count,)
        cure = "; put them in columns, as `np.column_stack` does" if table.shape == (width, count) else ""
        message = f"it must return {field} of shape {wanted}, not {table.shape}{cure}"
        raise InvalidInput("fun", f"is vectorized, so for {count} points {message}")
    numbers = table if numeric else [read_number(entry, field) for entry in table.flat]
    return np.array(numbers, dtype=float).reshape(count, width)


def _nested(given: Any) -> Any:
    """Lists of Python's own values, in which what was masked is None."""
    if isinstance(given, list | tuple):
        return [_nested(entry) for entry in given]
    if hasattr(given, "__array__") and not hasattr(given, "tolist"):
        given = np.asarray(given)
    return given.tolist() if hasattr(given, "tolist") else given
