"""Global-best PSO, with an inertia weight or a constriction factor. Equations are the ACoS paper's."""

from typing import Self

from pydantic import Field, model_validator

from nioa.algorithms.acos import ACOS_REFERENCE, Acos, AcosParameters
from nioa.algorithms.swarm.particles import (
    Acceleration,
    FinalInertia,
    InitialInertia,
    Swarm,
    SwarmParameters,
    SwarmState,
    constriction,
)
from nioa.common.arrays import Floats
from nioa.common.errors import InvalidInput

_COGNITIVE = "The pull of a particle's own best point, c1."
_SOCIAL = "The pull of the swarm's best point, c2."


class PsoWParameters(SwarmParameters):
    initial_inertia: InitialInertia = 0.9
    final_inertia: FinalInertia = 0.4
    cognitive: Acceleration = Field(2.0, description=_COGNITIVE)
    social: Acceleration = Field(2.0, description=_SOCIAL)


class PsoW(Swarm[PsoWParameters, SwarmState]):
    name = "pso-w"
    summary = "Particle swarm whose inertia falls over the run, from exploring to refining."
    reference = "Shi and Eberhart (1998), A modified particle swarm optimizer"
    Parameters = PsoWParameters
    State = SwarmState

    def initial_state(self) -> SwarmState:
        return SwarmState(self.launch(moving=False))

    def pull(self) -> Floats:
        return self.attraction_to_bests(self.parameters.cognitive, self.parameters.social)  # Eq. (5)


class PsoCfParameters(SwarmParameters):
    cognitive: Acceleration = Field(2.05, description=_COGNITIVE)
    social: Acceleration = Field(2.05, description=f"{_SOCIAL} The two add up to 4 or more.")

    @model_validator(mode="after")
    def _check_sum(self) -> Self:
        if (total := self.cognitive + self.social) < 4:
            message = f"constriction needs cognitive + social to be at least 4 (got {total:g}); raise either"
            raise InvalidInput("social", message)
        return self


class PsoCf(Swarm[PsoCfParameters, SwarmState]):
    name = "pso-cf"
    summary = "Particle swarm that a constriction factor makes converge."
    reference = (
        "Clerc and Kennedy (2002), The particle swarm: explosion, stability, and convergence in a "
        "multidimensional complex space"
    )
    Parameters = PsoCfParameters
    State = SwarmState

    def initial_state(self) -> SwarmState:
        return SwarmState(self.launch(moving=False))

    @property
    def inertia(self) -> float:
        return constriction(self.parameters.cognitive + self.parameters.social)

    def pull(self) -> Floats:
        chi = self.inertia
        return self.attraction_to_bests(
            chi * self.parameters.cognitive, chi * self.parameters.social
        )  # Eq. (6)


class AcosPsoWParameters(AcosParameters, PsoWParameters):
    pass


class AcosPsoW(Acos, PsoW):
    name = "acos-pso-w"
    summary = "Inertia-weight particle swarm that accelerates along learnt axes wherever that works better."
    reference = ACOS_REFERENCE
    Parameters = AcosPsoWParameters


class AcosPsoCfParameters(AcosParameters, PsoCfParameters):
    pass


class AcosPsoCf(Acos, PsoCf):
    name = "acos-pso-cf"
    summary = "Constricted particle swarm that accelerates along learnt axes wherever that works better."
    reference = ACOS_REFERENCE
    Parameters = AcosPsoCfParameters
