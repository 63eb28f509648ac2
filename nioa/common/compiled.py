"""The one way to compile a function."""

from collections.abc import Callable
from typing import Any, TypeVar, cast, overload

import numba

F = TypeVar("F", bound=Callable[..., Any])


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
        try:
            return cast(F, numba.njit(cache=True, **options)(python_function))
        except RuntimeError:  # Neither the installation nor the user's cache folder is writable.
            return cast(F, numba.njit(**options)(python_function))

    return compile_lazily if function is None else compile_lazily(function)
