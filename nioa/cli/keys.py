"""`nioa keys`. These commands open the database directly, so they need the server's settings."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from nioa.cli.output import AsJson, print_json, print_table
from nioa.cli.service import open_database
from nioa.common.errors import InvalidInput

if TYPE_CHECKING:
    from nioa.service.storage.database import Database

app = typer.Typer(help="Manage API keys. Once one exists, every /v1 route needs one.", no_args_is_help=True)
KeyName = Annotated[str, typer.Argument(metavar="NAME", help="The key's name or id.")]


@contextmanager
def _database() -> "Iterator[Database]":
    from nioa.service.errors import StorageUnavailable

    _, database = open_database()
    try:
        yield database
    except StorageUnavailable as error:
        raise InvalidInput("database", f"{error}; try again") from None
    finally:
        database.close()


@app.command()
def create(
    name: Annotated[str, typer.Argument(help="Whose key it is.")],
    adopt: Annotated[
        bool, typer.Option("--adopt", help="Give it the jobs made while no key existed.")
    ] = False,
) -> None:
    """Print a new key. It cannot be shown again."""
    from nioa.service.keys import create_key

    with _database() as database:
        typer.echo(create_key(database, name, adopt=adopt))


@app.command("list")
def show(as_json: AsJson = False) -> None:
    """List the keys, without their secrets."""
    from nioa.service.jobs.views import optional_timestamp
    from nioa.service.keys import list_keys

    columns = ("id", "name", "created_at", "revoked_at")
    with _database() as database:
        keys = list_keys(database)
    rows = [(key.id, key.name, *map(optional_timestamp, (key.created_at, key.revoked_at))) for key in keys]
    if as_json:
        print_json([dict(zip(columns, row, strict=True)) for row in rows])
    else:
        print_table(columns, rows)


@app.command()
def revoke(name: KeyName) -> None:
    """Stop a key from working. Its jobs are kept, and `rotate` gives access to them again."""
    from nioa.service.keys import revoke_key

    with _database() as database:
        revoke_key(database, name)


@app.command()
def rotate(name: KeyName) -> None:
    """Print a new secret for a key, which keeps its jobs. The old secret stops working."""
    from nioa.service.keys import rotate_key

    with _database() as database:
        typer.echo(rotate_key(database, name))
