"""Bringing a database to this release's schema."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

import nioa
from nioa.common.errors import InvalidInput
from nioa.service.storage.database import Database

_ADVISORY_LOCK = 0x6E696F61


def alembic_config() -> Config:
    package = Path(nioa.__file__).parent
    installed = package / "_migrations"
    folder = installed if installed.is_dir() else package.parent / "migrations"
    config = Config()
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    return config


def migrate(database: Database) -> None:
    """Upgrade in one transaction. Several processes may do so at once."""
    config = alembic_config()
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    with database.write() as connection:
        if not database.is_sqlite:
            connection.exec_driver_sql("SET LOCAL lock_timeout = 0")
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_ADVISORY_LOCK})")
        current = MigrationContext.configure(connection).get_current_revision()
        if current is not None and current not in known:
            message = f"schema {current} is from a later release or another program; upgrade nioa"
            raise InvalidInput("database", message)
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
