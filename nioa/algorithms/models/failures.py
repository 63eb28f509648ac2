"""Where evaluations fail, or return a penalty in place of a result."""

import numpy as np
from scipy.special import log_ndtr

from nioa.algorithms.models.encoding import Encoding
from nioa.algorithms.models.kernel import NOISE, Hyperparameters
from nioa.algorithms.models.process import Process
from nioa.common.arrays import Bools, Floats

_NO_MEASUREMENT = 1e30
_CLIFF = 1e3
_LEAST_LOG_NOISE = -9.0


def are_failures(outputs: Floats) -> Bools:
    """Rows with a NaN, with a number too large to be a measurement, or with a penalty for a first output."""
    failed = np.isnan(outputs).any(axis=1)
    huge = np.abs(outputs) >= _NO_MEASUREMENT
    huge[:, 0] &= outputs[:, 0] > 0
    failed |= (huge & ~huge[~failed].all(axis=0)).any(axis=1)
    return failed | (outputs[:, 0] >= _least_penalty(outputs[~failed, 0]))


def _least_penalty(values: Floats) -> float:
    """A penalty is a plateau on a cliff: far above all other values, and level for that height."""
    ordered = np.sort(values).clip(-_NO_MEASUREMENT, _NO_MEASUREMENT)
    if len(ordered) < 3:
        return np.inf
    below, above = ordered[:-1], ordered[1:]
    sizes = np.maximum(np.abs(below), abs(ordered[0]))
    cliffs = (above - below > _CLIFF * np.maximum(sizes, ordered[-1] - above)) & (sizes > 0)
    cliffs[0] &= above[0] > _CLIFF**2 * sizes[0] and above[0] > _CLIFF
    return float(above[cliffs][0]) if cliffs.any() else np.inf


class Hazard:
    """The chance of failure, as a process on ones and zeros. Failures by chance are its noise."""

    def __init__(
        self, encoding: Encoding, vectors: Floats, failed: Bools, origin: Floats, learnt: Hyperparameters
    ) -> None:
        learnt.logs[:, NOISE] = np.maximum(learnt.logs[:, NOISE], _LEAST_LOG_NOISE)
        labels = failed[:, np.newaxis].astype(float)
        self.process = Process(encoding, vectors, labels, origin, learnt, steps=2, straight=True)
        never, always = self.process.warp(np.array([[0.0], [1.0]]))[:, 0]
        usual = max(self.process.slopes(origin)[0][0], never)
        self.limit = float(usual + max(0.4 * (always - usual), 0.1 * (always - never)))
        """The process's mean beyond which failure is clearly likelier than at the origin."""

    def log_safety(self, vectors: Floats) -> Floats:
        means, deviations = self.process.predict(vectors)
        return log_ndtr((self.limit - means) / np.hypot(deviations, self.process.noise))[:, 0]
