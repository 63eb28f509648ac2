"""Products and principal axes in few dimensions, where BLAS and LAPACK spend most of a call on overhead.

Rows are padded with zeros to whole blocks. A public kernel allocates and a private one computes,
because `rows_of` takes only a kernel's arguments.
"""

import math

import numpy as np

from nioa.common.arrays import Floats, Ints
from nioa.common.compiled import kernel
from nioa.common.lanes import WIDTH, Rows, lanes_kernel, rows_of, skip

MAX_DIMENSION = 64
"""Beyond this the libraries, which fit their work to the cache, are as fast."""

_HEIGHT, _BREADTH = 4, 2 * WIDTH  # A block of running sums that stays in registers.
_EPSILON = 2.0**-53
_NEGLIGIBLE = 1e-60  # Beside a trace of 1. Its square is still far from underflow.
_SWEEPS = 30  # For each eigenvalue, as in LAPACK. Two are usual.


@kernel(inline="always")
def padded_zeros(count: int, size: int) -> Floats:
    return np.zeros((count, size + -size % _BREADTH))


@kernel
def scale_along(axes: Floats, weights: Floats, vectors: Floats, rows: Ints) -> Floats:
    """`(vectors @ axes * weights) @ axes.T` in the given rows, and `vectors * weights` in the others."""
    count, size = vectors.shape
    scaled = np.empty((count, size))
    for i in range(count):
        for j in range(size):
            scaled[i, j] = weights[i, j] * vectors[i, j]
    forth, back = padded_zeros(size, size), padded_zeros(size, size)
    for i in range(size):
        for j in range(size):
            forth[i, j] = back[j, i] = axes[i, j]
    plain, rotated = padded_zeros(_HEIGHT, size), padded_zeros(_HEIGHT, size)
    for first in range(0, len(rows), _HEIGHT):
        used = min(_HEIGHT, len(rows) - first)
        for k in range(used):
            row = rows[first + k]
            for j in range(size):
                plain[k, j] = vectors[row, j]
        _multiply(plain, forth, rotated)
        for k in range(used):
            row = rows[first + k]
            for j in range(size):
                rotated[k, j] *= weights[row, j]
        _multiply(rotated, back, plain)
        for k in range(used):
            row = rows[first + k]
            for j in range(size):
                scaled[row, j] = plain[k, j]
    return scaled


@kernel
def add_scatter(matrix: Floats, kept: float, offsets: Floats) -> None:
    """`matrix = kept * matrix + offsets.T @ offsets`, for offsets in `padded_zeros`."""
    size = len(matrix)
    strip = padded_zeros(_HEIGHT, size)
    for top in range(0, size, _HEIGHT):
        _multiply_columns(offsets, top, strip)
        for i in range(top, min(top + _HEIGHT, size)):
            for j in range(i + 1):
                matrix[i, j] = matrix[j, i] = kept * matrix[i, j] + strip[i - top, j]


@kernel
def find_axes(covariance: Floats, axes: Floats) -> bool:
    """Set the columns of `axes` to the eigenvectors, by ascending eigenvalue, or return False.

    Golub and Van Loan, Matrix Computations, section 8.3: Householder's reflections, then implicit QR steps.
    """
    size, trace = len(covariance), 0.0
    for i in range(size):
        trace += covariance[i, i]
    if not 0.0 < trace < math.inf:
        return False
    work, basis = padded_zeros(size, size), padded_zeros(size, size)
    for i in range(size):
        basis[i, i] = 1.0
        for j in range(size):
            work[i, j] = covariance[i, j] / trace
    vectors = padded_zeros(2, size)
    _tridiagonalize(work, basis, vectors)
    diagonal, beside = vectors[0], vectors[1]
    for i in range(size):
        diagonal[i], beside[i] = work[i, i], work[i, min(i + 1, size - 1)]
    if not _diagonalize(diagonal, beside, basis):
        return False
    for i in range(size):
        rank = 0
        for j in range(size):
            rank += diagonal[j] <= diagonal[i] if j < i else diagonal[j] < diagonal[i]
        for j in range(size):
            axes[j, rank] = basis[i, j]
    return True


@kernel
def _multiply(left: Floats, right: Floats, out: Floats) -> None:
    """`out = left @ right`, for a strip of rows."""
    stride = right.shape[1] // WIDTH
    for j in range(0, stride, 2):
        _block(left, skip(rows_of(right), j), len(right), stride, skip(rows_of(out), j))


@kernel
def _multiply_columns(matrix: Floats, top: int, out: Floats) -> None:
    """A strip of rows of `matrix.T @ matrix`, as far as the diagonal."""
    stride, left = matrix.shape[1] // WIDTH, matrix.T[top:]
    for j in range(0, top // WIDTH + 1, 2):
        _block(left, skip(rows_of(matrix), j), len(matrix), stride, skip(rows_of(out), j))


@lanes_kernel
def _block(left: Floats, right: Rows, depth: int, stride: int, out: Rows) -> None:
    a0 = a1 = b0 = b1 = c0 = c1 = d0 = d1 = 0.0
    for i in range(depth):
        x0, x1 = right[i * stride], right[i * stride + 1]
        a, b, c, d = left[0, i], left[1, i], left[2, i], left[3, i]
        a0, a1, b0, b1 = a0 + x0 * a, a1 + x1 * a, b0 + x0 * b, b1 + x1 * b
        c0, c1, d0, d1 = c0 + x0 * c, c1 + x1 * c, d0 + x0 * d, d1 + x1 * d
    out[0], out[1], out[stride], out[stride + 1] = a0, a1, b0, b1
    out[2 * stride], out[2 * stride + 1], out[3 * stride], out[3 * stride + 1] = c0, c1, d0, d1


@kernel
def _tridiagonalize(matrix: Floats, basis: Floats, vectors: Floats) -> None:
    """Leave the diagonal and the one above it in `matrix`, and reflect the rows of `basis` alike."""
    size, stride = len(matrix), matrix.shape[1] // WIDTH
    entries, axes, normal = rows_of(matrix), rows_of(basis), rows_of(vectors)
    image = skip(normal, stride)
    for k in range(size - 2):
        head, tail = matrix[k, k + 1], 0.0
        vectors[0, k] = 0.0
        for i in range(k + 2, size):
            vectors[0, i] = matrix[k, i]
            tail += matrix[k, i] * matrix[k, i]
        vectors[0, k + 1] = 0.0
        if tail < _NEGLIGIBLE * _NEGLIGIBLE:
            continue
        length = math.copysign(math.sqrt(head * head + tail), head)
        vectors[0, k + 1], matrix[k, k + 1] = head + length, -length
        factor = 1.0 / (length * (head + length))  # The reflection is I - factor * normal * normal^T.

        for j in range(stride):
            along, product = 0.0, 0.0
            for i in range(k + 1, size):
                along += axes[i * stride + j] * vectors[0, i]
                product += entries[i * stride + j] * vectors[0, i]
            image[j] = product * factor
            along *= factor
            for i in range(k + 1, size):
                axes[i * stride + j] -= along * vectors[0, i]
        overlap = 0.0
        for i in range(k + 1, size):
            overlap += vectors[0, i] * vectors[1, i]
        for j in range(stride):
            image[j] -= normal[j] * (0.5 * factor * overlap)
        for j in range((k + 1) // WIDTH, stride):
            image_part, normal_part = image[j], normal[j]
            for i in range(k + 1, size):
                entries[i * stride + j] -= image_part * vectors[0, i] + normal_part * vectors[1, i]


@kernel
def _diagonalize(diagonal: Floats, beside: Floats, basis: Floats) -> bool:
    """Turn `diagonal` into eigenvalues, and the rows of `basis` into their vectors. False if it fails."""
    axes, stride = rows_of(basis), basis.shape[1] // WIDTH
    last = len(basis) - 1
    for _ in range((_SWEEPS + 1) * len(basis)):
        if last == 0:
            return True
        first = last
        while first and not abs(beside[first - 1]) <= _NEGLIGIBLE + _EPSILON * (
            abs(diagonal[first - 1]) + abs(diagonal[first])
        ):
            first -= 1
        if first == last:
            last -= 1
            continue
        half_gap, corner = (diagonal[last - 1] - diagonal[last]) / 2, beside[last - 1] * beside[last - 1]
        root = math.copysign(math.sqrt(half_gap * half_gap + corner), half_gap)
        shift = diagonal[last] - corner / (half_gap + root)  # Wilkinson's
        x, bulge = diagonal[first] - shift, beside[first]
        for k in range(first, last):
            length = math.sqrt(x * x + bulge * bulge)
            cosine, sine = (x / length, bulge / length) if length > 1e-150 else (1.0, 0.0)
            if k > first:
                beside[k - 1] = length
            turn = (diagonal[k + 1] - diagonal[k]) * sine + 2.0 * cosine * beside[k]
            diagonal[k] += sine * turn
            diagonal[k + 1] -= sine * turn
            x = beside[k] = cosine * turn - beside[k]
            if k + 1 < last:
                bulge = sine * beside[k + 1]
                beside[k + 1] *= cosine
            for j in range(k * stride, (k + 1) * stride):
                upper, lower = axes[j], axes[j + stride]
                axes[j], axes[j + stride] = upper * cosine + lower * sine, lower * cosine - upper * sine
    return False
