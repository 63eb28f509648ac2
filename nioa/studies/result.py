"""What a study keeps of one run."""

import math
import time
from bisect import bisect_right
from collections.abc import Mapping
from typing import Any

import moocore
from pydantic import BaseModel, ConfigDict

from nioa.benchmarks import Instance
from nioa.common.arrays import Floats
from nioa.common.errors import describe_crash
from nioa.search.history import HistoryItem, ending_on
from nioa.search.plan import Plan, make_plan
from nioa.search.run import Run
from nioa.studies.spec import ZERO_ERROR

_EVEN_STEPS = 50
_EARLY_HALVINGS = 10


class RunResult(BaseModel):
    """A finished run, or only its `failure`."""

    model_config = ConfigDict(frozen=True)

    value: float | None = None
    """With several objectives, the hypervolume."""
    igd_plus: float | None = None
    """Where the true front is known."""
    error: float | None = None
    """As measured, however small; None without a known optimum."""
    evaluations: int = 0
    evaluations_to_target: int | None = None
    seconds: float = 0.0
    curve: list[float | None] = []
    """At each point of `curve_grid`, the error so far, or the value without a known optimum."""
    failure: str | None = None


def counted(error: float) -> float:
    return 0.0 if error < ZERO_ERROR else error


def outcome_of(result: RunResult) -> float:
    """What a finished run is judged by: its error as counted, or its value without a known optimum."""
    assert result.value is not None
    return result.value if result.error is None else counted(result.error)


def curve_grid(budget: int) -> list[int]:
    """At most 60 evaluation counts: even steps for a linear axis, and early ones for a log axis."""
    even = (-(-budget * step // _EVEN_STEPS) for step in range(1, _EVEN_STEPS + 1))
    early = (max(1, budget // (_EVEN_STEPS << halvings)) for halvings in range(1, _EARLY_HALVINGS + 1))
    return sorted({*even, *early})


def last_value_within(instance: Instance, error: float) -> float | None:
    """The worst value whose error is below `error`; None without a known optimum."""
    if instance.optimum is None:
        return None
    sign = -1.0 if instance.direction == "maximize" else 1.0
    value = instance.optimum + sign * error
    while sign * (value - instance.optimum) >= error:
        # Near 0 a value's own spacing is too fine to change the difference.
        value -= sign * max(math.ulp(value), math.ulp(error))
    return value


def milestone_of(job_plan: Plan, success_error: float) -> float | None:
    """The `milestone` for a study's `Run`."""
    assert job_plan.benchmark is not None
    return last_value_within(job_plan.benchmark, success_error)


def result_of(run: Run, history: list[HistoryItem], seconds: float) -> RunResult:
    """`history` is the whole run's, also from before any checkpoint."""
    plan, progress = run.plan, run.progress
    if progress.archive is not None and len(front := progress.archive.front().values):
        return _front_result(run, front, history, seconds)
    if progress.best is None:
        return RunResult(evaluations=progress.evaluations, seconds=seconds, failure="every evaluation failed")
    items = ending_on(history, progress.evaluations, progress.best.value)
    curve = []
    for value in _on_grid(items, "best_value", plan.spec.max_evaluations):
        error = None if value is None else plan.error_of(value)
        curve.append(value if error is None else error)
    return RunResult(
        value=progress.best.value,
        error=plan.error_of(progress.best.value),
        evaluations=progress.evaluations,
        evaluations_to_target=progress.milestone_evaluations,
        seconds=seconds,
        curve=curve,
    )


def _on_grid(history: list[HistoryItem], figure: str, budget: int) -> list[float | None]:
    marks = [item["evaluations"] for item in history]
    places = (bisect_right(marks, evaluations) for evaluations in curve_grid(budget))
    return [history[place - 1][figure] if place else None for place in places]


def _front_result(run: Run, front: Floats, history: list[HistoryItem], seconds: float) -> RunResult:
    benchmark = run.plan.benchmark
    assert benchmark is not None and benchmark.trade_off is not None
    true_front = benchmark.trade_off.front
    return RunResult(
        value=history[-1]["hypervolume"],
        igd_plus=moocore.igd_plus(front, true_front()) if true_front else None,
        evaluations=run.progress.evaluations,
        seconds=seconds,
        curve=_on_grid(history, "hypervolume", run.plan.spec.max_evaluations),
    )


def perform(job_request: Mapping[str, Any], success_error: float) -> RunResult:
    """One run from start to end. An exception becomes its failure, so that the others go on."""
    start = time.perf_counter()
    try:
        plan = make_plan(job_request)
        run = Run(plan, milestone=milestone_of(plan, success_error))
        while run.stop_reason is None:
            run.step()
        return result_of(run, run.history, time.perf_counter() - start)
    except Exception as error:
        return RunResult(seconds=time.perf_counter() - start, failure=describe_crash(error))
