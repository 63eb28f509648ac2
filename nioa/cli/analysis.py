"""The command that says which variables matter."""

from collections.abc import Mapping
from typing import Annotated, Any

import typer

from nioa.cli.output import AsJson, Id, Url, harmless, note, print_json, print_table
from nioa.cli.servers import connect

_MOST_ROWS = 30


def analyse(
    id: Id,
    output: Annotated[str | None, typer.Option(help="Its name; by default the first objective.")] = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Rank the variables by their effect on an output, from a model of the trials."""
    with connect(url) as client:
        found = client.job(id).analysis(output)
    if as_json:
        print_json(found)
        return
    if found["importance"]:
        model = f"from {found['trials']} trials, with a cross-validated R2 of {found['fit']:.2f}"
        typer.echo(harmless(f"What matters to {found['output']}, {model}:"))
        names = list(found["importance"])
        header = ["variable", "share", "alone", f"output along it, from trial {found['trial']}"]
        print_table(header, (_row(found, name) for name in names[:_MOST_ROWS]))
        if len(names) > _MOST_ROWS:
            typer.echo(f"and {len(names) - _MOST_ROWS:,} more, which --json lists")
    if found["notice"]:
        note(found["notice"])


def _row(found: Mapping[str, Any], name: str) -> list[str]:
    along = found["slices"].get(name)
    reach = f"{min(along['mean']):.4g} to {max(along['mean']):.4g}" if along else ""
    return [name, f"{found['importance'][name]:4.0%}", f"{found['main_effects'][name]:4.0%}", reach]
