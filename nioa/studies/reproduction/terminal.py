"""A column's comparison, for the terminal."""

from collections import Counter

from rich import box
from rich.console import Console
from rich.table import Table

from nioa.studies.document import figure_text
from nioa.studies.reproduction.comparison import Comparison

_STYLES = {"better": "green", "worse": "red"}


def show_column(comparisons: list[Comparison]) -> None:
    console, first = Console(markup=False, highlight=False), comparisons[0].cell
    table = Table("function", "runs", "ours", "published", "verdict", box=box.SIMPLE_HEAD, show_edge=False)
    for comparison in comparisons:
        figure, ours, verdict = comparison.figure, comparison.ours, comparison.verdict
        if ours:
            table.add_row(
                comparison.cell.title,
                str(ours.runs),
                figure_text(first.measure, ours.mean, ours.std),
                figure_text(figure.measure, figure.mean, figure.std) if figure else "",
                "agrees (wide)" if comparison.wide else verdict,
                style=_STYLES.get(verdict or ""),
            )
    if table.row_count:
        console.print()
        console.print(table)
    for comparison in comparisons:
        for failure, count in Counter(comparison.failures.values()).items():
            console.print(f"{comparison.cell.title}: {count} failed: {failure}", style="red")
    tally = Counter(comparison.verdict for comparison in comparisons)
    judged = f"{tally['agrees']} agree, {tally['better']} better, {tally['worse']} worse"
    not_run = len(comparisons) - table.row_count
    console.print(
        f"{first.table_name} {first.algorithm}: "
        + (judged if comparisons[0].figure else "the paper prints no figures")
        + (f", {not_run} not run" if not_run else ""),
        style="bold",
    )
