"""Searches for the front of several objectives."""

from nioa.algorithms.fronts.ehvi import Ehvi
from nioa.algorithms.fronts.emoa import Emoa
from nioa.algorithms.fronts.nsga import Nsga

ALGORITHMS = (Ehvi, Emoa, Nsga)
