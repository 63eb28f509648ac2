"""Trials that go to a spreadsheet and come back with results. Bytes in and out: no files, no requests."""

from nioa.worksheets.changes import Allowed, Changes, read_changes, read_known_results
from nioa.worksheets.writing import write_worksheet

__all__ = ["Allowed", "Changes", "read_changes", "read_known_results", "write_worksheet"]
