"""A job's convergence history, thinned as it grows."""

from typing import Any

HistoryItem = dict[str, Any]
"""`evaluations`, `best_value`, and the algorithm's diagnostics by name."""

_GROWTH = 0.03
_LINEAR_STEPS = 400
_COSTLY = 8


def next_mark(evaluations: int, budget: int, *, costly: bool = False) -> int:
    """When the next item is due.

    Marks are 3 % apart, but at most 1/400 of the budget: smooth on a log axis and on a linear one,
    and under 1,000 items for a budget of a billion. Items are only ever appended.
    `costly` ones are further apart.
    """
    gap = min(evaluations * _GROWTH, budget / _LINEAR_STEPS)
    return evaluations + 1 + int(gap * _COSTLY if costly else gap)


def ending_on(items: list[HistoryItem], evaluations: int, best_value: float | None) -> list[HistoryItem]:
    """The history with the present as its last item."""
    if not evaluations:
        return items
    last = items[-1] if items else {}
    earlier = items[:-1] if last.get("evaluations") == evaluations else items
    return [*earlier, {**last, "evaluations": evaluations, "best_value": best_value}]
