"""L-SRTDE, the winner of the CEC 2024 competition, in generations; and under the ACoS frame."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from pydantic import Field

from nioa.algorithms.acos import ACOS_REFERENCE, Acos, AcosParameters, Host, HostState
from nioa.algorithms.base import MAX_POPULATION, Problem
from nioa.algorithms.differential.operators import binomial
from nioa.algorithms.differential.skeleton import BoundRepair, DeParameters
from nioa.algorithms.differential.success_rate import Populations
from nioa.algorithms.draws import new_stream
from nioa.algorithms.repair import move
from nioa.common.arrays import Floats, Ints

_FINAL_SIZE = 4


class SrtdeParameters(DeParameters):
    population_size: int | None = Field(  # type: ignore[assignment]
        None, ge=4, le=MAX_POPULATION, description="Parents at the start; by default 20 D, up to 2,000."
    )
    repair: BoundRepair = "redraw"


@dataclass(kw_only=True)
class SrtdeState(HostState):
    populations: Populations | None = None
    evaluations: int = 0
    parents: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    rates: Floats = field(default_factory=lambda: np.empty(0))


class Srtde(Host[SrtdeParameters, SrtdeState]):
    name = "l-srtde"
    summary = (
        "Differential evolution steered by its success rate; strong on rugged problems at large budgets."
    )
    reference = (
        "Stanovov and Semenkin (2024), Success rate-based adaptive differential evolution L-SRTDE for "
        "CEC 2024 competition"
    )
    Parameters: ClassVar[type[SrtdeParameters]] = SrtdeParameters
    State = SrtdeState

    @classmethod
    def resolve(cls, problem: Problem, parameters: SrtdeParameters) -> SrtdeParameters:
        size = parameters.population_size or min(20 * problem.dimension, 2000)
        return parameters.model_copy(update={"population_size": size})

    def initial_state(self) -> SrtdeState:
        return SrtdeState()

    def ask(self) -> Floats:
        state, populations = self.state, self.state.populations
        if populations is None:
            return self.uniform_points(self.largest_generation(self.problem, self.parameters))
        self.choose_coordinates()
        stream = new_stream(self.rng)
        state.parents, steps, rates = populations.mutate(stream, populations.size)
        crossed = binomial(stream, rates, self.problem.dimension)
        state.rates, repair = crossed.mean(axis=1), self.parameters.repair if self.problem.bounded else None
        return move(stream, populations.pool[state.parents], self.scale(crossed, steps), repair)

    def tell(self, points: Floats, scores: Floats) -> None:
        state, populations = self.state, self.state.populations
        state.evaluations += len(points)
        if populations is None:
            state.populations = Populations.start(points, scores)
            return
        self.observe_offspring(points, scores, populations.admit(state.parents, state.rates, points, scores))
        first = self.largest_generation(self.problem, self.parameters)
        size = max(int(first + (_FINAL_SIZE - first) * state.evaluations / self.problem.budget), _FINAL_SIZE)
        populations.end_round(size)
        self.keep_individuals(np.arange(size))

    def diagnostics(self) -> dict[str, float]:
        if (populations := self.state.populations) is None:
            return {}
        return {"success_rate": populations.success_rate, "population_size": populations.size}


class AcosSrtdeParameters(AcosParameters, SrtdeParameters):
    pass


class AcosSrtde(Acos, Srtde):
    name = "acos-l-srtde"
    summary = "L-SRTDE that crosses over along learnt principal axes wherever that works better."
    reference = ACOS_REFERENCE
    Parameters = AcosSrtdeParameters
