"""The trials' own folders, and which of them are kept."""

import contextlib
import shutil
import threading
import time
from collections.abc import Callable
from pathlib import Path

from nioa.cli.local_data import DEFAULT_WORKDIR, remember_workdir
from nioa.cli.program.section import Keep

_TIDY_SECONDS = 2.0


class Folders:
    """`notable` gives the ids of the best trials as of now."""

    def __init__(self, workdir: Path, job_id: str, keep: Keep, notable: Callable[[], set[int]]) -> None:
        self._root, self._keep, self._notable = workdir / job_id, keep, notable
        self._candidates: set[int] = set()
        self._tidying, self._tidied_at = threading.Lock(), time.monotonic()
        if keep != "none":
            remember_workdir(job_id, workdir)

    def of(self, name: object) -> Path:
        return self._root / str(name)

    def told(self, trial_id: int, failed: bool) -> None:
        if self._keep == "notable" and not failed:
            self._candidates.add(trial_id)
            if time.monotonic() - self._tidied_at > _TIDY_SECONDS:
                self.tidy()
        elif self._keep == "none":
            shutil.rmtree(self.of(trial_id), ignore_errors=True)

    def tidy(self) -> None:
        with self._tidying:
            self._tidied_at = time.monotonic()
            # Listed before the server is asked, so that its answer has taken each of them into account.
            candidates = set(self._candidates)
            for trial_id in candidates and candidates - self._notable():
                self._candidates.discard(trial_id)
                shutil.rmtree(self.of(trial_id), ignore_errors=True)

    def remove_if_empty(self) -> None:
        with contextlib.suppress(OSError):
            self._root.rmdir()
            if self._root.parent.name == DEFAULT_WORKDIR.name:
                self._root.parent.rmdir()
