"""Choosing what to model. A search's trials crowd together, and may have too many variables for a fit."""

from typing import NamedTuple

import numpy as np

from nioa.common.arrays import Floats, Ints

MOST_POINTS = 240
MOST_VARIABLES = 60
_SCREENED_VARIABLES = 20
_FEWEST_PLACES = 20
# Distances are the root mean square over the coordinates, each of which spans 2.
_SAME_PLACE = 0.1
_SAME_POINT = 0.002


class Sample(NamedTuple):
    rows: Ints
    """Those to model, spread over the region that was searched."""
    places: Ints
    """For every row, a number that it shares with the rows close to it. The first `rows` lead one each."""


def spread(vectors: Floats, first: int, *, replicates: bool) -> Sample:
    """From `first` on, each next row is the one farthest from all before it."""
    rows, nearest = [first], np.full(len(vectors), np.inf)
    places = np.zeros(len(vectors), np.int64)
    while True:
        distances = np.sqrt(np.mean((vectors - vectors[rows[-1]]) ** 2, axis=1))
        gap = nearest[rows[-1]]
        if gap > (_SAME_POINT if len(rows) <= _FEWEST_PLACES else _SAME_PLACE):
            places[distances < nearest] = len(rows) - 1
        nearest = np.minimum(nearest, distances)
        nearest[rows[-1]] = -1.0
        farthest = int(nearest.argmax())
        if len(rows) == MOST_POINTS or nearest[farthest] < (0.0 if replicates else _SAME_POINT):
            return Sample(np.array(rows), places)
        rows.append(farthest)


def screen(vectors: Floats, values: Floats) -> Ints:
    """All columns; or of too many, those whose slope or curvature most explains the values' ranks."""
    count, width = vectors.shape
    if width <= MOST_VARIABLES:
        return np.arange(width)
    terms = np.hstack([vectors, vectors**2])
    terms -= terms.mean(axis=0)
    left = np.searchsorted(np.sort(values), values).astype(float)
    lengths = np.einsum("ij,ij->j", terms, terms)
    basis, chosen = np.empty((count, 0)), list[int]()
    # Each choice is by what those before it leave unexplained, as a search moves many variables together.
    for _ in range(_SCREENED_VARIABLES):
        gains = (left @ terms) ** 2 / np.maximum(lengths, 1e-9 * count)
        gains = np.maximum(gains[:width], gains[width:])
        gains[chosen] = -1.0
        chosen.append(int(gains.argmax()))
        for term in terms[:, chosen[-1] :: width].T:
            fresh = term - basis @ (term @ basis)
            if (size := np.linalg.norm(fresh)) > 1e-9:
                basis = np.column_stack([basis, fresh / size])
                left -= basis[:, -1] * (left @ basis[:, -1])
                lengths -= (basis[:, -1] @ terms) ** 2
    return np.sort(chosen)
