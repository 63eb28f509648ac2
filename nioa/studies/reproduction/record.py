"""The cells as CSV. A row also lists its single runs, so that later ones can be added to them."""

import csv
import json
import math
from collections.abc import Iterable, Mapping
from pathlib import Path

from nioa.common.csv_text import to_csv
from nioa.common.errors import InvalidInput, quote
from nioa.studies.published.cells import all_cells
from nioa.studies.published.figures import Cell
from nioa.studies.published.settings import budget_of, parameters_of
from nioa.studies.reproduction.comparison import Comparison, rounded
from nioa.studies.stats.summary import Moments

_KEY = ("paper", "table", "algorithm", "benchmark", "dimension")
_HEADER = (
    *(*_KEY, "evaluations", "measure", "runs", "failed_runs", "mean", "std"),
    *("published_runs", "published_mean", "published_std", "verdict", "wide"),
    *("success_rate", "evaluations_to_target", "published_success_rate", "published_evaluations_to_target"),
    *("seed", "parameters", "each_outcome", "each_evaluations_to_target"),
)
_FAILED = "failed"
_OPTION = "--add-to"


def _key(cell: Cell) -> tuple[str, ...]:
    return cell.paper, cell.table, cell.algorithm, cell.title, str(cell.dimension)


def _setting(cell: Cell, seed: int) -> dict[str, str]:
    """What runs must share to be pooled, beside the code and its defaults."""
    parameters = " ".join(f"{name}={value}" for name, value in sorted(parameters_of(cell).items()))
    return {"seed": str(seed), "evaluations": str(budget_of(cell)), "parameters": parameters}


def _listed(by_number: Mapping[int, float | str]) -> str:
    """As JSON, with null for a run that has no entry."""
    entries = (by_number.get(number) for number in range(max(by_number, default=-1) + 1))
    return f"[{','.join(json.dumps(entry).removesuffix('.0') for entry in entries)}]" if by_number else ""


def _row(each: Comparison, seed: int) -> dict[str, object]:
    runs, mean, std = each.ours or (0, None, None)
    ours = {
        "mean": mean,
        "std": std,
        "success_rate": each.success_rate,
        "evaluations_to_target": each.evaluations_to_target,
    }
    return {
        **dict(zip(_KEY, _key(each.cell), strict=True)),
        **_setting(each.cell, seed),
        **{name: None if figure is None else rounded(figure) for name, figure in ours.items()},
        **{f"published_{name}": getattr(each.figure, name, None) for name in ours},
        "measure": each.cell.measure,
        "runs": runs,
        "failed_runs": len(each.failures),
        "published_runs": each.cell.runs,
        "verdict": each.verdict,
        "wide": each.wide or None,
        "each_outcome": _listed({**dict.fromkeys(each.failures, _FAILED), **each.outcomes}),
        "each_evaluations_to_target": _listed(each.evaluations),
    }


def write_cells(path: Path, comparisons: Iterable[Comparison], seed: int, option: str) -> None:
    """Every cell that has runs."""
    rows = (_row(each, seed) for each in comparisons if each.ours or each.failures)
    text = to_csv(_HEADER, ([row[name] for name in _HEADER] for row in rows))
    try:
        path.write_bytes(text.encode())
    except OSError as error:
        raise InvalidInput(option, f"cannot write {path}: {error.strerror}") from None


def _finite(entry: str | float) -> float:
    if not math.isfinite(number := float(entry)):
        raise ValueError(f"{number} is no result")
    return number


def _comparison(cell: Cell, row: dict[str, str]) -> Comparison:
    outcomes, evaluations = (
        {number: entry for number, entry in enumerate(json.loads(row[name] or "[]")) if entry is not None}
        for name in ("each_outcome", "each_evaluations_to_target")
    )
    finished = {number: _finite(entry) for number, entry in outcomes.items() if entry != _FAILED}
    summary = None
    if (runs := int(row["runs"])) > len(finished):
        summary = Moments(runs, _finite(row["mean"]), _finite(row["std"]) if row["std"] else None)
    failures = dict.fromkeys(outcomes.keys() - finished.keys(), "when it was last run")
    return Comparison(cell, finished, {n: int(count) for n, count in evaluations.items()}, failures, summary)


class Record:
    """The runs in a file of `write_cells`, less those of the cells to go `without`. With no path, none."""

    def __init__(self, path: Path | None, seed: int, without: Iterable[Cell] = ()) -> None:
        self._path, self._seed = path, seed
        self._cells = {_key(cell): Comparison(cell) for cell in all_cells()}
        if path is not None and path.exists():
            self._read(path, {_key(cell) for cell in without})

    def of(self, cell: Cell) -> Comparison:
        return self._cells[_key(cell)]

    def everything(self) -> list[Comparison]:
        """All the papers' cells, run or not."""
        return list(self._cells.values())

    def add(self, comparisons: Iterable[Comparison]) -> None:
        self._cells.update((_key(each.cell), each) for each in comparisons)
        if self._path is not None:
            write_cells(self._path, self._cells.values(), self._seed, _OPTION)

    def _read(self, path: Path, dropped: set[tuple[str, ...]]) -> None:
        try:
            header, *lines = [*csv.reader(path.read_text(encoding="utf-8-sig").splitlines())] or [[*_HEADER]]
        except (OSError, ValueError, csv.Error) as error:
            raise InvalidInput(_OPTION, f"cannot read {path}: {error}") from None
        if missing := [name for name in _HEADER if name not in header]:
            raise InvalidInput(
                _OPTION, f"{path} has no column {missing[0]}; name a new file, or one of --csv"
            )
        for number, line in enumerate(lines, 2):
            try:
                if line:
                    self._take(dict(zip(header, line, strict=True)), dropped)
            except (ValueError, TypeError, OverflowError) as error:
                raise InvalidInput(_OPTION, f"{path}, line {number}: {error}") from None

    def _take(self, row: dict[str, str], dropped: set[tuple[str, ...]]) -> None:
        key = tuple(row[name] for name in _KEY)
        if key in dropped:
            return
        if key not in self._cells:
            raise ValueError(f"no paper has the cell {quote(' '.join(key))}")
        cell = self._cells[key].cell
        for name, wanted in _setting(cell, self._seed).items():
            if row[name] != wanted:
                raise ValueError(
                    f"{cell.table_name} {cell.algorithm} was run with {name} {quote(row[name])}, not "
                    f"{quote(wanted)}; run it again with --fresh, or name another file"
                )
        self._cells[key] = _comparison(cell, row)
