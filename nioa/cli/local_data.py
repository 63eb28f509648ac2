"""What this machine knows and no server does: where a job's trials have their folders."""

import contextlib
import os
import re
from pathlib import Path

import platformdirs

DEFAULT_WORKDIR = Path("nioa-trials")
DATABASE_FILE = re.compile(r"\.(sqlite3?|db)(-wal|-shm|-journal)?$")
"""Never to be opened: closing a file drops the locks that a server in this process holds on it."""


def data_folder() -> Path:
    named = os.environ.get("NIOA_DATA_DIR")
    return Path(named).expanduser() if named else platformdirs.user_data_path("nioa", appauthor=False)


def _record_of(job_id: str) -> Path:
    return data_folder() / "folders" / job_id


def _workdirs(job_id: str) -> list[Path]:
    try:
        return [Path(os.fsdecode(name)) for name in _record_of(job_id).read_bytes().split(b"\0") if name]
    except OSError:
        return []


def remember_workdir(job_id: str, workdir: Path) -> None:
    if workdir not in _workdirs(job_id):
        with contextlib.suppress(OSError):
            _record_of(job_id).parent.mkdir(parents=True, exist_ok=True)
            with _record_of(job_id).open("ab") as record:
                record.write(os.fsencode(workdir) + b"\0")


def find_folder(job_id: str, trial_id: int) -> Path | None:
    folders = (
        workdir / job_id / str(trial_id) for workdir in [*_workdirs(job_id), DEFAULT_WORKDIR.absolute()]
    )
    return next((folder for folder in folders if folder.is_dir()), None)
