"""Black-box optimization. The names below, `nioa.benchmarks`, `nioa.client` and `nioa.gest` are public."""

import importlib
from typing import TYPE_CHECKING, Any

from nioa.common.errors import InvalidInput
from nioa.common.installation import NEEDS_FULL_PACKAGE, is_light

if TYPE_CHECKING:
    from nioa.search.optimize import Result, minimize
    from nioa.studies.local import Study, run_study

__all__ = ["InvalidInput", "Result", "Study", "minimize", "run_study"]

# Loaded on first use, so that the client imports without NumPy or the compiler.
_HOMES = {
    "Result": "search.optimize",
    "minimize": "search.optimize",
    "Study": "studies.local",
    "run_study": "studies.local",
}
_PUBLIC_MODULES = ("benchmarks", "client", "gest")


def __getattr__(name: str) -> Any:
    if name != "client" and name in (*_PUBLIC_MODULES, *_HOMES) and is_light():
        raise ImportError(f"nioa.{name} {NEEDS_FULL_PACKAGE}")
    if name in _PUBLIC_MODULES:
        return importlib.import_module(f"nioa.{name}")
    if name in _HOMES:
        return getattr(importlib.import_module(f"nioa.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'nioa' has no attribute {name!r}")
