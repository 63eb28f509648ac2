"""What the commands share: their options, their input files, and how they print and fail."""

import json
import logging
import re
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from nioa.client import ApiError, ClientError
from nioa.common.errors import InvalidInput
from nioa.common.installation import NEEDS_FULL_PACKAGE, is_light

UNSUCCESSFUL, REFUSED, UNREACHABLE, INTERRUPTED = 1, 2, 3, 130

Url = Annotated[
    str | None, typer.Option(envvar="NIOA_URL", help="The server. Its key comes from NIOA_API_KEY.")
]
Id = Annotated[str, typer.Argument(metavar="ID", help="Or a start of it that no other has.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
SpecFile = Annotated[
    Path, typer.Argument(metavar="SPEC", help="The request as JSON, YAML or TOML; - is standard input.")
]

# Escape sequences in a name would otherwise act on the terminal.
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def harmless(text: str) -> str:
    return _CONTROLS.sub("\ufffd", text)


def note(text: str) -> None:
    # Through sys.stderr as it is now, so that a progress bar makes room for the line.
    print(harmless(text), file=sys.stderr, flush=True)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


def show_warnings_plainly() -> None:
    """Without the source lines and timestamps that are meant for programmers."""
    warnings.showwarning = lambda message, *_place, **_more: note(f"warning: {message}")
    for logger in map(logging.getLogger, ("nioa.client", "nioa.compiling")):
        logger.handlers, logger.propagate = [_Notes()], False


@contextmanager
def explained() -> Iterator[None]:
    """What a user can put right, as a line on standard error and an exit code."""
    try:
        yield
    except BrokenPipeError:
        raise
    except ImportError:
        if not is_light():
            raise
        note(f"error: this command {NEEDS_FULL_PACKAGE}")
        raise typer.Exit(REFUSED) from None
    except (InvalidInput, OSError, ClientError) as error:
        note(f"error: {error}")
        refused = not isinstance(error, ClientError) or (isinstance(error, ApiError) and error.status < 500)
        raise typer.Exit(REFUSED if refused else UNREACHABLE) from None


def read_input(path: Path) -> bytes:
    return sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()


def write_output(content: bytes, path: Path | None) -> None:
    if path is None:
        typer.echo(content, nl=False)
    else:
        path.write_bytes(content)


def print_json(data: Any) -> None:
    typer.echo(json.dumps(data))


def as_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.8g}"
    if isinstance(value, dict):
        return ", ".join(f"{name}={as_text(item)}" for name, item in value.items())
    if isinstance(value, list):
        return f"[{', '.join(map(as_text, value))}]" if value else ""
    return "" if value is None else harmless(str(value))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """The first column, which is an id or a name, is never cut."""
    table = Table(box=None, pad_edge=False, show_header=any(header))
    for position, title in enumerate(header):
        table.add_column(title, no_wrap=not position, overflow="fold")
    for row in rows:
        table.add_row(*(Text(as_text(value)) for value in row))
    Console(width=None if sys.stdout.isatty() else 400).print(table)


def print_fields(fields: Iterable[tuple[str, object]], *, on_stderr: bool = False) -> None:
    """Those that have a value, a line each. The terminal wraps them, so that a path can be copied."""
    lines = [(harmless(name), text) for name, value in fields if (text := as_text(value))]
    width = max((len(name) for name, _ in lines), default=0)
    for name, text in lines:
        typer.echo(f"{name:{width}}  {text}", err=on_stderr)


def progress_display() -> Progress:
    console = Console(stderr=True)
    columns = (
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
        TextColumn("{task.description}", markup=False),
    )
    return Progress(*columns, console=console, disable=not console.is_terminal, redirect_stdout=False)
