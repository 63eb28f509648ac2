"""A run behind the interface of the `gest-api` standard."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from gest_api import Generator as StandardGenerator
from gest_api import vocs as standard

from nioa.algorithms.registry import find_algorithm
from nioa.common.arrays import Floats, own_arithmetic
from nioa.common.errors import InvalidInput, quote
from nioa.problem.judging import Results, Standing
from nioa.problem.points import read_point, stack
from nioa.problem.results import Outcome, read_result
from nioa.search.ledger import Ledger
from nioa.search.plan import make_plan
from nioa.search.run import Record
from nioa.search.sources import Asynchronous, Independent, Ticket


class Generator(StandardGenerator):  # type: ignore[misc]
    """Any algorithm of the catalogue, on a VOCS.

    `auto`, and the others that take the asynchronous schedule, suggest any number of points from one run,
    and learn from every result ingested, with or without an `_id`. The rest need all of a generation's
    results before they make the next, so points beyond it come from further, independent runs; and of
    results with no `_id`, only those ingested before the first `suggest` enter their search.

    Near the end of the budget, `suggest` gives what is left of it.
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
        """The best result ingested within the domain, as it was given."""
        self._choices = {
            name: _in_order(variable.values)
            for name, variable in vocs.variables.items()
            if isinstance(variable, standard.DiscreteVariable)
        }
        objective = {
            "variables": [self._declare(name) for name in vocs.variables],
            "objectives": [
                {"name": name, "direction": _direction(aim)} for name, aim in vocs.objectives.items()
            ],
            "constraints": [{"name": name} | _limits(limit) for name, limit in vocs.constraints.items()],
        }
        schedule = "asynchronous" if find_algorithm(algorithm).asynchronous else "generations"
        request: dict[str, Any] = {
            "algorithm": algorithm,
            "parameters": dict(parameters or {}),
            "objective": objective,
        }
        request |= {
            "max_evaluations": max_evaluations,
            "seed": seed,
            "parallel": parallel,
            "schedule": schedule,
        }
        with own_arithmetic():
            self._plan = make_plan(request)
        self._source: Asynchronous | Independent | None = None
        self._known: list[Results] = []
        self._standing = Standing()
        self._ledger = Ledger[dict[str, Any]](self._plan.judge)
        self._awaited: dict[int, tuple[Ticket, Floats]] = {}
        self._suggested = 0

    @property
    def front(self) -> list[dict[str, Any]]:
        """With several objectives, the feasible results within the domain that none dominates, as given."""
        return self._ledger.front()

    def _validate_vocs(self, vocs: standard.VOCS) -> None:
        directions = standard.MinimizeObjective | standard.MaximizeObjective
        if not vocs.objectives or not all(isinstance(aim, directions) for aim in vocs.objectives.values()):
            raise InvalidInput("objectives", "give one or more, each to MINIMIZE or MAXIMIZE")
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
        # A tool that keeps its workers fed asks on until the last result is in.
        if num_points is not None and (num_points < 0 or (num_points and not left and not self._awaited)):
            raise InvalidInput("num_points", f"is {num_points}, and max_evaluations leaves {left}")
        with own_arithmetic():
            if self._source is None:
                kind = Asynchronous if self._plan.algorithm.asynchronous else Independent
                self._source = kind(
                    self._plan, Record(self._known, sum(len(page.ids) for page in self._known))
                )
            count = min(self._source.wanted() if num_points is None else num_points, left)
            return [self._present(*taken) for taken in self._source.take(count)] if count else []

    def _present(self, ticket: Ticket, point: Floats) -> dict[str, Any]:
        values = {
            name: self._choices[name][value] if name in self._choices else value
            for name, value in zip(self.vocs.variables, self._plan.space.present(point), strict=True)
        }
        id, self._suggested = self._suggested, self._suggested + 1
        self._awaited[id] = ticket, point
        return values | {name: constant.value for name, constant in self.vocs.constants.items()} | {"_id": id}

    def ingest(self, results: list[dict[str, Any]]) -> None:
        """All of the results or, if one is unusable, none."""
        told: dict[Ticket, Outcome] = {}
        known: list[tuple[Floats, Outcome]] = []
        with own_arithmetic():
            for result, outcome in [(result, self._outcome_of(result)) for result in results]:
                if result.get("_id") in self._awaited:
                    ticket, point = self._awaited.pop(result["_id"])
                    told[ticket] = outcome
                elif (found := self._point_of(result)) is None:
                    continue
                else:
                    point = found
                    known += [] if "_id" in result else [(point, outcome)]
                self._judge(result, point, outcome)
            if told and self._source is not None:
                self._source.tell(told)
            if known:
                self._add(stack(self._plan.space, [point for point, _ in known]), [each for _, each in known])

    def _judge(self, result: dict[str, Any], point: Floats, outcome: Outcome) -> None:
        judged = self._plan.as_known(self._standing.known_results, point[np.newaxis], [outcome])
        if self._standing.admit(self._plan.judge, judged)[1] is not None:
            self.best = dict(result)
        if self._plan.problem.objectives > 1:
            self._ledger.admit(judged, lambda row: dict(result))

    def _add(self, points: Floats, outcomes: list[Outcome]) -> None:
        if self._source is not None:
            self._source.add(points, outcomes)
        else:
            first_id = int(self._known[-1].ids[-1]) + 1 if self._known else 0
            self._known.append(self._plan.as_known(first_id, points, outcomes))

    def _point_of(self, result: dict[str, Any]) -> Floats | None:
        """None for one that the variables cannot express."""
        try:
            values = [
                self._choices[name].index(result[name]) if name in self._choices else float(result[name])
                for name in self.vocs.variables
            ]
            return read_point(self._plan.space, values)
        except (KeyError, ValueError):
            return None

    def _outcome_of(self, result: dict[str, Any]) -> Outcome:
        if "_id" in result and result["_id"] not in range(self._suggested):
            raise InvalidInput(
                "_id", f"{quote(result['_id'])} was never suggested; omit it from other points"
            )
        declared = self._plan.declared
        for name in declared.names:
            if name not in result:
                raise InvalidInput(name, "is missing from a result; give NaN if the evaluation failed")
        return read_result({name: result[name] for name in declared.names}, declared)


def _are_numbers(values: Any) -> bool:
    return all(isinstance(value, int | float | np.number) for value in values)


def _in_order(values: set[Any]) -> list[Any]:
    """A set's own order differs from process to process."""
    return sorted(values) if _are_numbers(values) else sorted(values, key=repr)


def _direction(aim: Any) -> str:
    return "maximize" if isinstance(aim, standard.MaximizeObjective) else "minimize"


def _limits(constraint: Any) -> dict[str, float]:
    """The standard's one-sided inequalities are strict."""
    if isinstance(constraint, standard.BoundsConstraint):
        lower, upper = constraint.range
    elif isinstance(constraint, standard.LessThanConstraint):
        lower, upper = -math.inf, math.nextafter(constraint.value, -math.inf)
    else:
        lower, upper = math.nextafter(constraint.value, math.inf), math.inf
    return {side: limit for side, limit in (("lower", lower), ("upper", upper)) if math.isfinite(limit)}
