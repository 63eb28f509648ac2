"""Finding a job's server: the one that is named, or else this machine's own database."""

import contextlib
import os
import socket
from collections.abc import Iterator
from urllib.parse import urlsplit

from nioa.cli.local_data import data_folder
from nioa.cli.output import note
from nioa.cli.service import private_server
from nioa.client import Client
from nioa.client import client as defaults
from nioa.common.errors import InvalidInput
from nioa.common.installation import NEEDS_FULL_PACKAGE, is_light


@contextlib.contextmanager
def named_or_private(url: str | None) -> Iterator[Client]:
    if not url and is_light():
        raise InvalidInput(
            "--url", f"name a server here or in NIOA_URL; running with none {NEEDS_FULL_PACKAGE}"
        )
    with contextlib.nullcontext(url) if url else private_server() as address, Client(address) as client:
        yield client


def connect(url: str | None) -> contextlib.AbstractContextManager[Client]:
    """What `nioa run` made with no server can be read with none."""
    if url or is_light() or not _has_own_database() or _listens(defaults.DEFAULT_URL):
        return Client(url)
    note(f"No server is at {defaults.DEFAULT_URL}, so this uses the database of this machine.")
    return named_or_private(None)


def _has_own_database() -> bool:
    return bool(os.environ.get("NIOA_DATABASE_URL")) or any(data_folder().glob("*.sqlite3"))


def _listens(url: str) -> bool:
    address = urlsplit(url)
    with contextlib.suppress(OSError), socket.create_connection((address.hostname, address.port or 80), 2):
        return True
    return False
