"""Finished runs in an append-only file of JSON lines, from which a study resumes.

A line is found by its whole job request, so a journal serves any study that holds the same run, and
never one whose settings differ.
"""

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from nioa.common.errors import InvalidInput
from nioa.studies.plan import StudyPlan
from nioa.studies.result import RunResult

_LINE_START = b'{"job":'


def _key(job: Any, success_error: Any) -> str:
    return json.dumps([job, success_error], sort_keys=True)


class Journal:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)

    def results(self, plan: StudyPlan) -> dict[int, RunResult]:
        """The latest record of each of the plan's runs that has one."""
        recorded = self._read()
        keys = (_key(plan.job_request(index), plan.spec.success_error) for index in range(plan.run_count))
        return {index: recorded[key] for index, key in enumerate(keys) if key in recorded} if recorded else {}

    def study_seed(self) -> int | None:
        """The seed of the study that wrote the first line."""
        return next((record.get("study_seed") for record in self._records()), None)

    def prepare(self) -> None:
        """Fail now, rather than after the first run, if the file cannot be written or is something else."""
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("ab+") as file:
                file.seek(0)
                start = file.read(len(_LINE_START) + 1).split(b"\n")[0]
        except OSError as error:
            raise InvalidInput("journal", f"cannot write {self.path}: {error.strerror}") from None
        if not _LINE_START.startswith(start[: len(_LINE_START)]):
            raise InvalidInput("journal", f"{self.path} holds something else; name a new file")

    def append(self, plan: StudyPlan, index: int, result: RunResult) -> None:
        record = {
            "job": plan.job_request(index),
            "success_error": plan.spec.success_error,
            "study_seed": plan.spec.seed,
            "result": result.model_dump(),
        }
        line = json.dumps(record, separators=(",", ":")).encode() + b"\n"
        # One unbuffered write in append mode, so that processes sharing the file do not interleave.
        with self.path.open("ab+", buffering=0) as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - 1))
            torn = file.read(1) not in (b"", b"\n")
            file.write(b"\n" + line if torn else line)

    def set_aside(self) -> None:
        """Start afresh, keeping the old lines under a numbered name."""
        number = 1
        while (kept := self.path.with_name(f"{self.path.name}.{number}")).exists():
            number += 1
        if self.path.exists():
            self.path.rename(kept)

    def _read(self) -> dict[str, RunResult]:
        return {
            _key(record["job"], record["success_error"]): RunResult.model_validate(record["result"])
            for record in self._records()
        }

    def _records(self) -> Iterator[dict[str, Any]]:
        if not self.path.is_file():
            return
        with self.path.open("rb") as file:
            for line in file:
                if line.startswith(_LINE_START):
                    with suppress(ValueError):  # Torn by a crash: that run is simply done again.
                        yield json.loads(line)
