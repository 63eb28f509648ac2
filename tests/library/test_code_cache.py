"""Whatever is wrong with the cache of machine code is a miss, and is mended."""

import contextlib
import resource
import shutil
import sys
from types import ModuleType

import pytest

SOURCE = "from nioa.common.compiled import kernel\n@kernel\ndef shift(x): return x + {}\n"


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    monkeypatch.setitem(sys.modules, "shifting", ModuleType("shifting"))
    (tmp_path / "shifting.py").write_text(SOURCE.format(1))
    return tmp_path / "shifting.py"


def define(source):
    """The kernel, as a new process has it."""
    names = vars(sys.modules["shifting"])
    exec(compile(source.read_text(), source, "exec"), names)
    return names["shift"]


def call(shift):
    """Its value at 0, and whether its code came from the cache."""
    return shift(0), bool(shift.stats.cache_hits)


@contextlib.contextmanager
def files_limited_to(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def flip_a_bit(data):
    at = len(data) // 4
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


def test_a_damaged_file_is_compiled_again_and_replaced(source):
    assert call(define(source)) == (1, False)
    damages = [lambda data: b"", lambda data: data[: len(data) // 2]]
    for suffix, damage in [*((end, each) for end in ("nbi", "nbc") for each in damages), ("nbc", flip_a_bit)]:
        (file,) = source.parent.rglob(f"*.{suffix}")
        file.write_bytes(damage(file.read_bytes()))
        assert [call(define(source)), call(define(source))] == [(1, False), (1, True)]


def test_a_full_disk_is_a_miss(source):
    with files_limited_to(0):
        result = call(define(source))
    assert result == (1, False) and not list(source.parent.rglob("*.nb*"))


def test_a_disk_that_fills_after_the_index_never_leaves_old_code_in_use(source):
    call(define(source))
    (index,) = source.parent.rglob("*.nbi")
    old_index = index.read_bytes()
    source.write_text(SOURCE.format(20))
    with files_limited_to(len(old_index) + 100):
        call(define(source))
    assert index.read_bytes() != old_index and call(define(source)) == (20, False)


def test_a_folder_that_stops_being_writable_is_a_miss(source):
    shift = define(source)
    shutil.rmtree(source.parent / "__pycache__")
    (source.parent / "__pycache__").touch()
    assert call(shift) == (1, False)
