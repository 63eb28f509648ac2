"""DE/rand/1/bin: Storn and Price, Journal of Global Optimization 11, 1997."""

import numpy as np
from pydantic import Field

from nioa.algorithms.acos import ACOS_REFERENCE, Acos, AcosParameters
from nioa.algorithms.base import Probability
from nioa.algorithms.differential.operators import rand_1
from nioa.algorithms.differential.skeleton import DeParameters, DeState, DifferentialEvolution
from nioa.algorithms.draws import Stream
from nioa.common.arrays import Bools, Floats


class ClassicDeParameters(DeParameters):
    scale_factor: float = Field(0.5, gt=0, le=2, description="What a difference is multiplied by (F).")
    crossover_rate: Probability = Field(0.9, description="The chance of taking a mutant's coordinate (CR).")


class ClassicDe(DifferentialEvolution[ClassicDeParameters, DeState]):
    name = "de"
    summary = "DE/rand/1/bin: differential evolution with a fixed scale factor and crossover rate."
    reference = (
        "Storn and Price (1997), Differential evolution: a simple and efficient heuristic for global "
        "optimization over continuous spaces"
    )
    Parameters = ClassicDeParameters
    State = DeState

    def initial_state(self) -> DeState:
        return DeState()

    def mutate(self, stream: Stream) -> tuple[Floats, Floats]:
        parameters, size = self.parameters, self.parameters.population_size
        steps = rand_1(stream, self.state.population, np.full(size, parameters.scale_factor))
        return steps, np.full(size, parameters.crossover_rate)

    def adapt(self, improved: Bools, trial_scores: Floats) -> None:
        """Its controls are fixed."""


class AcosClassicDeParameters(AcosParameters, ClassicDeParameters):
    pass


class AcosClassicDe(Acos, ClassicDe):
    name = "acos-de"
    summary = "DE/rand/1/bin that crosses over along learnt principal axes wherever that works better."
    reference = ACOS_REFERENCE
    Parameters = AcosClassicDeParameters
