"""The algorithms as a generator of the `gest-api` standard, for tools such as libEnsemble and Xopt."""

from nioa.search.generator import Generator

__all__ = ["Generator"]
