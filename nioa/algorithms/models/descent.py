"""The least mean of the first output within an ellipsoid, with the others' means within their limits."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from nioa.common.arrays import Floats, Ints

_PRICE = 100.0
"""Of the worst violation, where every output changes by about 1 across the ellipsoid."""
_ITERATIONS = 25
_ON_BOUND = 1e-11

Slopes = Callable[[Floats], tuple[Floats, Floats]]


class Ellipsoid(NamedTuple):
    """The points `centre + u @ axes` in the coordinates `columns`, for each u up to 1 long."""

    centre: Floats
    columns: Ints
    axes: Floats


class Descent:
    """SLSQP with exact gradients. A slack makes it go to the least violation where limits are out of reach.

    `slopes` gives the outputs at a vector, and their gradients by the ellipsoid's columns.
    """

    def __init__(self, slopes: Slopes, region: Ellipsoid, bound: float, least_change: float) -> None:
        self._slopes, self._region, self._bound = slopes, region, bound
        self._start, gradients = slopes(region.centre)
        self.units = np.maximum(np.linalg.norm(gradients @ region.axes.T, axis=1), least_change)
        """About how much each output changes across the region."""
        self.prices = np.zeros(len(self.units))
        """What the first output would gain for a unit of each other's limit: the Lagrange multipliers."""
        self._guess = np.zeros(len(region.axes) + 1)
        here, reach = region.centre[region.columns], np.linalg.norm(region.axes, axis=0)
        high, low = here + reach > bound, here - reach < -bound
        walls = np.concatenate((-(region.axes / reach).T[high], (region.axes / reach).T[low]))
        self._walls = np.column_stack((walls, np.zeros(len(walls))))
        self._room = np.concatenate((((bound - here) / reach)[high], ((bound + here) / reach)[low]))
        self._last: tuple[bytes, Floats, Floats] = (b"", self._start, gradients)

    def solve(self, lower: Floats, upper: Floats, tolerance: float = 1e-7) -> Floats:
        """Limits for every output, infinite for the first. A second call goes on from the first's answer."""
        limits = np.concatenate((upper, lower))
        sides = np.flatnonzero(np.isfinite(limits))
        outputs, signs = sides % len(upper), np.where(sides < len(upper), 1.0, -1.0)
        levels = ((limits[sides] - self._start[outputs]) / self.units[outputs]).clip(-1e6, 1e6)
        count, size = len(sides), len(self._guess)
        jacobian = np.vstack((np.ones((count, size)), self._walls, np.zeros((2, size))))
        jacobian[-1, -1] = 1.0

        def cost(u: Floats) -> tuple[float, Floats]:
            values, gradients = self._scaled(u)
            return values[0] + _PRICE * u[-1], np.concatenate((gradients[0], (_PRICE,)))

        def room(u: Floats) -> Floats:
            left = signs * (levels - self._scaled(u)[0][outputs]) + u[-1]
            return np.concatenate((left, self._room + self._walls @ u, ((1 - u[:-1] @ u[:-1]) / 2, u[-1])))

        def room_slopes(u: Floats) -> Floats:
            jacobian[:count, :-1] = -signs[:, np.newaxis] * self._scaled(u)[1][outputs]
            jacobian[-2, :-1] = -u[:-1]
            return jacobian

        self._guess[-1] -= min(room(self._guess)[:count].min(initial=0.0), 0.0)
        found = minimize(
            cost,
            self._guess,
            jac=True,
            method="SLSQP",
            constraints={"type": "ineq", "fun": room, "jac": room_slopes},
            options={"maxiter": _ITERATIONS if size < 50 else _ITERATIONS // 3, "ftol": tolerance},
        )
        if np.isfinite(found.x).all() and np.isfinite(found.multipliers).all():
            self._guess = found.x / max(1.0, float(np.linalg.norm(found.x[:-1])))
            prices = np.bincount(outputs, found.multipliers[:count].clip(0.0, _PRICE), len(upper))
            self.prices = prices * self.units[0] / self.units
        vector = self._vector(self._guess)
        return np.where(np.abs(vector) > self._bound - _ON_BOUND, np.copysign(self._bound, vector), vector)

    def _vector(self, u: Floats) -> Floats:
        vector = self._region.centre.copy()
        vector[self._region.columns] += u[:-1] @ self._region.axes
        return vector

    def _scaled(self, u: Floats) -> tuple[Floats, Floats]:
        if (key := u[:-1].tobytes()) != self._last[0]:
            values, gradients = self._slopes(self._vector(u))
            gradients = gradients @ self._region.axes.T / self.units[:, np.newaxis]
            self._last = key, (values - self._start) / self.units, gradients
        return self._last[1:]
