"""One number that ranks any result, so that no algorithm handles direction, constraints or failures.

A score depends on its own result alone, which keeps scores of different generations comparable:

| Result | Score |
|---|---|
| feasible | the value, negated under `maximize`, and compressed beyond 1e100 in size |
| infeasible | above `INFEASIBLE` and below 1e189, growing with the total violation |
| failed | `inf` |
"""

import itertools
import math

import numpy as np

from nioa.common.arrays import Floats
from nioa.common.compiled import kernel

INFEASIBLE = 1e105
_COMPRESSED_BEYOND = 1e100
_VIOLATION_SCALE = 1e150


def score(value: float, violation: float, sign: float) -> float:
    if not (math.isfinite(value) and math.isfinite(violation)):
        return math.inf
    if violation > 0.0:
        # The eighth root fits every positive double between the feasible scores and overflow.
        return _VIOLATION_SCALE * math.sqrt(math.sqrt(math.sqrt(violation)))
    if abs(value) > _COMPRESSED_BEYOND:
        size = _COMPRESSED_BEYOND * (1.0 + math.log(abs(value) / _COMPRESSED_BEYOND))
        return sign * math.copysign(size, value)
    return sign * value


_compiled_score = kernel(score)


@kernel
def score_generation(values: Floats, violations: Floats, sign: float) -> tuple[Floats, int, int]:
    """The scores, the index of the first best one, and the number of failures.

    `violations` is empty when there are no constraints.
    """
    scores = np.empty(len(values))
    best = failures = 0
    for i in range(len(values)):
        scores[i] = _compiled_score(values[i], violations[i] if len(violations) else 0.0, sign)
        failures += scores[i] == math.inf
        if scores[i] < scores[best]:
            best = i
    return scores, best, failures


def score_plainly(values: Floats, violations: Floats, sign: float) -> tuple[Floats, int, int]:
    """The same, with no kernel."""
    pairs = itertools.zip_longest(values.tolist(), violations.tolist(), fillvalue=0.0)
    scores = np.array([score(value, violation, sign) for value, violation in pairs])
    return scores, int(scores.argmin()), int(np.isinf(scores).sum())
