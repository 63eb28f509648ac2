"""Studies from Python, with no server."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nioa.common.errors import InvalidInput
from nioa.studies.curves import Curves, build_curves
from nioa.studies.formats import ReportFormat, render
from nioa.studies.journal import Journal
from nioa.studies.plan import StudyPlan, plan_study
from nioa.studies.progress import progress_bar
from nioa.studies.report import Report, build_report
from nioa.studies.result import RunResult
from nioa.studies.runner import finished_runs, run_locally
from nioa.studies.spec import StudySpec

_REPORT_SUFFIXES: dict[str, ReportFormat] = {
    ".json": "json",
    ".csv": "csv",
    ".md": "markdown",
    ".tex": "latex",
}
_FIGURE_SUFFIXES = (".svg", ".pdf", ".png")


@dataclass(frozen=True, repr=False)
class Study:
    """A study's runs, and what can be made of them."""

    _plan: StudyPlan
    _results: Mapping[int, RunResult]

    @property
    def spec(self) -> dict[str, Any]:
        """The request with its defaults and seed filled in: running it gives the same study."""
        return self._plan.spec.model_dump(mode="json")

    def report(self, baseline: str | None = None, published: bool = False) -> Report:
        return build_report(self._plan, self._results, baseline, published)

    def table(
        self, format: ReportFormat = "markdown", baseline: str | None = None, published: bool = False
    ) -> str:
        """The report as `markdown`, `latex`, `csv` or `json`."""
        return render(self.report(baseline, published), format)

    def curves(self, benchmark: str | None = None, dimension: int | None = None) -> Curves:
        return build_curves(self._plan, self._results, benchmark, dimension)

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        baseline: str | None = None,
        published: bool = False,
        benchmark: str | None = None,
        dimension: int | None = None,
        log_x: bool = False,
    ) -> None:
        """By the suffix: the report (.md, .tex, .csv, .json) or the curves' figure (.svg, .pdf, .png)."""
        suffix: Any = check_output(Path(path), "path")
        if suffix in _REPORT_SUFFIXES:
            content = self.table(_REPORT_SUFFIXES[suffix], baseline, published).encode()
        else:
            from nioa.studies.figure import draw  # Matplotlib is slow to import.

            content = draw(self.curves(benchmark, dimension), suffix[1:], log_x)
        Path(path).write_bytes(content)

    def __repr__(self) -> str:
        return f"<Study: {len(self._results)} of {self._plan.run_count} runs, seed {self._plan.spec.seed}>"

    def __str__(self) -> str:
        return self.table()

    def _repr_markdown_(self) -> str:
        return self.table()


def check_output(path: Path, field: str) -> str:
    """The suffix of a file that `Study.save` can write."""
    suffixes = (*_REPORT_SUFFIXES, *_FIGURE_SUFFIXES)
    if path.suffix.lower() not in suffixes:
        raise InvalidInput(field, f"{path} must end in one of {', '.join(suffixes)}")
    if path.is_dir() or not path.parent.is_dir():
        raise InvalidInput(field, f"{path} must be a file in a folder that exists")
    return path.suffix.lower()


def plan_resumed(request: Any, journal: Journal | None) -> StudyPlan:
    """A request without a seed takes its journal's, or it could never resume."""
    spec = StudySpec.parse(request)
    if spec.seed is None and journal:
        spec = spec.model_copy(update={"seed": journal.study_seed()})
    return plan_study(spec)


def run_study(
    spec: Mapping[str, Any] | None = None,
    /,
    *,
    workers: int | None = None,
    journal: str | os.PathLike[str] | None = None,
    progress: bool = True,
    **fields: Any,
) -> Study:
    """Run a study, given as the service's request, as keywords, or both.

    `workers` is a number of processes, by default one a core; with 1 it runs in this process. Finished
    runs are appended to the file `journal`, and are not run again when it is given again.
    """
    if not isinstance(spec, Mapping | None):
        raise InvalidInput("spec", "must be a dictionary; or give algorithms=[...] and objectives=[...]")
    record = None if journal is None else Journal(journal)
    plan = plan_resumed({**(spec or {}), **fields}, record)
    with progress_bar(plan.run_count, len(finished_runs(plan, record)), progress) as advance:
        return Study(plan, run_locally(plan, workers, record, advance))
