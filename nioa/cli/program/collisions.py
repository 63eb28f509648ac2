"""Noticing a file that trials overwrite for one another."""

import contextlib
import itertools
import os
import re
import stat
import threading
import warnings
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from nioa.cli.local_data import DATABASE_FILE

_ROUNDS_WATCHED = 6
_MOST_FILES = 2000
_HEAD_BYTES = 4096
_ABSOLUTE_PATH = re.compile(r"(?<![\w.])/[\w./+-]+")


class _State(NamedTuple):
    changed_at: int
    size: int
    head: int | None = None
    """A checksum of its start, once it has been seen to change."""


class Collisions:
    """Watches `folder`, the folders in it, and the paths in the command, during the first trials.

    A file is shared if no one trial was running at each of its changes. A log only grows, and may be.
    """

    def __init__(
        self, folder: Path | None, command: Sequence[str], parallel: int, cure: str, skip: Path | None
    ) -> None:
        self._folder, self._cure, self._skip = folder, cure, skip
        self._named = [Path(path) for word in command[1:] for path in _ABSOLUTE_PATH.findall(word)]
        self._looks_left = 2 * _ROUNDS_WATCHED * parallel if parallel > 1 else 0
        self._running: set[int] = set()
        self._suspects: dict[Path, set[int]] = {}
        self._rewritten: set[Path] = set()
        self._lock = threading.Lock()
        self._states = dict(self._scan()) if self._looks_left else {}

    @contextlib.contextmanager
    def watching(self, trial_id: int) -> Iterator[None]:
        with self._lock:
            self._look()
            self._running.add(trial_id)
        yield
        with self._lock:
            self._look()
            self._running.discard(trial_id)

    def _look(self) -> None:
        if not self._looks_left:
            return
        self._looks_left -= 1
        for path, state in self._scan():
            before = self._states.get(path)
            if (before and before[:2] == state[:2]) or not self._running:
                continue
            if before and (state.size <= before.size or before.head not in (None, _head(path, before.size))):
                self._rewritten.add(path)
            self._states[path] = state._replace(head=_head(path, state.size))
            self._suspects[path] = self._suspects.get(path, self._running) & self._running
            if path in self._rewritten and not self._suspects[path]:
                self._looks_left = 0
                harm = "so trials that run at once may report one another's results"
                warnings.warn(f"several trials write {path}, {harm}; {self._cure}", stacklevel=1)
                return

    def _scan(self) -> Iterator[tuple[Path, _State]]:
        outer = list(itertools.islice(_list(self._folder), _MOST_FILES)) if self._folder else []
        inner = (path for folder in outer if folder != self._skip for path in _list(folder))
        for path in itertools.islice(itertools.chain(self._named, outer, inner), _MOST_FILES):
            with contextlib.suppress(OSError):
                found = path.stat()
                if stat.S_ISREG(found.st_mode) and not DATABASE_FILE.search(path.name):
                    yield path, _State(found.st_mtime_ns, found.st_size)


def _list(folder: Path) -> Iterator[Path]:
    with contextlib.suppress(OSError), os.scandir(folder) as entries:
        yield from (Path(entry) for entry in entries if not entry.name.startswith("."))


def _head(path: Path, size: int) -> int | None:
    with contextlib.suppress(OSError), path.open("rb") as file:
        return zlib.crc32(file.read(min(size, _HEAD_BYTES)))
    return None
