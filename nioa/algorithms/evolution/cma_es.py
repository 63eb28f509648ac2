"""CMA-ES (Hansen and Ostermeier, 2001), with the restarts of IPOP-CMA-ES (Auger and Hansen, 2005)."""

from dataclasses import dataclass

from pydantic import Field

from nioa.algorithms.base import MAX_POPULATION, Algorithm, Problem
from nioa.algorithms.covariance import covariance_memory
from nioa.algorithms.evolution.cma import Cma, default_population_size
from nioa.common.arrays import Floats
from nioa.common.errors import InvalidInput
from nioa.common.validation import Model

_DEFAULT_TOTAL_GROWTH = 64


class CmaEsParameters(Model):
    population_size: int | None = Field(
        None, ge=2, le=MAX_POPULATION, description="Points a generation (lambda); by default 4 + 3 ln D."
    )
    initial_step: float = Field(
        0.25, ge=1e-12, le=1, description="The first standard deviation, as a share of each range (sigma)."
    )
    active: bool = Field(False, description="Also narrow the distribution along the worst points.")
    restarts: bool = Field(
        False, description="Start afresh, with more points, when the search has converged."
    )
    population_growth: float = Field(
        2.0, ge=1, le=100, description="What a restart multiplies the population by."
    )
    max_population_size: int | None = Field(
        None,
        ge=2,
        le=MAX_POPULATION,
        description="Where that growth ends; by default at 64 times the first size.",
    )


@dataclass
class CmaEsState:
    population_size: int
    search: Cma | None = None
    """None while the uniform sample that starts a search is due."""
    restarts: int = 0


class CmaEs(Algorithm[CmaEsParameters, CmaEsState]):
    name = "cma-es"
    summary = (
        "Samples a normal distribution whose shape it learns; strong on smooth, ill-conditioned problems."
    )
    reference = (
        "Hansen and Ostermeier (2001), Completely derandomized self-adaptation in evolution strategies"
    )
    Parameters = CmaEsParameters
    State = CmaEsState

    @classmethod
    def resolve(cls, problem: Problem, parameters: CmaEsParameters) -> CmaEsParameters:
        size = parameters.population_size or default_population_size(problem.dimension)
        largest = parameters.max_population_size or min(_DEFAULT_TOTAL_GROWTH * size, MAX_POPULATION)
        if largest < size:
            raise InvalidInput("max_population_size", f"is below population_size; give {size} or more")
        return parameters.model_copy(update={"population_size": size, "max_population_size": largest})

    @classmethod
    def largest_generation(cls, problem: Problem, parameters: CmaEsParameters) -> int:
        size = parameters.max_population_size if parameters.restarts else parameters.population_size
        assert size is not None
        return size

    @classmethod
    def memory(cls, problem: Problem, parameters: CmaEsParameters) -> int:
        return super().memory(problem, parameters) + covariance_memory(problem.dimension)

    def initial_state(self) -> CmaEsState:
        assert self.parameters.population_size is not None
        return CmaEsState(self.parameters.population_size)

    def ask(self) -> Floats:
        state = self.state
        return state.search.ask(self.rng) if state.search else self.uniform_points(state.population_size)

    def tell(self, points: Floats, scores: Floats) -> None:
        state, parameters = self.state, self.parameters
        if state.search is None:
            mean, step = points[scores.argmin()], 2 * parameters.initial_step
            state.search = Cma.start(
                mean, step, state.population_size, active=parameters.active, bounded=self.problem.bounded
            )
            return
        state.search.tell(scores)
        if parameters.restarts and state.search.converged:
            grown = round(state.population_size * parameters.population_growth)
            size = min(grown, self.largest_generation(self.problem, parameters))
            self.state = CmaEsState(size, restarts=state.restarts + 1)

    def diagnostics(self) -> dict[str, float]:
        state, search = self.state, self.state.search
        return {
            "step_size": search.step / 2 if search else self.parameters.initial_step,
            "axis_ratio": 1 / search.lengths[0] if search else 1.0,
            "population_size": state.population_size,
            "restarts": state.restarts,
        }
