"""A deployment whose commands start in a moment, for the tests that start many."""

import multiprocessing
import os
import subprocess
import sys

from nioa.cli import main
from tests.deployment import Deployment

_PROCESSES = multiprocessing.get_context("forkserver")
_PROCESSES.set_forkserver_preload(
    [__name__, "api.app", "api.server", "nioa.service.storage.schema", "workers.celery_worker"]
)


def _become_nioa(arguments, env, folder):
    os.setpgid(0, 0)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(env)
    with (folder / "log").open("ab") as log:
        for stream in (1, 2):
            os.dup2(log.fileno(), stream)
    sys.argv[1:] = arguments
    main()


class _Fork:
    """As much of `Popen` as the tests use."""

    def __init__(self, *details):
        self._process = process = _PROCESSES.Process(target=_become_nioa, args=details)
        process.start()
        self.pid, self.kill, self.terminate = process.pid, process.kill, process.terminate

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired("nioa", timeout)
        return self.poll()


class Forked(Deployment):
    """`nioa serve` and `nioa worker` are forks of a process that has only done their imports."""

    def launch(self, *arguments):
        (self.folder / "log").touch()
        self._processes.append(process := _Fork(arguments, self.env, self.folder))
        return process
