"""The one way to compile a function."""

import contextlib
import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast, overload

import numba
from numba.core import event

from nioa.common.code_cache import ForgivingCache

logger = logging.getLogger("nioa.compiling")

F = TypeVar("F", bound=Callable[..., Any])


class _Announcer(event.Listener):
    """Compiling takes seconds, which would otherwise pass for a hang. Code from the cache fires no event."""

    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and started.data["dispatcher"].py_func.__module__.startswith("nioa."):
            self.announced = True
            logger.warning("nioa is compiling for this machine, which takes some seconds, once only")

    def on_end(self, _ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


@overload
def kernel(function: F, /) -> F: ...
@overload
def kernel(**options: Any) -> Callable[[F], F]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile with Numba on first call, and keep the machine code for later processes.

    Numba invalidates its cache by the kernel's own file only: after editing a kernel that another
    file's kernels call, delete the `*.nbi` files.
    """
    # Releasing the GIL lets a worker's heartbeat thread run beside a long kernel.
    options = {"nogil": True, "error_model": "numpy", **options}

    def compile_lazily(python_function: F) -> F:
        compiled = numba.njit(**options)(python_function)
        # RuntimeError: neither the installation nor the user's cache folder is writable.
        with contextlib.suppress(RuntimeError, OSError):
            compiled._cache = ForgivingCache(python_function)  # As `cache=True` does, with Numba's own.
        return cast(F, compiled)

    return compile_lazily if function is None else compile_lazily(function)
