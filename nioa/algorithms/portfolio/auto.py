"""The default algorithm, which chooses a method from the problem's declaration."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nioa.algorithms.base import AnySuggester, Observations, Problem, Suggester
from nioa.algorithms.fronts.ehvi import Ehvi
from nioa.algorithms.fronts.emoa import Emoa
from nioa.algorithms.guided.search import ModelSearch
from nioa.algorithms.portfolio.cma_de import CmaDe
from nioa.common.arrays import Floats, Ints
from nioa.common.validation import Model
from nioa.problem.spec import MAX_OBJECTIVES

# Checkpoints name these, so none may ever be removed.
_METHODS: dict[str, type[AnySuggester]] = {method.name: method for method in (CmaDe, Ehvi, Emoa, ModelSearch)}


def choose(problem: Problem) -> tuple[type[AnySuggester], Model]:
    modelling, evolving = (Ehvi, Emoa) if problem.objectives > 1 else (ModelSearch, CmaDe)
    method = _METHODS[(modelling if ModelSearch.suits(problem) else evolving).name]
    return method, method.resolve(problem, method.Parameters.parse({}))


class AutoParameters(Model):
    """None: `auto` chooses from the problem."""


@dataclass
class AutoState:
    """The choice is stored, so that a job keeps it under a release that would choose another."""

    method: str
    parameters: dict[str, Any]
    state: Any = None


class Auto(Suggester[AutoParameters, AutoState]):
    name = "auto"
    summary = "Chooses a strategy from the budget, the variables and how many points you evaluate at once."
    reference = "A portfolio; see docs/algorithms/auto.md"
    objective_counts = range(1, MAX_OBJECTIVES + 1)
    Parameters = AutoParameters
    State = AutoState

    @classmethod
    def strategy(cls, problem: Problem, parameters: AutoParameters) -> str:
        method, own = choose(problem)
        return method.strategy(problem, own)

    @classmethod
    def largest_generation(cls, problem: Problem, parameters: AutoParameters) -> int:
        method, own = choose(problem)
        return max(method.largest_generation(problem, own), problem.parallel)

    @classmethod
    def memory(cls, problem: Problem, parameters: AutoParameters) -> int:
        method, own = choose(problem)
        return method.memory(problem, own)

    def __init__(self, problem: Problem, parameters: AutoParameters, rng: np.random.Generator) -> None:
        super().__init__(problem, parameters, rng)
        self._method = self._make_method()

    def initial_state(self) -> AutoState:
        method, parameters = choose(self.problem)
        return AutoState(method.name, parameters.model_dump(mode="json"))

    def _make_method(self) -> AnySuggester:
        method = _METHODS[self.state.method]
        return method(self.problem, method.Parameters.parse(self.state.parameters), self.rng)

    def generation_size(self) -> int:
        return self._method.generation_size()

    def suggest(self, ids: Ints, pending: Floats) -> Floats:
        return self._method.suggest(ids, pending)

    def observe(self, seen: Observations) -> None:
        self._method.observe(seen)

    def diagnostics(self) -> dict[str, float]:
        return self._method.diagnostics()

    def save(self) -> Any:
        self.state.state = self._method.save()
        return super().save()

    def load(self, tree: Any) -> None:
        super().load(tree)
        self._method = self._make_method()
        self._method.load(self.state.state)
