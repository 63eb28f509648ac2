"""The array types, and the arithmetic, that the whole library shares."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]


def own_arithmetic() -> np.errstate:
    """For our part of a caller's process, whose `np.seterr` is meant for its own code: ours underflows."""
    return np.errstate(all="ignore")
