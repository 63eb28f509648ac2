"""Gaussian mutation with the 1/5 success rule: Eqs. (5) and (6) of Tang, Yang and Yao (2016).

The paper gives this one operator to NCS-C and to most of the methods that it is compared with.
"""

import numpy as np
from pydantic import Field

from nioa.algorithms.repair import reflect
from nioa.common.arrays import Floats
from nioa.common.compiled import kernel
from nioa.common.validation import Model

_BOX_WIDTH = 2.0
# Between these, a squared distance over a squared step stays a finite double.
_SMALLEST_STEP = 1e-100
_LARGEST_UNBOUNDED_STEP = 1e20


class StepParameters(Model):
    initial_step: float = Field(
        0.1, ge=1e-12, le=1, description="The first standard deviation, as a share of each variable's range."
    )
    step_factor: float = Field(
        0.99,
        ge=0.01,
        le=1,
        description="r: an epoch with under a fifth of successes multiplies the step by it.",
    )
    epoch: int = Field(10, ge=1, le=10**6, description="Generations between adjustments of the step.")

    def first_steps(self, count: int) -> Floats:
        return np.full(count, self.initial_step * _BOX_WIDTH)


@kernel
def _displace(centres: Floats, steps: Floats, noise: Floats, bounded: bool) -> Floats:
    for i in range(noise.shape[0]):
        centre, step = centres[i % len(centres)], steps[i % len(steps)]
        for j in range(noise.shape[1]):
            value = centre[j] + step * noise[i, j]  # Eq. (5)
            noise[i, j] = reflect(value) if bounded else value
    return noise


def mutate(centres: Floats, steps: Floats, count: int, bounded: bool, rng: np.random.Generator) -> Floats:
    """`count` mutants, reflected into the box. A single centre or step serves them all."""
    return _displace(centres, steps, rng.standard_normal((count, centres.shape[1])), bounded)


@kernel
def adapt_steps(steps: Floats, successes: Floats, trials: int, factor: float, bounded: bool) -> None:
    """End an epoch, in which each step made `trials` mutants: Eq. (6)."""
    largest = _BOX_WIDTH if bounded else _LARGEST_UNBOUNDED_STEP
    for i in range(len(steps)):
        if 5 * successes[i] > trials:
            steps[i] = min(steps[i] / factor, largest)
        elif 5 * successes[i] < trials:
            steps[i] = max(steps[i] * factor, _SMALLEST_STEP)
        successes[i] = 0


def describe_steps(steps: Floats) -> dict[str, float]:
    """Diagnostics, as shares of each variable's range."""
    shares = np.sort(steps) / _BOX_WIDTH
    median = (shares[len(shares) // 2] + shares[(len(shares) - 1) // 2]) / 2
    if len(shares) == 1:
        return {"step_size": median}
    return {"step_size": median, "step_size_min": shares[0], "step_size_max": shares[-1]}
