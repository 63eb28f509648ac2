"""`nioa study`: studies on this machine, with no server."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from nioa.cli.output import INTERRUPTED, SpecFile, explained
from nioa.cli.specs.spec_file import Spec
from nioa.common.errors import InvalidInput

if TYPE_CHECKING:
    from nioa.studies.journal import Journal
    from nioa.studies.plan import StudyPlan
    from nioa.studies.result import RunResult

app = typer.Typer(no_args_is_help=True)


@app.callback()
def study() -> None:
    """Compare algorithms over benchmarks and runs."""


@app.command()
def run(
    spec: SpecFile,
    workers: Annotated[int | None, typer.Option(min=1, help="Processes. Default: one a core.")] = None,
    journal: Annotated[
        Path | None, typer.Option(help="A file that keeps finished runs; give it again to resume.")
    ] = None,
    format: Annotated[
        Literal["markdown", "json", "csv", "latex"], typer.Option(help="Of the report on standard output.")
    ] = "markdown",
    output: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            help="Also write the report (.md .tex .csv .json) or the figure (.svg .pdf .png).",
        ),
    ] = None,
    baseline: Annotated[
        str | None, typer.Option(help="The label to compare with. Default: the first.")
    ] = None,
    published: Annotated[
        bool, typer.Option("--published", help="Show the papers' figures where a setting is theirs.")
    ] = False,
    report_only: Annotated[
        bool, typer.Option("--report-only", help="Run nothing; report what the journal holds.")
    ] = False,
) -> None:
    """Run a study here, with no server, and print its report. Ctrl-C prints the report so far."""
    from nioa.studies.journal import Journal
    from nioa.studies.local import Study, check_output, plan_resumed

    with explained():
        if report_only and not (journal and journal.is_file()):
            raise InvalidInput("--report-only", "needs --journal, naming the file of an earlier run")
        record = Journal(journal) if journal else None
        given = Spec(spec)
        with given.located():
            plan = plan_resumed(given.request, record)
        # Whatever can be refused is refused before the runs.
        plan.position_of(baseline)
        for path in output or ():
            check_output(path, "--output")
            if path.resolve() in (spec.resolve(), journal and journal.resolve()):
                raise InvalidInput("--output", f"{path} is an input; name another file")
        results, code = (record.results(plan), 0) if record and report_only else _run(plan, workers, record)
        finished = Study(plan, results)
        typer.echo(finished.table(format, baseline, published).encode(), nl=False)
        for path in output or ():
            finished.save(path, baseline=baseline, published=published)
    raise typer.Exit(code or int(any(result.failure for result in results.values())))


def _run(
    plan: "StudyPlan", workers: int | None, journal: "Journal | None"
) -> tuple[dict[int, "RunResult"], int]:
    """The results, also when interrupted, and the exit code."""
    from nioa.studies.progress import progress_bar
    from nioa.studies.runner import finished_runs, run_locally

    results = finished_runs(plan, journal)
    try:
        with progress_bar(plan.run_count, len(results)) as advance:

            def keep(index: int, result: "RunResult") -> None:
                results[index] = result
                advance(index, result)

            return run_locally(plan, workers, journal, keep), 0
    except KeyboardInterrupt:
        cure = "Repeat the command to resume." if journal else "With --journal FILE a study can resume."
        typer.echo(f"Interrupted. {cure}", err=True)
        return results, INTERRUPTED
