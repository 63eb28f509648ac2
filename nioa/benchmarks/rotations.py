"""Random matrices that are the same in every release.

They are drawn from `RandomState`, the only generator whose stream NumPy promises never to change.
"""

import numpy as np

from nioa.common.arrays import Floats


def orthogonal(size: int, source: np.random.RandomState) -> Floats:
    """A uniformly distributed orthogonal matrix."""
    q, r = np.linalg.qr(source.standard_normal((size, size)))
    return q * np.sign(np.diag(r))  # The signs are otherwise LAPACK's choice.


def conditioned(size: int, condition: float, source: np.random.RandomState) -> Floats:
    """A matrix whose singular values run from 1 to `condition`."""
    exponents = source.uniform(size=size)
    exponents = (exponents - exponents.min()) / (np.ptp(exponents) or 1)
    return orthogonal(size, source) * condition**exponents @ orthogonal(size, source)
