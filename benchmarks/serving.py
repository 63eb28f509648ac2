"""A service of the script's own, in a folder that goes with it."""

import contextlib
import tempfile

from tests.deployment import Deployment


@contextlib.contextmanager
def serving(mode="embedded", *, workers=1, **settings):
    with (
        tempfile.TemporaryDirectory() as folder,
        Deployment(folder, mode, workers=workers, **settings) as service,
    ):
        yield service
