import contextlib

import pytest

from tests.deployment import new_postgres_database
from tests.service.in_process import in_process


@pytest.fixture(scope="module")
def api(mode, tmp_path_factory):
    """A shared API with no workers, in the test's own process, on the database of each mode."""
    with (
        new_postgres_database() if mode == "distributed" else contextlib.nullcontext() as url,
        in_process(tmp_path_factory.mktemp("api"), database_url=url) as service,
    ):
        yield service
