import gc
import os
import signal

import pytest

from nioa.common.cores import ONE_THREAD
from tests.deployment import Deployment, missing_for_distributed

MODES = ["embedded", "distributed"]
# Their files are few and long, so they go first: the short ones then even out the ends of xdist's workers.
SLOW_FOLDERS = ["service", "packaging", "examples", "docs", "cli", "compatibility", "dashboard"]

# A shell starts background commands deaf to Ctrl-C, which the tests of Ctrl-C would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)
# The cores are full already, and BLAS's threads spin while they wait for each other.
os.environ.update(ONE_THREAD)
# The tests start many processes, and each would otherwise compile all of its imports again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
gc.set_threshold(50_000)


def require(mode):
    if mode == "distributed" and (reason := missing_for_distributed()):
        pytest.skip(reason)


@pytest.fixture(scope="module", params=MODES)
def mode(request):
    require(request.param)
    return request.param


@pytest.fixture(scope="session")
def embedded(tmp_path_factory):
    """A shared service. A test that harms a service, or adds a key, starts its own."""
    with Deployment(tmp_path_factory.mktemp("embedded")) as deployment:
        yield deployment


@pytest.fixture(scope="session")
def distributed(tmp_path_factory):
    require("distributed")
    with Deployment(tmp_path_factory.mktemp("distributed"), "distributed") as deployment:
        yield deployment


@pytest.fixture
def service(mode, request):
    """The shared service of each mode."""
    return request.getfixturevalue(mode)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    places = {folder: place for place, folder in enumerate(SLOW_FOLDERS)}
    items.sort(key=lambda item: places.get(item.path.parent.name, len(places)))


def pytest_collection_finish():
    gc.freeze()  # Each full collection would search all that the tests import.


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """CI provides PostgreSQL, Redis and the other tools, so there a skip is a failure."""
    report = yield
    if report.skipped and os.environ.get("NIOA_TEST_NO_SKIPS") and not hasattr(report, "wasxfail"):
        report.outcome, report.longrepr = "failed", f"skipped in CI: {report.longrepr}"
    return report
