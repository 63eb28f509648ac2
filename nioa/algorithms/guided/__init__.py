"""The search for costly evaluations, guided by a model of each output."""

from nioa.algorithms.base import AnyMethod
from nioa.algorithms.guided.search import ModelSearch

ALGORITHMS: tuple[type[AnyMethod], ...] = (ModelSearch,)
