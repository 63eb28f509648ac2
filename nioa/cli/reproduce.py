"""`nioa reproduce`: rerun the papers' tables."""

from pathlib import Path
from typing import Annotated

import typer

from nioa.cli.output import INTERRUPTED, explained
from nioa.problem.spec import MAX_SEED


def reproduce(
    tables: Annotated[
        list[str] | None,
        typer.Argument(help="Papers (acos, ncs, mas, mccea) or tables (acos-s-iii, ncs-i). Default: all."),
    ] = None,
    algorithm: Annotated[
        list[str] | None, typer.Option("--algorithm", "-a", help="Only these; repeat it or use commas.")
    ] = None,
    function: Annotated[
        list[str] | None, typer.Option("--function", "-f", help="Only these: cec2014-f17, or f17,f18.")
    ] = None,
    dimension: Annotated[list[int] | None, typer.Option("--dimension", "-d", help="Only these.")] = None,
    runs: Annotated[int | None, typer.Option(min=1, help="Of each cell. Default: the paper's.")] = None,
    workers: Annotated[int | None, typer.Option(min=1, help="Processes. Default: one a core.")] = None,
    results: Annotated[Path, typer.Option(file_okay=False, help="The folder of finished runs.")] = Path(
        "reproduction"
    ),
    seed: Annotated[int, typer.Option(min=0, max=MAX_SEED, help="The studies' seed.")] = 1,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Set aside all finished runs of the chosen algorithms first.")
    ] = False,
    report_only: Annotated[bool, typer.Option("--report-only", help="Run nothing.")] = False,
    add_to: Annotated[
        Path | None,
        typer.Option(
            dir_okay=False, help="A file like --csv's. Its runs are not made again; new ones join it."
        ),
    ] = None,
    csv: Annotated[Path | None, typer.Option(dir_okay=False, help="Write every cell's figures here.")] = None,
    page: Annotated[
        Path | None, typer.Option(dir_okay=False, help="Write or refresh the summary in this Markdown page.")
    ] = None,
) -> None:
    """Rerun published tables, and say of each cell whether it agrees, is better or is worse.

    Finished runs are kept, so the same command resumes, and more --runs only add to them.
    """
    from nioa.studies.reproduction.columns import plan_column, select
    from nioa.studies.reproduction.record import Record, write_cells
    from nioa.studies.reproduction.summary import write_page
    from nioa.studies.reproduction.terminal import show_column

    if fresh and report_only:
        raise typer.BadParameter("--report-only would have nothing to report", param_hint="--fresh")
    if report_only and not add_to and not results.is_dir():
        raise typer.BadParameter(
            f"{results} does not exist; name the folder of the runs", param_hint="--results"
        )
    with explained():
        chosen = select(tables or (), algorithm or (), function or (), dimension or ())
        record = Record(add_to, seed, without=[cell for cells in chosen for cell in cells if fresh])
        columns = [plan_column([record.of(cell) for cell in cells], results, runs, seed) for cells in chosen]
        for column in columns if fresh else ():
            column.journal.set_aside()
        record.add([])  # Now, so that a fresh start outlasts an interruption, and a bad path costs no runs.
        comparisons = []
        try:
            for column in columns:
                compared = column.compare(
                    column.journal.results(column.plan) if report_only else column.run(workers)
                )
                show_column(compared)
                comparisons += compared
        except KeyboardInterrupt:
            typer.echo("Interrupted. Repeat the command, without --fresh, to resume.", err=True)
            raise typer.Exit(INTERRUPTED) from None
        record.add(comparisons)
        if csv:
            write_cells(csv, comparisons, seed, "--csv")
        if page:
            write_page(page, record.everything() if add_to else comparisons)
    raise typer.Exit(int(any(comparison.failures for comparison in comparisons)))
