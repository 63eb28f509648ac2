"""A run behind the interface of the `gest-api` standard."""

import contextlib
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from gest_api import Generator as StandardGenerator
from gest_api import vocs as standard

from nioa.common.errors import InvalidInput, quote
from nioa.problem.results import read_outcome
from nioa.problem.scoring import score, total_violation
from nioa.problem.spec import MAX_SEED
from nioa.search.plan import Plan, make_plan
from nioa.search.run import Run

_Outcome = tuple[float, float]
"""A value and its total violation."""


class _Search:
    """A run whose generation is handed out and told a point at a time."""

    def __init__(self, plan: Plan, known: list[_Outcome]) -> None:
        self._run = Run(plan)
        self._outcomes = dict(enumerate(known))
        self._handed_out = len(known)

    def free(self) -> int:
        run = self._run
        if run.stop_reason is None and len(self._outcomes) == len(run.ask()):
            values, violations = np.array(
                [self._outcomes[row] for row in range(len(self._outcomes))]
            ).T.copy()
            run.tell(values, violations)
            self._outcomes, self._handed_out = {}, 0
        return 0 if run.stop_reason else len(run.ask()) - self._handed_out

    def take(self) -> tuple[int, list[Any]]:
        row, self._handed_out = self._handed_out, self._handed_out + 1
        return row, self._run.plan.space.present(self._run.ask()[row])

    def tell(self, row: int, outcome: _Outcome) -> None:
        self._outcomes[row] = outcome


class Generator(StandardGenerator):  # type: ignore[misc]
    """Any algorithm of the catalogue, on a VOCS with one objective.

    The standard wants exactly as many points as are asked for, and an algorithm needs all of a
    generation's results before it makes the next. So points beyond the present generation come from
    further, independent runs. `suggest()` with no count gives just the generation, and starts none.

    Results ingested before the first `suggest` enter the first population; later ones that
    have no `_id` only count towards `best`.
    """

    returns_id = True

    def __init__(
        self,
        vocs: standard.VOCS,
        algorithm: str = "auto",
        *,
        max_evaluations: int,
        parameters: Mapping[str, Any] | None = None,
        seed: int | None = None,
        parallel: int = 1,
    ) -> None:
        super().__init__(vocs)
        self.vocs = vocs
        self.best: dict[str, Any] | None = None
        """The best result ingested, as it was given."""
        self._best_score = math.inf
        self._choices = {
            name: _in_order(variable.values)
            for name, variable in vocs.variables.items()
            if isinstance(variable, standard.DiscreteVariable)
        }
        maximize = isinstance(vocs.objectives[vocs.objective_names[0]], standard.MaximizeObjective)
        objective = {
            "variables": [self._declare(name) for name in vocs.variables],
            "direction": "maximize" if maximize else "minimize",
            "constraints": len(vocs.constraints),
        }
        request = {"algorithm": algorithm, "parameters": dict(parameters or {}), "objective": objective}
        self._plan = make_plan(
            request | {"max_evaluations": max_evaluations, "seed": seed, "parallel": parallel}
        )
        self._known: list[tuple[list[Any], _Outcome]] = []
        self._searches: list[_Search] = []
        self._awaited: dict[int, tuple[_Search, int]] = {}
        self._suggested = 0

    def _validate_vocs(self, vocs: standard.VOCS) -> None:
        directions = standard.MinimizeObjective | standard.MaximizeObjective
        if len(vocs.objectives) != 1 or not isinstance(next(iter(vocs.objectives.values())), directions):
            raise InvalidInput("objectives", "give exactly one, to MINIMIZE or MAXIMIZE")
        for name, variable in vocs.variables.items():
            if isinstance(variable, standard.ContextualVariable) or isinstance(variable.dtype, tuple):
                raise InvalidInput(f"variables.{name}", "must be a scalar that is searched, not a context")

    def _declare(self, name: str) -> dict[str, Any]:
        """A discrete variable is searched by its index: in order if it is numeric."""
        choices, variable = self._choices.get(name), self.vocs.variables[name]
        if choices is None:
            kind = "integer" if np.issubdtype(np.dtype(variable.dtype), np.integer) else "real"
            return {"name": name, "type": kind, "lower": variable.domain[0], "upper": variable.domain[1]}
        if _are_numbers(choices):
            return {"name": name, "type": "integer", "lower": 0, "upper": len(choices) - 1}
        return {"name": name, "type": "categorical", "choices": list(range(len(choices)))}

    def suggest(self, num_points: int | None = None) -> list[dict[str, Any]]:
        left = self._plan.spec.max_evaluations - self._suggested
        if num_points is None:
            num_points = min(self._search(0).free(), left)
        elif not 0 <= num_points <= left:
            raise InvalidInput("num_points", f"is {num_points}, and max_evaluations leaves {left}")
        points: list[dict[str, Any]] = []
        position = 0
        while len(points) < num_points:
            search = self._search(position)
            points += [self._take(search) for _ in range(min(search.free(), num_points - len(points)))]
            position += 1
        return points

    def _search(self, position: int) -> _Search:
        if position == len(self._searches):
            spec, known = self._plan.spec, [] if position else self._known
            changes = {
                "seed": ((spec.seed or 0) + position) % (MAX_SEED + 1),
                "initial_points": [point for point, _ in known],
                "max_evaluations": spec.max_evaluations + len(known),
            }
            plan = make_plan(spec.model_copy(update=changes))
            self._searches.append(_Search(plan, [outcome for _, outcome in known]))
        return self._searches[position]

    def _take(self, search: _Search) -> dict[str, Any]:
        row, values = search.take()
        point = {
            name: self._choices[name][value] if name in self._choices else value
            for name, value in zip(self.vocs.variables, values, strict=True)
        }
        id, self._suggested = self._suggested, self._suggested + 1
        self._awaited[id] = search, row
        return point | {name: constant.value for name, constant in self.vocs.constants.items()} | {"_id": id}

    def ingest(self, results: list[dict[str, Any]]) -> None:
        """All of the results or, if one is unusable, none."""
        outcomes = [self._outcome_of(result) for result in results]
        for result, outcome in zip(results, outcomes, strict=True):
            if (rank := score(*outcome, self._plan.sign)) < self._best_score:
                self.best, self._best_score = dict(result), rank
            if result.get("_id") in self._awaited:
                search, row = self._awaited.pop(result["_id"])
                search.tell(row, outcome)
            elif not self._searches:
                self._remember(result, outcome)

    def _remember(self, result: dict[str, Any], outcome: _Outcome) -> None:
        with contextlib.suppress(KeyError, ValueError):  # A point outside the domain cannot seed the search.
            values = [
                self._choices[name].index(result[name]) if name in self._choices else float(result[name])
                for name in self.vocs.variables
            ]
            self._plan.space.parse(values)
            self._known.append((values, outcome))

    def _outcome_of(self, result: dict[str, Any]) -> _Outcome:
        if "_id" in result and result["_id"] not in range(self._suggested):
            raise InvalidInput(
                "_id", f"{quote(result['_id'])} was never suggested; omit it from other points"
            )
        names = [*self.vocs.objectives, *self.vocs.constraints]
        for name in names:
            if name not in result:
                raise InvalidInput(name, "is missing from a result; give NaN if the evaluation failed")
        value, measured = read_outcome(
            (result[names[0]], [result[name] for name in names[1:]]), len(names) - 1
        )
        excess = [_excess(*pair) for pair in zip(self.vocs.constraints.values(), measured, strict=True)]
        return value, float(total_violation(np.array(excess)))


def _are_numbers(values: Any) -> bool:
    return all(isinstance(value, int | float | np.number) for value in values)


def _in_order(values: set[Any]) -> list[Any]:
    """A set's own order differs from process to process."""
    return sorted(values) if _are_numbers(values) else sorted(values, key=repr)


def _excess(constraint: Any, measured: float) -> float:
    if isinstance(constraint, standard.BoundsConstraint):
        excess = max(constraint.range[0] - measured, measured - constraint.range[1])
    elif isinstance(constraint, standard.LessThanConstraint):
        excess = measured - constraint.value
    else:
        excess = constraint.value - measured
    # The standard's inequalities are strict.
    return math.ulp(0.0) if excess == 0 and not constraint.check(measured) else excess
