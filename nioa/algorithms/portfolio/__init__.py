"""The default algorithm and the methods made for it."""

from nioa.algorithms.base import AnyMethod
from nioa.algorithms.portfolio.auto import Auto
from nioa.algorithms.portfolio.cma_de import CmaDe
from nioa.algorithms.portfolio.gp_cma import GpCmaEs
from nioa.algorithms.portfolio.gp_search import GpSearch
from nioa.algorithms.portfolio.shade import LShade

ALGORITHMS: tuple[type[AnyMethod], ...] = (Auto, GpSearch, GpCmaEs, LShade, CmaDe)
