"""The trials' own folders, and which of them are kept."""

import contextlib
import shutil
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from nioa.cli.local_data import DEFAULT_WORKDIR, remember_workdir
from nioa.cli.program.section import Keep

_TIDY_SECONDS = 2.0


class Folders:
    """`notable` gives the ids of the best trials as of now."""

    def __init__(self, workdir: Path, job_id: str, keep: Keep, notable: Callable[[], set[int]]) -> None:
        self._root, self._keep, self._notable = workdir / job_id, keep, notable
        self._candidates: set[int] = set()
        self._tidying, self._next_tidying = threading.Lock(), time.monotonic() + _TIDY_SECONDS
        if keep != "none":
            remember_workdir(job_id, workdir)

    def of(self, name: object) -> Path:
        return self._root / str(name)

    @contextlib.contextmanager
    def using(self, trial_id: int) -> Iterator[Path]:
        try:
            yield self.of(trial_id)
        finally:
            if self._keep == "none":
                shutil.rmtree(self.of(trial_id), ignore_errors=True)

    def succeeded(self, trial_id: int) -> None:
        """Once the server has its result."""
        if self._keep == "notable":
            self._candidates.add(trial_id)
            if time.monotonic() > self._next_tidying and not self._tidying.locked():
                self.tidy()

    def tidy(self) -> None:
        with self._tidying:
            # Listed before the server is asked, so that its answer has taken each of them into account.
            candidates = set(self._candidates)
            for trial_id in candidates and candidates - self._notable():
                self._candidates.discard(trial_id)
                shutil.rmtree(self.of(trial_id), ignore_errors=True)
            self._next_tidying = time.monotonic() + _TIDY_SECONDS

    def remove_if_empty(self) -> None:
        with contextlib.suppress(OSError):
            self._root.rmdir()
            if self._root.parent.name == DEFAULT_WORKDIR.name:
                self._root.parent.rmdir()
