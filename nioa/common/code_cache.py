"""Numba's cache of machine code, made such that whatever is wrong with it is only a miss."""

# mypy: allow-untyped-calls

import contextlib
import hashlib
import pickle
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile


class _CheckedFiles(IndexDataCacheFile):
    """Each entry carries a digest, since damaged machine code can load and run, and says what it is for.

    Numba writes the index first and reuses file names, so after a full disk the index can lead to
    the code of another signature, or of the source as it was before an upgrade.
    """

    def save(self, key: Any, data: Any) -> None:
        entry = self._dump((self._version, self._source_stamp, key, data))
        super().save(key, (hashlib.sha256(entry).digest(), entry))

    def load(self, key: Any) -> Any:
        digest, entry = super().load(key) or (None, b"")
        if hashlib.sha256(entry).digest() != digest:
            return None
        *made_for, data = pickle.loads(entry)
        return data if made_for == [self._version, self._source_stamp, key] else None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # Saving then replaces it.
            return {}


class ForgivingCache(FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        name = f"{self._impl.filename_base}.checked"  # Apart from plain entries, which differ in form.
        self._cache_file = _CheckedFiles(self.cache_path, name, self._impl.locator.get_source_stamp())

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling a damaged file can raise anything.
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(signature, compiled)
