"""What a point promises, given normal predictions. All is in logarithms, so that tiny hopes still rank.

After Ament et al. (2023), Unexpected improvements to expected improvement for Bayesian optimization.
"""

import numpy as np
from scipy.special import erfcx, log_ndtr, ndtr

from nioa.common.arrays import Floats

_FAR = 1e4


def log_improvement(gains: Floats, deviations: Floats) -> Floats:
    """Of the expected positive part of a normal gain."""
    z = (gains / deviations).clip(-1e100, 1e100)
    above, below = np.maximum(z, 0.0), -z.clip(-_FAR, 0.0)
    hopeful = np.log(np.exp(-(above**2) / 2) + np.sqrt(2 * np.pi) * above * ndtr(above))
    doubtful = np.log1p(-below * np.sqrt(np.pi / 2) * erfcx(below / np.sqrt(2))) - z**2 / 2
    return np.where(z > 0, hopeful, doubtful) + np.log(deviations / np.sqrt(2 * np.pi))


def log_chance_within(means: Floats, deviations: Floats, lower: Floats, upper: Floats) -> Floats:
    """That every column is within its limits."""
    below, above = (lower - means) / deviations, (upper - means) / deviations
    # Mirrored into the lower tail, where the logarithms are exact.
    near, far = log_ndtr(np.minimum(above, -below).clip(-1e100)), log_ndtr(np.minimum(below, -above))
    return (near + np.log1p(-np.exp(np.minimum(far - near, -1e-12)))).sum(axis=-1)
