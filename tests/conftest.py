import os
import signal

import pytest

from tests.deployment import Deployment, missing_for_distributed

MODES = ["embedded", "distributed"]

# A shell starts background commands deaf to Ctrl-C, which the tests of Ctrl-C would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)


def require(mode):
    if mode == "distributed" and (reason := missing_for_distributed()):
        pytest.skip(reason)


@pytest.fixture(scope="session", params=MODES)
def mode(request):
    require(request.param)
    return request.param


@pytest.fixture(scope="session")
def service(mode, tmp_path_factory):
    """A shared service in each mode. A test that harms a service, or adds a key, starts its own."""
    with Deployment(tmp_path_factory.mktemp(mode), mode) as deployment:
        yield deployment


@pytest.fixture(scope="session")
def embedded(tmp_path_factory):
    """A shared embedded service, for tests that the mode cannot affect."""
    with Deployment(tmp_path_factory.mktemp("embedded")) as deployment:
        yield deployment


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """CI provides PostgreSQL, Redis and the other tools, so there a skip is a failure."""
    report = yield
    if report.skipped and os.environ.get("NIOA_TEST_NO_SKIPS") and not hasattr(report, "wasxfail"):
        report.outcome, report.longrepr = "failed", f"skipped in CI: {report.longrepr}"
    return report
