"""Connecting to SQLite, on a local disk or a shared one."""

import sqlite3
from pathlib import Path
from typing import Any

import psutil
from sqlalchemy import URL, Engine, create_engine, event
from sqlalchemy.dialects.sqlite.base import SQLiteCompiler

from nioa.common.errors import InvalidInput

_OLDEST = (3, 34)
_NETWORK_FILE_SYSTEMS = {
    *("nfs", "nfs4", "cifs", "smb3", "smbfs", "afpfs", "afs", "sshfs", "9p"),
    *("lustre", "gpfs", "beegfs", "ceph", "ceph-fuse", "glusterfs", "panfs", "wekafs"),
}


class _Compiler(SQLiteCompiler):
    def get_from_hint_text(self, table: Any, text: str | None) -> str | None:
        """SQLAlchemy's own drops `INDEXED BY`."""
        return text


def make_engine(url: URL, lock_seconds: int) -> Engine:
    if sqlite3.sqlite_version_info < _OLDEST:
        raise InvalidInput(
            "database",
            f"this Python has SQLite {sqlite3.sqlite_version}, and nioa needs {_OLDEST[0]}.{_OLDEST[1]}; "
            "use a Python from conda or uv, which bring their own, or set NIOA_DATABASE_URL to PostgreSQL",
        )
    # A write-ahead log is indexed in shared memory, so two machines would corrupt it.
    journal = "TRUNCATE" if _is_on_network(Path(str(url.database)).resolve()) else "WAL"
    arguments = {"timeout": lock_seconds, "isolation_level": None}
    engine = create_engine(url, connect_args=arguments, max_overflow=-1, pool_use_lifo=True)
    engine.dialect.statement_compiler = _Compiler

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _record: Any) -> None:
        for pragma in (f"journal_mode = {journal}", "synchronous = FULL", "foreign_keys = ON"):
            connection.execute(f"PRAGMA {pragma}")

    return engine


def _is_on_network(file: Path) -> bool:
    if file.drive.startswith("\\\\"):  # A Windows share; `resolve` turns a mapped drive into one.
        return True
    try:
        mounts = [
            mount for mount in psutil.disk_partitions(all=True) if file.is_relative_to(mount.mountpoint)
        ]
    except OSError:
        return False
    # Of two mounts at one point, as the automounter makes, the later is in force.
    mounts.sort(key=lambda mount: len(mount.mountpoint))
    return bool(mounts) and mounts[-1].fstype.removeprefix("fuse.") in _NETWORK_FILE_SYSTEMS
