"""Base functions of shifted, scaled and rotated points: one kernel runs every suite's table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from nioa.benchmarks.benchmark import BatchFunction
from nioa.common.arrays import Floats, Ints
from nioa.common.compiled import kernel
from nioa.common.lanes import WIDTH, Lanes, Rows, add_multiples, address_of, call_at, lane, rows_of, skip

BaseFunction: TypeAlias = Callable[[Rows, int], Lanes]

_PANEL = 10  # Matrix rows multiplied at once: as many running sums as fit in registers.
_NO_SUMS = (0.0,) * _PANEL
_NO_DISTANCES = np.empty((0, 0))


class Term(NamedTuple):
    """A base function of the next `size` transformed variables."""

    function: BaseFunction
    size: int


@dataclass(frozen=True)
class Part:
    """The sum of `terms` at `matrix @ (scale * (x - shift))`."""

    terms: Sequence[Term]
    shift: Floats
    scale: Floats | float = 1.0
    matrix: Floats | None = None


class Parts:
    """Parts packed into arrays. Building this compiles the base functions that they name, and no others."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self._count = len(parts)
        self._affine = np.array([np.broadcast_arrays(part.shift, part.scale) for part in parts], dtype=float)
        self._panels = np.concatenate([_to_panels(part.matrix) for part in parts])
        self._program = np.array([word for part in parts for word in _encode(part)], dtype=np.int64)
        rows = max(0 if part.matrix is None else len(part.matrix) for part in parts)
        self._scratch_shape = (2 * len(parts[0].shift) + rows + _PANEL, WIDTH)

    def values(self, points: Floats, bias: float = 0.0, distances: Floats = _NO_DISTANCES) -> Floats:
        """A row for each part, a column for each point. `distances` receives their squared distances."""
        values = np.empty((self._count, len(points)))
        scratch = np.empty(self._scratch_shape)  # One for each call, since threads share an instance.
        _evaluate(points, self._affine, self._panels, self._program, bias, scratch, values, distances)
        return values


def single(part: Part, bias: float = 0.0) -> BatchFunction:
    """The function that is one part."""
    values = Parts([part]).values
    return lambda points, rng: values(points, bias)[0]


def _to_panels(matrix: Floats | None) -> Floats:
    """A matrix's entries in the order that the kernel reads them."""
    if matrix is None:
        return np.empty(0)
    padded = np.pad(matrix.astype(float), ((0, -len(matrix) % _PANEL), (0, 0)))
    return padded.reshape(-1, _PANEL, matrix.shape[1]).transpose(0, 2, 1).ravel()


def _encode(part: Part) -> list[int]:
    """Matrix rows and term count, then each term's address and size."""
    words = [0 if part.matrix is None else len(part.matrix), len(part.terms)]
    return words + [word for term in part.terms for word in (address_of(term.function), term.size)]


@kernel
def _evaluate(
    points: Floats,
    affine: Floats,
    panels: Floats,
    program: Ints,
    bias: float,
    scratch: Floats,
    values: Floats,
    distances: Floats,
) -> None:
    count, dimension = points.shape
    x = rows_of(scratch)
    moved = skip(x, dimension)
    rotated = skip(moved, dimension)
    for first in range(0, count, WIDTH):
        used = min(WIDTH, count - first)
        for k in range(WIDTH):
            point = first + min(k, used - 1)  # Spare lanes repeat the last point.
            for i in range(dimension):
                scratch[i, k] = points[point, i]

        word = entry = 0
        for part in range(len(affine)):
            distance = 0.0
            for i in range(dimension):
                offset = x[i] - affine[part, 0, i]
                distance += offset * offset
                moved[i] = offset * affine[part, 1, i]

            rows, terms = program[word], program[word + 1]
            for row in range(0, rows, _PANEL):
                sums: Any = add_multiples(_NO_SUMS, moved[0], panels, entry)
                for i in range(1, dimension):
                    sums = add_multiples(sums, moved[i], panels, entry + i * _PANEL)
                entry += dimension * _PANEL
                for k in range(_PANEL):
                    rotated[row + k] = sums[k]

            z = rotated if rows else moved
            total = 0.0
            for _ in range(terms):
                word += 2
                total += call_at(program[word], z, program[word + 1])
                z = skip(z, program[word + 1])
            word += 2

            for k in range(used):
                values[part, first + k] = lane(total, k) + bias
                if distances.size:
                    distances[part, first + k] = lane(distance, k)
