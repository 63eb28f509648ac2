"""The worksheet of the trials that are out, and recording one that has been filled in."""

import functools
import re
from typing import Literal

from typing_extensions import TypedDict

from nioa.common.errors import InvalidInput
from nioa.service.errors import Conflict
from nioa.service.jobs.changes import commit_alone
from nioa.service.jobs.lifecycle import read_job
from nioa.service.jobs.views import Record, job_view
from nioa.service.settings import Settings
from nioa.service.storage.database import Database
from nioa.service.trials.adding import add_results
from nioa.service.trials.correcting import correct
from nioa.service.trials.messages import Known, Placed, Tell
from nioa.service.trials.reading import pages_of_trials
from nioa.service.trials.rows import external_plan
from nioa.service.trials.telling import tell
from nioa.service.trials.views import Trial
from nioa.worksheets import Allowed, Changes, read_changes, write_worksheet

# A sheet is compared with the whole record, in memory, and each correction counts that record again.
_MOST_NUMBERS = 1_000_000
_MOST_TRIALS_RECOUNTED = 1_000_000
_MOST_UNPACKED_BYTES = 8 * 2**20
_FLAG = re.compile(r"--(add|as-run|correct)\b|--decimal (point|comma)")


class Recorded(TypedDict):
    """Counts of rows. `passed_over` are unchanged but for further outputs, which `correct` records."""

    told: int
    corrected: int
    added: int
    unchanged: int
    passed_over: int
    incomplete: int
    guessed_encoding: bool


def blank_worksheet(database: Database, owner: str, id: str, format: Literal["csv", "xlsx"]) -> bytes:
    job = read_job(database, owner, id)
    out = [trial for trial in _all_trials(database, job) if trial["order"] is None]
    return write_worksheet(job_view(job), out, format)


def record_worksheet(
    database: Database,
    owner: str,
    id: str,
    settings: Settings,
    data: bytes,
    allowed: Allowed,
    decimal: str | None,
) -> Recorded:
    """If this is cut short, the same file does the rest and repeats nothing."""
    changes = _read(database, read_job(database, owner, id), data, allowed, decimal)
    commit_alone(database, owner, id, functools.partial(tell, Tell.parse({"results": changes.tells})))
    for trial, correction in changes.corrections.items():
        correct(database, owner, id, trial, Placed.parse(correction))
    if changes.additions:
        add_results(database, owner, id, settings, Known.parse({"results": changes.additions}))
    return {
        "told": len(changes.tells),
        "corrected": len(changes.corrections),
        "added": len(changes.additions),
        "unchanged": changes.unchanged,
        "passed_over": changes.passed_over,
        "incomplete": changes.waiting,
        "guessed_encoding": changes.guessed_encoding,
    }


def _read(database: Database, job: Record, data: bytes, allowed: Allowed, decimal: str | None) -> Changes:
    from nioa.worksheets.workbooks import check_unpacked_size  # openpyxl is slow to import.

    trials = _all_trials(database, job)
    try:
        check_unpacked_size(data, _MOST_UNPACKED_BYTES)
        changes = read_changes(data, job_view(job), trials, allowed, decimal)
    except InvalidInput as error:
        place = "body" if error.field == "FILE" else error.field
        raise InvalidInput(place, _FLAG.sub(_as_parameter, error.message)) from None
    if len(changes.corrections) * len(trials) > _MOST_TRIALS_RECOUNTED:
        most = _MOST_TRIALS_RECOUNTED // len(trials)
        raise InvalidInput("body", f"corrects {len(changes.corrections):,} trials; send {most:,} at a time")
    return changes


def _as_parameter(flag: re.Match[str]) -> str:
    """The worksheets' cures name the command's flags."""
    return f"`{flag[1].replace('-', '_')}=true`" if flag[1] else f"`decimal={flag[2]}`"


def _all_trials(database: Database, job: Record) -> list[Trial]:
    plan = external_plan(job)
    # A trial's other fields weigh about as much as 20 numbers.
    if job.handed_out * (len(plan.space.lower) + len(plan.declared.names) + 20) > _MOST_NUMBERS:
        raise Conflict("job: has too many trials for a worksheet here; use `nioa ask` and `nioa tell`")
    pages = pages_of_trials(database, job.owner, job.id, cursor=None, status=None)
    return [trial for page in pages for trial in page]
