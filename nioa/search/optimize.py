"""Optimization in the caller's process, in the manner of SciPy."""

import contextlib
import math
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nioa.common.arrays import own_arithmetic
from nioa.problem.judging import Results
from nioa.problem.known import read_known
from nioa.problem.results import Outcome
from nioa.search.evaluation import Evaluator
from nioa.search.history import HistoryItem, ending_on
from nioa.search.ledger import Ledger
from nioa.search.plan import Plan, check_rules_can_hold, make_plan
from nioa.search.recommendation import Recommendation
from nioa.search.recommender import Recommender
from nioa.search.run import Record, Run
from nioa.search.screen import EXHAUSTED


@dataclass(frozen=True)
class Result:
    """`x` is None and `fun` NaN when every evaluation failed. `success` means a feasible `x`.

    With several objectives no point is best, so the answer is `front`, and `success` means that it has one.
    """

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
    constraints: list[float] = field(default_factory=list)
    """At `x`, as measured."""
    outputs: dict[str, Any] = field(default_factory=dict)
    """At `x`, all that have a name."""
    result_message: str | None = None
    """What the function said with the result at `x`."""
    front: list[dict[str, Any]] = field(default_factory=list, repr=False)
    """Feasible results that none dominates: `id`, `x`, `variables`, `values`, `constraints`, `outputs`."""
    standard_error: float | None = None
    """Of `fun`, under noise: `x` is the point believed best, and `fun` and `constraints` are estimates."""


def minimize(
    fun: Callable[[Any], Any],
    bounds: Any,
    algorithm: str = "auto",
    *,
    max_evaluations: int,
    seed: int | None = None,
    vectorized: bool = False,
    parameters: Mapping[str, Any] | None = None,
    objectives: int | Sequence[Mapping[str, Any]] | None = None,
    constraints: int | Sequence[Mapping[str, Any]] = 0,
    rules: Sequence[str] | None = None,
    noisy: bool = False,
    target: float | None = None,
    max_seconds: float | None = None,
    initial_points: Any = (),
    known_results: Sequence[Mapping[str, Any]] = (),
    parallel: int = 1,
    callback: Callable[[Result], object] | None = None,
) -> Result:
    """Minimise `fun`, visiting the points that a job with the same arguments would.

    `bounds` is (lower, upper) pairs or a `scipy.optimize.Bounds`, and `fun` gets an array; or it is
    a job's `variables`, and `fun` gets a dictionary. `fun` returns a number, a `(value, constraints)`
    pair, or a mapping of outputs by name. None, NaN, infinities and masked values are failed
    evaluations. When `vectorized`, `fun` gets all of a generation's points, as rows or a list, and
    returns the same for all at once, with a row for each point.

    `callback` gets the result so far after each generation, and stops the run by returning True or
    raising StopIteration. Any other exception, Ctrl-C too, propagates with that result as its `result`.
    """
    declared = _plain(np.stack([bounds.lb, bounds.ub], axis=-1) if hasattr(bounds, "lb") else bounds)
    named = isinstance(declared, list) and any(isinstance(entry, dict) for entry in declared)
    outputs = {"objectives": objectives, "constraints": constraints, "rules": rules, "noisy": noisy}
    request = {
        "algorithm": algorithm,
        "parameters": parameters or {},
        "objective": {"variables" if named else "bounds": declared} | outputs,
        "max_evaluations": max_evaluations,
        "seed": seed,
        "target": target,
        "max_seconds": max_seconds,
        "initial_points": initial_points,
        "parallel": parallel,
    }
    with own_arithmetic():
        plan = make_plan(_plain(request))
        check_rules_can_hold(plan)
        search = _Search(plan, _plain(list(known_results)))
    deadline = time.monotonic() + (max_seconds or math.inf)
    evaluator = Evaluator(fun, plan, vectorized=vectorized, deadline=deadline)
    try:
        while search.run.stop_reason is None:
            search.advance(evaluator)
            if callback is not None and _stops(callback, search.result("in progress")):
                return search.result("callback")
            if time.monotonic() >= deadline:
                break
    except BaseException as error:
        _attach(error, search.result("interrupted"))
        raise
    return search.result(search.run.stop_reason or "max_seconds")


def _plain(data: Any) -> Any:
    """NumPy values, tuples and iterators as the lists and numbers of a request."""
    if hasattr(data, "tolist"):
        return data.tolist()
    if isinstance(data, Mapping):
        return {key: _plain(value) for key, value in data.items()}
    return [_plain(item) for item in data] if isinstance(data, list | tuple | zip | range) else data


def _stops(callback: Callable[[Result], object], result: Result) -> bool:
    try:
        answer = callback(result)
    except StopIteration:
        return True
    return answer is True or answer is np.True_


def _attach(error: BaseException, result: Result) -> None:
    name = "nioa_result" if hasattr(error, "result") and not isinstance(error.result, Result) else "result"
    with contextlib.suppress(AttributeError):
        setattr(error, name, result)
        found = f"front has {len(result.front)} points" if result.front else f"best is {result.fun}"
        error.add_note(f"After {result.nfev} evaluations the {found}: see this exception's `{name}`.")


class _Search:
    def __init__(self, plan: Plan, known_results: list[Any]) -> None:
        points, known = read_known(known_results, plan.space, plan.declared, "known_results", strict=False)
        pages = [plan.as_known(0, points, known)] if known else []
        self.run = Run(plan, record=Record(pages, len(known)))
        self._best = known[self.run.progress.best_trial] if self.run.progress.best else Outcome()
        self._ledger = Ledger[dict[str, Any]](plan.judge) if plan.problem.objectives > 1 else None
        self._recommender = Recommender(plan) if plan.problem.noisy and self._ledger is None else None
        for page in pages:
            self._enter(page, known.__getitem__)

    def _enter(self, results: Results, outcome_of: Callable[[int], Outcome]) -> None:
        plan = self.run.plan

        def describe(row: int) -> dict[str, Any]:
            x, outcome = plan.space.present(results.points[row]), outcome_of(row)
            place = {"id": int(results.ids[row]), "x": x, "variables": plan.space.by_name(x)}
            return place | {
                "values": outcome.values,
                "constraints": outcome.constraints,
                "outputs": outcome.by_name(plan.declared),
            }

        if self._ledger is not None:
            self._ledger.admit(results, describe, self.run.progress.evaluations)
        if self._recommender is not None:
            self._recommender.admit(results, list(map(outcome_of, range(len(results.ids)))))

    def advance(self, evaluator: Evaluator) -> None:
        run = self.run
        first, was_exhausted = run.next_id, run.exhausted
        with own_arithmetic():
            points = run.ask()
        if run.exhausted and not was_exhausted:
            warnings.warn(EXHAUSTED, stacklevel=3)
        try:
            evaluator.evaluate(points)
        finally:
            values, constraints = evaluator.measured
            if len(values) < len(points):
                run.cut_short(len(values))
            if len(values):
                with own_arithmetic():
                    run.tell(values, constraints)
                    ids = np.arange(first, first + len(values))
                    self._enter(Results(ids, points[: len(ids)], values, constraints), evaluator.outcome)
            if run.progress.best_trial >= first:
                self._best = evaluator.outcome(run.progress.best_trial - first)

    def _answer(self, *, final: bool) -> tuple[Recommendation | None, Outcome]:
        """The best result, or under noise the point believed best."""
        with own_arithmetic():
            if self._recommender is not None and (believed := self._recommender.latest(final=final)):
                return believed
        if (best := self.run.progress.best) is None:
            return None, self._best
        trial, measured = self.run.progress.best_trial, np.array(self._best.constraints)
        return Recommendation(trial, best.point, best.value, None, measured, not best.violation), self._best

    def result(self, reason: str) -> Result:
        plan, progress, best = self.run.plan, self.run.progress, self.run.progress.best
        assert plan.spec.seed is not None
        x: Any = None
        variables = None
        message = "every evaluation failed" if progress.evaluations else reason
        answer, outcome = self._answer(final=reason != "in progress")
        if answer is not None:
            values = plan.space.present(answer.point)
            listed = any(variable.choices or variable.when for variable in plan.space.variables)
            x, variables = values if listed else answer.point.copy(), plan.space.by_name(values)
            message = reason if answer.feasible else "no point met the constraints"
        history = ending_on(self.run.history, progress.evaluations, best.value if best else None)
        front = []
        if self._ledger is not None:
            with own_arithmetic():
                front, history = self._ledger.front(), self._ledger.with_hypervolume(history)
            if front or progress.failed_evaluations < progress.evaluations:
                message = reason if front else "no point met the constraints"
        return Result(
            x=x,
            fun=answer.value if answer else math.nan,
            nfev=progress.evaluations,
            success=bool(front) or (answer is not None and answer.feasible),
            message=message,
            variables=variables,
            failed_evaluations=progress.failed_evaluations,
            strategy=self.run.strategy,
            seed=plan.spec.seed,
            history=history,
            constraints=answer.constraints.tolist() if answer else [],
            outputs=outcome.by_name(plan.declared),
            result_message=outcome.message,
            front=front,
            standard_error=answer.standard_error if answer else None,
        )
