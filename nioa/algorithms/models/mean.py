"""The posterior means and their gradients at one point, which an optimiser asks for many times over."""

import math

import numpy as np

from nioa.algorithms.models.kernel import BOWL, MATERN, PLANE, QUADRATIC, RATE, SEPARABLE
from nioa.common.arrays import Floats
from nioa.common.compiled import kernel


@kernel(fastmath={"reassoc"})
def mean_at(
    axial: Floats, shaped: Floats, known_axial: Floats, known: Floats, weights: Floats, coefficients: Floats
) -> tuple[Floats, Floats, Floats]:
    """For one site of each output: the value, and its gradients by the axial and by the shaped site."""
    values, by_axial, by_shaped = np.empty(len(axial)), np.zeros(axial.shape), np.zeros(axial.shape)
    for o in range(len(axial)):
        w, value = weights[o], 0.0
        for i in range(known.shape[1]):
            product = own = other = apart = separable = 0.0
            for j in range(known.shape[2]):
                here, there = shaped[o, j], known[o, i, j]
                product += here * there
                own += here * here
                other += there * there
                apart += (here - there) * (here - there)
                separable += (axial[o, j] * known_axial[o, i, j]) ** 2
            distance, share = math.sqrt(apart) * w[RATE], coefficients[o, i]
            decay = w[MATERN] * math.exp(-distance)
            trend = product * (w[PLANE] + w[QUADRATIC] * product) + w[BOWL] * own * other
            value += share * (1 + trend + w[SEPARABLE] * separable + decay * (1 + distance + distance**2 / 3))
            pull = decay * (1 + distance) * w[RATE] ** 2 / 3
            towards = share * (w[PLANE] + 2 * w[QUADRATIC] * product + pull)
            outwards = share * (2 * w[BOWL] * other - pull)
            for j in range(known.shape[2]):
                by_shaped[o, j] += towards * known[o, i, j] + outwards * shaped[o, j]
                by_axial[o, j] += 2 * share * w[SEPARABLE] * axial[o, j] * known_axial[o, i, j] ** 2
        values[o] = value
    return values, by_axial, by_shaped
