"""What a filled worksheet asks for. One doubtful row refuses the whole file, as others may have slipped."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from nioa.common.errors import InvalidInput, quote
from nioa.problem.declared import Declared
from nioa.problem.results import Outcome
from nioa.worksheets.cell_numbers import readings
from nioa.worksheets.row_results import holds_data, outcome_of, same_figures, same_further, told_outcome
from nioa.worksheets.settings import Settings
from nioa.worksheets.tables import Row, Table, read_tables
from nioa.worksheets.writing import label_of

Data = Mapping[str, Any]
_ID = re.compile(r"'?\d{1,15}([.,]0{1,2})?")


@dataclass(frozen=True)
class Allowed:
    """What a sheet may carry besides new results for the points that were handed out."""

    add: bool = False
    """Rows of the user's own, which have no id."""
    as_run: bool = False
    """Settings that differ from the trial's, because those were really run."""
    correct: bool = False
    """Results that differ from those told before."""


@dataclass
class Changes:
    """The bodies of the requests to make."""

    tells: list[dict[str, Any]] = field(default_factory=list)
    additions: list[dict[str, Any]] = field(default_factory=list)
    corrections: dict[int, dict[str, Any]] = field(default_factory=dict)
    waiting: int = 0
    """Rows that are not complete yet."""
    unchanged: int = 0
    """Rows that the job already has."""
    passed_over: int = 0
    """Of those, the rows whose further outputs differ, which only a correction records."""
    further_columns: list[str] = field(default_factory=list)
    guessed_encoding: bool = False


def read_changes(
    data: bytes, job: Data, trials: Iterable[Data], allowed: Allowed, decimal: str | None = None
) -> Changes:
    """`trials` are all of the job's, as the server lists them. `decimal` is "." or ",", if the user said."""
    reader = _Reader(job, trials, allowed)
    for table in read_tables(data, job["objective"], decimal):
        if "id" not in table.columns.own and not allowed.add:
            raise InvalidInput(
                "FILE", "has no column `id`; restore it, or say --add if all rows are your own"
            )
        reader.read(table)
    return reader.changes


def read_known_results(data: bytes, job: Data, trials: Iterable[Data], decimal: str | None = None) -> Changes:
    """Every row as one of the user's own, whatever job it came from."""
    reader = _Reader(job, trials, Allowed(add=True))
    for table in read_tables(data, job["objective"], decimal):
        own = {name: position for name, position in table.columns.own.items() if name == "message"}
        reader.read(replace(table, columns=replace(table.columns, own=own)))
    return reader.changes


class _Reader:
    def __init__(self, job: Data, trials: Iterable[Data], allowed: Allowed) -> None:
        self._job, self._allowed, self._declared = job, allowed, Declared.of(job["objective"])
        self._trials = {trial["id"]: trial for trial in trials}
        self._seen: dict[int, tuple[Row, list[Any], Outcome]] = {}
        self._recorded: dict[tuple[Any, ...], list[Outcome]] = {}
        for trial in self._trials.values() if allowed.add else ():
            if told := told_outcome(trial, self._declared):
                self._recorded.setdefault(_identity(trial["x"]), []).append(told)
        self.changes = Changes()

    def read(self, table: Table) -> None:
        settings = Settings(self._job["objective"], table)
        self.changes.guessed_encoding |= table.guessed_encoding
        self.changes.further_columns += table.columns.further
        for row in table.rows:
            if not holds_data(table, row):
                continue
            if (label := table.own(row, "job")).casefold() not in ("", label_of(self._job)):
                raise InvalidInput(
                    row.place, f"is of {quote(label)}, not {label_of(self._job)}; check the job's id"
                )
            if (outcome := outcome_of(table, row, self._declared)) is None:
                self.changes.waiting += 1
            elif id := table.own(row, "id"):
                self._update(row, self._trial(row, id), settings, outcome)
            else:
                self._add(row, settings, outcome)

    def _trial(self, row: Row, id: str) -> Data:
        trial = self._trials.get(int(readings(id)[0])) if _ID.fullmatch(id) else None
        if trial is None:
            cure = "restore it or remove the row; a row of your own has no id, and needs --add"
            raise InvalidInput(row.place, f"id {quote(id)} is not a trial's; {cure}")
        return trial

    def _add(self, row: Row, settings: Settings, outcome: Outcome) -> None:
        if not self._allowed.add:
            raise InvalidInput(
                row.place, "has a result and no id; restore that, or say --add if it is your own"
            )
        x = settings.point(row)
        # A sheet is told again and again as it fills. Each trial stands for one row, so replicates count.
        recorded = self._recorded.get(_identity(x), [])
        if (match := next((told for told in recorded if same_figures(outcome, told)), None)) is not None:
            recorded.remove(match)
            self.changes.unchanged += 1
        else:
            self.changes.additions.append({"x": x, **outcome.as_result()})

    def _update(self, row: Row, trial: Data, settings: Settings, outcome: Outcome) -> None:
        id, x = trial["id"], self._point_run(row, trial, settings)
        first, *first_says = self._seen.setdefault(id, (row, x, outcome))
        if first is not row:
            if first_says != [x, outcome]:
                raise InvalidInput(row.place, f"and {first.place} both have id {id}, and differ; remove one")
            return
        moved = {} if x is trial["x"] else {"x": x}
        told = told_outcome(trial, self._declared)
        if told is None and not moved:
            self.changes.tells.append({"id": id, **outcome.as_result()})
        elif correction := moved | (
            outcome.as_result() if told is None else self._amend(row, id, outcome, told)
        ):
            self.changes.corrections[id] = correction
        else:
            self.changes.unchanged += 1

    def _amend(self, row: Row, id: int, outcome: Outcome, told: Outcome) -> dict[str, Any]:
        """The result that replaces the told one, if any does."""
        same = same_figures(outcome, told)
        if same and same_further(outcome, told):
            return {}
        if self._allowed.correct:
            further, message = told.further | outcome.further, outcome.message or told.message
            return replace(told if same else outcome, further=further, message=message).as_result()
        if same:
            self.changes.passed_over += 1
            return {}
        earlier = "a failure" if told.failed else ", ".join(map(repr, told.values + told.constraints))
        cure = "if rows have slipped, restore them; to replace it, say --correct"
        raise InvalidInput(row.place, f"trial {id} already has a different result ({earlier}); {cure}")

    def _point_run(self, row: Row, trial: Data, settings: Settings) -> list[Any]:
        x = trial["x"]
        if not (changed := settings.changed(row, x)):
            return x
        had = "none" if x[changed[0]] is None else quote(x[changed[0]])
        difference = f"{settings.describe(row, changed[0])}, but trial {trial['id']} has {had}"
        other = next((id for id, each in self._trials.items() if settings.are_of(row, each["x"])), None)
        if other is not None and (not self._allowed.as_run or _has_fine_values(self._trials[other]["x"])):
            cause = f"these are trial {other}'s settings, as if the rows were sorted without their ids"
            raise InvalidInput(row.place, f"{difference}: {cause}; restore the ids")
        if not self._allowed.as_run:
            raise InvalidInput(
                row.place, f"{difference}; restore it, or say --as-run if that is what was run"
            )
        return [settings.read(row, index) if index in changed else value for index, value in enumerate(x)]


def _has_fine_values(x: list[Any]) -> bool:
    """Nobody sets an instrument to such a point by chance."""
    return any(isinstance(value, float) and float(f"{value:.6g}") != value for value in x)


def _identity(x: list[Any]) -> tuple[Any, ...]:
    return tuple(float(f"{value:.12g}") if isinstance(value, float) else value for value in x)
