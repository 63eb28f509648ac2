"""Our own linear algebra against NumPy's."""

import numpy as np
import pytest

from nioa.algorithms import small_matrices
from nioa.algorithms.small_matrices import MAX_DIMENSION, add_scatter, find_axes

SIZES = [1, 2, 3, 4, 5, 8, 9, 30, MAX_DIMENSION]


def covariances(size):
    rng = np.random.default_rng(size)
    turn = np.linalg.qr(rng.normal(size=(size, size)))[0]
    points, widths = rng.normal(size=(3 * size, size)), np.geomspace(1, 1e-70, size)
    sample = points.T @ points
    yield from (sample, 1e-310 * sample, 1e300 * sample, np.eye(size), np.ones((size, size)))
    yield np.eye(size) + np.outer(points[0], points[0])
    yield turn * np.geomspace(1, 1e-20, size) @ turn.T
    for graded in (widths, widths[::-1], rng.permutation(widths)):
        yield sample * np.outer(graded, graded)
    # Wilkinson's matrix, whose eigenvalues come in close pairs.
    yield np.diag(2 + abs(np.arange(size) - size // 2)) + np.eye(size, k=1) + np.eye(size, k=-1)


@pytest.mark.parametrize("size", SIZES)
def test_the_axes_diagonalize_a_covariance_as_lapack_does(size):
    for matrix in covariances(size):
        axes, unit = np.empty((size, size)), matrix / matrix.max()
        assert find_axes(matrix, axes)
        np.testing.assert_allclose(axes.T @ axes, np.eye(size), rtol=0, atol=1e-13)
        np.testing.assert_allclose(
            axes.T @ unit @ axes, np.diag(np.linalg.eigvalsh(unit)), rtol=0, atol=1e-12
        )


@pytest.mark.parametrize(("diagonal", "beside"), [(0, 0), (np.inf, 0), (np.nan, 0), (1, np.nan), (1, np.inf)])
def test_a_matrix_without_axes_leaves_them_alone(diagonal, beside):
    axes = np.eye(3)
    assert not find_axes(np.where(axes, diagonal, float(beside)), axes)
    assert np.array_equal(axes, np.eye(3))


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("rows", [[], [6], [0, 2, 3, 4], [0, 1, 2, 4, 5, 6]])
def test_scaling_along_axes_is_two_products(size, rows):
    rng = np.random.default_rng(size)
    axes, (weights, vectors) = rng.normal(size=(size, size)), rng.normal(size=(2, 7, size))
    expected = weights * vectors
    expected[rows] = (vectors @ axes * weights)[rows] @ axes.T
    scaled = small_matrices.scale_along(axes, weights, vectors, np.array(rows, dtype=np.int64))
    np.testing.assert_allclose(scaled, expected, rtol=0, atol=1e-11)


@pytest.mark.parametrize("size", SIZES)
def test_the_scatter_is_a_product(size):
    offsets, matrix = np.random.default_rng(size).normal(size=(11, size)), next(covariances(size))
    expected, padded = 0.75 * matrix + offsets.T @ offsets, small_matrices.padded_zeros(11, size)
    padded[:, :size] = offsets
    add_scatter(matrix, 0.75, padded)
    np.testing.assert_allclose(matrix, expected, rtol=0, atol=1e-12)
