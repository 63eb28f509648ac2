import numba
import numpy as np

from nioa.benchmarks.trigonometry import cos_turns, sin_pi
from nioa.common.lanes import WIDTH, rows_of


def apply(function, values):
    @numba.njit
    def in_place(array):
        rows = rows_of(array)
        for i in range(len(array) // WIDTH):
            rows[i] = function(rows[i])

    result = np.array(values, dtype=float)
    in_place(result)
    return result


def test_sine_has_full_relative_precision():
    r = np.r_[np.linspace(-0.5, 0.5, 10_000), np.logspace(-300, -1, 100)]
    np.testing.assert_allclose(apply(sin_pi, r), np.sin(np.pi * r), rtol=1e-15)


def test_cosine_is_right_at_any_size():
    turns = np.r_[0, np.random.default_rng(0).normal(size=9999) * np.logspace(-3, 20, 9999)]
    values = apply(cos_turns, turns)
    np.testing.assert_allclose(values, np.cos(2 * np.pi * np.fmod(turns, 1)), rtol=0, atol=3e-15)
    assert values[0] == 1
