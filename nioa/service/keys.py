"""API keys. Only a digest is stored: keys are long and random, so a fast hash is enough."""

import hashlib
import logging
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from sqlalchemy import Connection, select

from nioa.common.errors import InvalidInput, quote, suggest
from nioa.service.jobs.submissions import KEYLESS
from nioa.service.jobs.views import Record
from nioa.service.storage.database import Database
from nioa.service.storage.tables import api_keys, jobs, retired_secrets, studies

logger = logging.getLogger("nioa.keys")

KEYRING_SECONDS = 0.5
"""How long a server may use a keyring. A change waits that long, so it holds everywhere on return."""
_BOOTSTRAP = "bootstrap"


@dataclass(frozen=True)
class Keyring:
    required: bool
    """Stays true when every key is revoked: revoking must never open a server."""
    owners: dict[str, str]

    def owner_of(self, key: str) -> str | None:
        return self.owners.get(_digest(key))


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


def _new_key() -> str:
    return f"nioa_{secrets.token_urlsafe(32)}"


def list_keys(database: Database) -> list[Record]:
    with database.read() as connection:
        return _all_keys(connection)


def read_keyring(database: Database) -> Keyring:
    keys = list_keys(database)
    return Keyring(bool(keys), {key.digest: key.id for key in keys if key.revoked_at is None})


def _all_keys(connection: Connection) -> list[Record]:
    return list(connection.execute(select(api_keys).order_by(api_keys.c.created_at)))


@contextmanager
def _changing_keys(database: Database) -> Iterator[Connection]:
    with database.write() as connection:
        if not database.is_sqlite:
            connection.exec_driver_sql("LOCK TABLE api_keys IN EXCLUSIVE MODE")
        yield connection
    time.sleep(KEYRING_SECONDS)


def _insert(connection: Connection, id: str, name: str, key: str) -> None:
    connection.execute(
        api_keys.insert().values(id=id, name=name, digest=_digest(key), created_at=time.time())
    )


def create_key(database: Database, name: str, *, adopt: bool = False) -> str:
    """A new key. With `adopt` it owns the jobs and studies made while no key existed."""
    if not name.strip() or len(name) > 200 or not name.isprintable():
        raise InvalidInput("name", "must be 1 to 200 printable characters")
    id, key = secrets.token_hex(6), _new_key()
    with _changing_keys(database) as connection:
        if any(other.name == name and other.revoked_at is None for other in _all_keys(connection)):
            raise InvalidInput("name", f"{quote(name)} is taken; choose another, or use `nioa keys rotate`")
        _insert(connection, id, name, key)
        for table in (jobs, studies) if adopt else ():
            connection.execute(table.update().where(table.c.owner == KEYLESS).values(owner=id))
    return key


def _find(connection: Connection, name_or_id: str) -> Record:
    keys = _all_keys(connection)
    matches = [key for key in keys if name_or_id in (key.name, key.id)]
    if not matches:
        cure = suggest(name_or_id, [key.name for key in keys]) if keys else "none exists yet"
        raise InvalidInput("name", f"there is no key {quote(name_or_id)}; {cure}")
    return max(matches, key=lambda key: (key.revoked_at is None, key.created_at))


def _change(connection: Connection, key: Record, **values: object) -> None:
    connection.execute(api_keys.update().where(api_keys.c.id == key.id).values(**values))


def _replace_secret(connection: Connection, key: Record, secret: str) -> None:
    connection.execute(retired_secrets.insert().values(digest=key.digest))
    _change(connection, key, digest=_digest(secret), revoked_at=None)


def revoke_key(database: Database, name_or_id: str) -> None:
    with _changing_keys(database) as connection:
        _change(connection, _find(connection, name_or_id), revoked_at=time.time())


def rotate_key(database: Database, name_or_id: str) -> str:
    """A new secret for the same jobs. The old one stops working, for good."""
    secret = _new_key()
    with _changing_keys(database) as connection:
        _replace_secret(connection, _find(connection, name_or_id), secret)
    return secret


def install_bootstrap_key(database: Database, secret: str) -> None:
    """Make this the secret of the key named `bootstrap`, unless it is or ever was a key's."""
    with database.read() as connection:
        known = _was_ever_used(connection, secret)
    if not known:
        with _changing_keys(database) as connection:
            if not _was_ever_used(connection, secret):
                _install(connection, secret)
    if read_keyring(database).owner_of(secret) is None:
        logger.warning(
            "NIOA_BOOTSTRAP_KEY is ignored: that secret was rotated or revoked; unset or change it"
        )


def _was_ever_used(connection: Connection, secret: str) -> bool:
    digests = select(api_keys.c.digest).union(select(retired_secrets.c.digest))
    return _digest(secret) in connection.execute(digests).scalars().all()


def _install(connection: Connection, secret: str) -> None:
    if present := connection.execute(select(api_keys).where(api_keys.c.id == _BOOTSTRAP)).first():
        _replace_secret(connection, present, secret)
    else:
        _insert(connection, _BOOTSTRAP, _BOOTSTRAP, secret)
