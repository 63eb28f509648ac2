"""The conditions under which models are worked out, whoever's process this is."""

import contextlib
import functools
import threading
from collections.abc import Iterator

import scipy.linalg  # noqa: F401  (It has a BLAS of its own, which must be loaded to be limited.)
from threadpoolctl import ThreadpoolController

from nioa.common.arrays import own_arithmetic

_libraries = functools.cache(ThreadpoolController)


class _OneThread:
    """The limit is the whole process's, so the last of several searches to leave lifts it."""

    def __init__(self) -> None:
        self._lock, self._inside, self._limits = threading.Lock(), 0, contextlib.ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._limits.enter_context(_libraries().limit(limits=1, user_api="blas"))
            self._inside += 1

    def __exit__(self, *_error: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._limits.close()


_one_thread = _OneThread()


@contextlib.contextmanager
def model_arithmetic() -> Iterator[None]:
    """More threads round differently, so a seed would give other points here than in the service."""
    with _one_thread, own_arithmetic():
        yield
