import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from nioa.common.errors import InvalidInput
from nioa.service.settings import Settings
from nioa.service.storage.database import Database
from nioa.service.storage.schema import migrate
from nioa.service.storage.tables import metadata


def test_the_migrations_build_the_declared_schema(service):
    settings = Settings(
        database_url=service.env.get("NIOA_DATABASE_URL"), data_dir=service.env["NIOA_DATA_DIR"]
    )
    database = Database(settings)
    with database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
    database.close()


def test_a_later_releases_database_is_left_alone(tmp_path):
    database = Database(Settings(database_url=f"sqlite:///{tmp_path}/later"))
    migrate(database)
    with database.write() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(InvalidInput, match="upgrade nioa"):
        migrate(database)


@pytest.mark.parametrize(
    ("variable", "value"),
    [
        ("NIOA_DATABASE_URL", "mysql://host/name"),
        ("NIOA_DATABASE_URL", "sqlite://"),
        ("NIOA_DATABASE_URL", "jobs.db"),
        ("NIOA_BROKER_URL", "localhost:6379"),
        ("NIOA_JOB_LEASE_SECONDS", "soon"),
        ("NIOA_BOOTSTRAP_KEY", "short"),
    ],
)
def test_a_bad_setting_is_named(monkeypatch, variable, value):
    monkeypatch.setenv(variable, value)
    with pytest.raises(InvalidInput, match=f"^{variable}: "):
        Database(Settings.from_environment())
