"""Commands that run or administer the service. They import it only when run."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from nioa.common.cores import core_count
from nioa.common.errors import InvalidInput
from nioa.common.loading import loading_for_good

if TYPE_CHECKING:
    from nioa.service.settings import Settings
    from nioa.service.storage.database import Database
    from workers.broker import Publisher
    from workers.supervisor import Supervisor

logger = logging.getLogger("nioa")

_RETRY_SECONDS = 2


def open_database() -> "tuple[Settings, Database]":
    """The configured database, migrated, and holding the bootstrap key if one is set."""
    from nioa.service.errors import StorageUnavailable
    from nioa.service.keys import install_bootstrap_key
    from nioa.service.settings import Settings
    from nioa.service.storage.database import Database
    from nioa.service.storage.schema import migrate

    settings = Settings.from_environment()
    database = Database(settings)
    try:
        migrate(database)
        if settings.bootstrap_key is not None:
            install_bootstrap_key(database, settings.bootstrap_key)
    except StorageUnavailable as error:
        raise InvalidInput("database", f"cannot open {database.location}: {error}") from None
    return settings, database


def _dispatcher(settings: "Settings", database: "Database", workers: int | None) -> "Supervisor | Publisher":
    if settings.broker_url is not None:
        from workers import broker

        logger.info("built-in jobs go to Celery: start `nioa worker`")
        return broker.Publisher(database, settings.broker_url)
    from workers import supervisor

    return supervisor.Supervisor(database, core_count() if workers is None else workers)


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")] = 8000,
    workers: Annotated[
        int | None, typer.Option(min=0, show_default="one a core", help="Local workers, with no broker.")
    ] = None,
    allow_keyless: Annotated[
        bool, typer.Option("--allow-keyless", help="Listen beyond loopback with no API key.")
    ] = False,
    access_log: Annotated[bool, typer.Option("--access-log", help="Log every request.")] = False,
) -> None:
    """Migrate the database, then serve the API and the dashboard."""
    from nioa.service.process import abandon_threads, prepare_process

    prepare_process()
    with loading_for_good():
        from api import server
        from api.app import create_app

    settings, database = open_database()
    settings.allow_keyless |= allow_keyless
    server.check_exposure(host, settings, database)
    logger.info("jobs are stored in %s", database.location)
    with _dispatcher(settings, database, workers) as dispatcher:
        server.serve(create_app(settings, database, dispatcher.wake), host, port, access_log=access_log)
    database.close()
    abandon_threads()


@contextmanager
def private_server() -> Iterator[str]:
    """The address of a server inside this process, on the usual database, with no workers."""
    from nioa.service.process import prepare_process

    prepare_process()
    logging.getLogger().setLevel(logging.WARNING)
    with loading_for_good():
        from api import server
        from api.app import create_app

    settings, database = open_database()
    with server.in_background(create_app(settings, database, lambda _id, _runs: None)) as url:
        yield url
    database.close()


def worker(
    concurrency: Annotated[
        int | None, typer.Option(min=1, show_default="one a core", help="Jobs to run at once.")
    ] = None,
) -> None:
    """Run built-in jobs as a Celery worker. Needs NIOA_BROKER_URL and the server's NIOA_DATABASE_URL."""
    from nioa.service.process import prepare_process

    prepare_process()
    with loading_for_good():
        from nioa.service.settings import Settings
        from workers.celery_worker import run_worker

    settings = Settings.from_environment()
    if settings.broker_url is None:
        raise InvalidInput("NIOA_BROKER_URL", "is not set; without it, `nioa serve` runs its own workers")
    _migrate_when_reachable(settings)
    raise typer.Exit(run_worker(settings, settings.broker_url, concurrency or core_count()))


def _migrate_when_reachable(settings: "Settings") -> None:
    """A worker may start before its database does."""
    from nioa.service.errors import StorageUnavailable
    from nioa.service.storage.database import Database
    from nioa.service.storage.schema import migrate

    database = Database(settings)
    while True:
        try:
            migrate(database)
        except StorageUnavailable as error:
            logger.warning("waiting for %s: %s", database.location, error)
            time.sleep(_RETRY_SECONDS)
        else:
            database.close()
            return


def migrate() -> None:
    """Upgrade the database's schema."""
    _, database = open_database()
    typer.echo(f"{database.location} is up to date", err=True)
    database.close()
