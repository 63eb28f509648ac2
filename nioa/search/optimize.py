"""Optimization in the caller's process, in the manner of SciPy."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nioa.common.arrays import Floats
from nioa.common.errors import InvalidInput
from nioa.problem.results import read_outcome
from nioa.problem.scoring import total_violation
from nioa.search.history import HistoryItem, ending_on
from nioa.search.plan import Plan, make_plan
from nioa.search.run import Run


@dataclass(frozen=True)
class Result:
    """`x` is None and `fun` NaN when every evaluation failed. `success` means a feasible `x`."""

    x: Any
    fun: float
    nfev: int
    success: bool
    message: str
    variables: dict[str, Any] | None
    failed_evaluations: int
    strategy: str
    seed: int
    history: list[HistoryItem] = field(repr=False)


def minimize(
    fun: Callable[[Any], Any],
    bounds: Any,
    algorithm: str = "auto",
    *,
    max_evaluations: int,
    seed: int | None = None,
    vectorized: bool = False,
    parameters: Mapping[str, Any] | None = None,
    constraints: int = 0,
    target: float | None = None,
    max_seconds: float | None = None,
    initial_points: Any = (),
    parallel: int = 1,
) -> Result:
    """Minimise `fun`, visiting the points that a job with the same arguments would.

    `bounds` is (lower, upper) pairs or a `scipy.optimize.Bounds`, and `fun` gets an array; or it is
    a job's `variables`, and `fun` gets a dictionary. `fun` returns a number, or with `constraints`
    (a count) a `(value, constraints)` pair; None, NaN and infinities are failed evaluations, and
    exceptions propagate. When `vectorized`, `fun` gets all of a generation's points, as rows or a
    list, and returns the same for all at once.
    """
    declared = np.stack([bounds.lb, bounds.ub], axis=-1) if hasattr(bounds, "lb") else bounds
    declared = _plain(declared)
    named = isinstance(declared, list) and any(isinstance(entry, dict) for entry in declared)
    request = {
        "algorithm": algorithm,
        "parameters": parameters or {},
        "objective": {"variables" if named else "bounds": declared, "constraints": constraints},
        "max_evaluations": max_evaluations,
        "seed": seed,
        "target": target,
        "max_seconds": max_seconds,
        "initial_points": initial_points,
        "parallel": parallel,
    }
    plan = make_plan(_plain(request))
    run = Run(plan)
    deadline = time.monotonic() + (max_seconds or math.inf)
    evaluate = _evaluate_together if vectorized else _evaluate_each
    while run.stop_reason is None:
        values, limits = evaluate(fun, _arguments(plan, run.ask()), constraints, deadline)
        if len(values) < len(run.ask()):
            run.cut_short(len(values))
        run.tell(values, total_violation(limits))
        if time.monotonic() >= deadline:
            break
    return _result(run)


def _plain(data: Any) -> Any:
    """NumPy values, tuples and iterators as the lists and numbers of a request."""
    if hasattr(data, "tolist"):
        return data.tolist()
    if isinstance(data, Mapping):
        return {key: _plain(value) for key, value in data.items()}
    return [_plain(item) for item in data] if isinstance(data, list | tuple | zip | range) else data


def _arguments(plan: Plan, points: Floats) -> Any:
    if plan.space.names:
        return [plan.space.by_name(plan.space.present(point)) for point in points]
    return points.copy()  # The function may write to its argument.


def _evaluate_each(
    fun: Callable[[Any], Any], arguments: Any, constraint_count: int, deadline: float
) -> tuple[Floats, Floats]:
    outcomes = []
    for argument in arguments:
        outcomes.append(read_outcome(fun(argument), constraint_count))
        if time.monotonic() >= deadline:
            break
    values, limits = zip(*outcomes, strict=True)
    return np.array(values), np.array(limits)


def _evaluate_together(
    fun: Callable[[Any], Any], arguments: Any, constraint_count: int, deadline: float
) -> tuple[Floats, Floats]:
    count, returned = len(arguments), fun(arguments)
    try:
        values, limits = returned if constraint_count else (returned, ())
        return np.array(values, float).reshape(count), np.array(limits, float).reshape(
            count, constraint_count
        )
    except (TypeError, ValueError):
        wanted = f"{count} values" + (f" and {count} rows of {constraint_count}" if constraint_count else "")
        raise InvalidInput("fun", f"is vectorized, so for {count} points it must return {wanted}") from None


def _result(run: Run) -> Result:
    plan, progress, best = run.plan, run.progress, run.progress.best
    assert plan.spec.seed is not None
    x: Any = None
    variables = None
    message = "every evaluation failed"
    if best is not None:
        values = plan.space.present(best.point)
        x, variables = (values if plan.space.categorical.any() else best.point), plan.space.by_name(values)
        message = "no point met the constraints" if best.violation else run.stop_reason or "max_seconds"
    return Result(
        x=x,
        fun=best.value if best else math.nan,
        nfev=progress.evaluations,
        success=best is not None and not best.violation,
        message=message,
        variables=variables,
        failed_evaluations=progress.failed_evaluations,
        strategy=plan.strategy,
        seed=plan.spec.seed,
        history=ending_on(run.history, progress.evaluations, best.value if best else None),
    )
