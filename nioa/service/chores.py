"""Work that a loop repeats in the background, where no caller would see an error."""

import logging
from types import TracebackType

from nioa.service.errors import MACHINE_FAULTS, StorageUnavailable

logger = logging.getLogger("nioa.background")


class Chore:
    """Wraps each round. An error ends the round and not the loop, and is logged once while it lasts."""

    def __init__(self, doing: str, expected: tuple[type[Exception], ...] = ()) -> None:
        self._doing = doing
        self._expected: tuple[type[Exception], ...] = (StorageUnavailable, *MACHINE_FAULTS, *expected)
        self._fault: type[Exception] | None = None

    @property
    def failing(self) -> bool:
        return self._fault is not None

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: TracebackType | None) -> bool:
        if error is None and self.failing:
            logger.info("%s works again", self._doing)
            self._fault = None
        if not isinstance(error, Exception):
            return False
        if type(error) is not self._fault:
            self._fault = type(error)
            bug = None if isinstance(error, self._expected) else error
            logger.warning("%s failed, and will be tried again: %r", self._doing, error, exc_info=bug)
        return True
