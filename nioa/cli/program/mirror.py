"""Giving each trial's folder the files that lie beside the spec.

Copies keep a program that rewrites a file from harming the original or another trial. What is too large
to copy for every trial is linked.
"""

import contextlib
import os
import shutil
from collections.abc import Collection, Iterator
from pathlib import Path

from nioa.cli.local_data import DATABASE_FILE

MAX_COPIED_BYTES = 16 * 2**20
# Counting each file as at least this much also limits their number, to 256.
_LEAST_BYTES = 2**16


class Mirror:
    """Leaves out `written`, the files that a trial must have its own of, and the `excluded` folders."""

    def __init__(self, source: Path, written: Collection[str], excluded: Collection[Path]) -> None:
        self._source = source
        self._written = {Path(name) for name in written}
        self._folders = {Path(), *(parent for path in self._written for parent in path.parents)}
        self._excluded = {path.resolve() for path in excluded}
        sizes = {path: self._size(source / path) for path in self._entries()}
        self._copied: dict[Path, bool] = {}
        room = MAX_COPIED_BYTES
        for path in sorted(sizes, key=lambda path: (sizes[path], path)):
            room -= sizes[path]
            self._copied[path] = room >= 0

    def fill(self, folder: Path) -> None:
        for path in self._folders:
            (folder / path).mkdir(parents=True, exist_ok=True)
        for path in self._written:
            (folder / path).unlink(missing_ok=True)  # A report from an earlier attempt is not this one's.
        for path, copied in self._copied.items():
            original, target = self._source / path, folder / path
            # A file may be gone by now, or be another user's. If it is needed, the program says so.
            with contextlib.suppress(FileNotFoundError, FileExistsError, PermissionError, shutil.Error):
                if not copied:
                    target.symlink_to(original, original.is_dir())
                elif original.is_dir():
                    shutil.copytree(original, target, ignore_dangling_symlinks=True, dirs_exist_ok=True)
                else:
                    shutil.copy2(original, target)

    def _entries(self) -> Iterator[Path]:
        for folder in self._folders:
            for entry in (self._source / folder).iterdir() if (self._source / folder).is_dir() else ():
                path = folder / entry.name
                if path not in self._written | self._folders and entry.resolve() not in self._excluded:
                    yield path

    def _size(self, path: Path) -> int:
        """Counted no further than the limit. Links, hidden folders and databases are never copied."""
        too_large = MAX_COPIED_BYTES + 1
        try:
            if path.is_file() and not (path.is_symlink() or DATABASE_FILE.search(path.name)):
                return max(path.stat().st_size, _LEAST_BYTES)
            holds_trials = any(folder.is_relative_to(path.resolve()) for folder in self._excluded)
            if path.is_symlink() or not path.is_dir() or path.name.startswith(".") or holds_trials:
                return too_large
            total = _LEAST_BYTES
            with os.scandir(path) as entries:
                for entry in entries:
                    if (total := total + self._size(Path(entry))) > MAX_COPIED_BYTES:
                        break
        except (OSError, RecursionError):
            return too_large
        return total
