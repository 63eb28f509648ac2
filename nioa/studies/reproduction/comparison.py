"""Our runs of one of a paper's cells, beside its published figure."""

import statistics
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

from nioa.studies.published.figures import Cell, Figure
from nioa.studies.published.settings import counts_evaluations
from nioa.studies.result import RunResult
from nioa.studies.spec import ZERO_ERROR
from nioa.studies.stats.summary import Agreement, Moments, moments

_WIDE_RATIO = 10


def rounded(figure: float) -> float:
    """Runs that end in the same local optimum differ by rounding alone, which a rank test would count."""
    return float(f"{figure:.6g}")


@dataclass(frozen=True)
class Comparison:
    """Its dictionaries are by a run's number, which sets the run's seed."""

    cell: Cell
    outcomes: Mapping[int, float] = field(default_factory=dict)
    """In the cell's measure."""
    evaluations: Mapping[int, int] = field(default_factory=dict)
    """To the first success, where the paper counts them."""
    failures: Mapping[int, str] = field(default_factory=dict)
    summary: Moments | None = None
    """Of runs whose single outcomes were not kept. It stands until as many are made again."""

    def with_runs(self, results: Mapping[int, RunResult]) -> Self:
        outcomes, evaluations, failures = dict(self.outcomes), dict(self.evaluations), dict(self.failures)
        for number, result in results.items():
            if number in outcomes:
                continue
            if result.failure is not None:
                failures[number] = result.failure
                continue
            failures.pop(number, None)
            outcomes[number] = rounded(self.cell.measure_run(result))
            if result.evaluations_to_target is not None and counts_evaluations(self.cell):
                evaluations[number] = result.evaluations_to_target
        return replace(self, outcomes=outcomes, evaluations=evaluations, failures=failures)

    @property
    def figure(self) -> Figure | None:
        return self.cell if isinstance(self.cell, Figure) else None

    @property
    def sample(self) -> list[float]:
        """The outcomes behind `ours`, unless that is the summary."""
        return [] if self.summary and self.summary.runs > len(self.outcomes) else [*self.outcomes.values()]

    @cached_property
    def ours(self) -> Moments | None:
        return moments(self.sample) if self.sample else self.summary

    @property
    def verdict(self) -> Agreement | None:
        return self.figure.judge(self.ours) if self.figure and self.ours else None

    @property
    def wide(self) -> bool:
        """Whether it agrees only through a wide deviation, at many times the published error."""
        if not (self.figure and self.ours and self.cell.measure == "error" and self.verdict == "agrees"):
            return False
        return self.ours.mean > _WIDE_RATIO * max(self.figure.mean, ZERO_ERROR)

    @property
    def success_rate(self) -> float | None:
        counted = self.outcomes and counts_evaluations(self.cell)
        return len(self.evaluations) / len(self.outcomes) if counted else None

    @property
    def evaluations_to_target(self) -> float | None:
        return statistics.fmean(self.evaluations.values()) if self.evaluations else None


def span(counts: Iterable[int]) -> str:
    distinct = sorted(set(counts))
    return f"{distinct[0]} to {distinct[-1]}" if len(distinct) > 1 else str(sum(distinct))


def run_counts(comparisons: Iterable[Comparison]) -> str:
    """How many runs the cells' figures rest on."""
    cells = list(comparisons)
    failed = sum(len(each.failures) for each in cells)
    return span(each.ours.runs for each in cells if each.ours) + (f" ({failed} failed)" if failed else "")
