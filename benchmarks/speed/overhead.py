"""What the service adds to a job: the wait for its start, and its checkpoints and history.

NIOA_TEST_POSTGRES_URL=postgresql://... python -m benchmarks.speed.overhead
"""

import contextlib
import time
from datetime import datetime
from statistics import median
from unittest import mock

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.serving import serving
from benchmarks.speed.served import BUDGET, SPHERE, request_for, run_job, warm_up
from benchmarks.tables import print_table
from nioa.search.run import Run
from nioa.service.settings import Settings
from nioa.service.storage.database import Database
from nioa.service.work import execution

MODES = ("embedded", "distributed")
STARTS = 30
ROUNDS = 5
STORING = ((Run, "_note_history"), (execution._Attempt, "_save"), (execution._Attempt, "_append_history"))
JOBS = {
    "`jde`, f8 (the cheapest)": request_for("jde", "cec2014-f8"),
    "`jade`, f1": request_for("jade", "cec2014-f1"),
    "`acos-jade`, f1": request_for("acos-jade", "cec2014-f1"),
    "`jade`, f1, ten times the budget": request_for("jade", "cec2014-f1", budget=10 * BUDGET),
    "`acos-jade`, sphere, D = 1,000": request_for("acos-jade", SPHERE, budget=150_000, dimension=1000),
}


def start_delays(mode):
    """Milliseconds from before the POST until a job of one generation has started, and has ended."""
    request, delays = request_for("jade", "cec2014-f1", budget=100), []
    with serving(mode) as service:
        warm_up(service, request)
        # Uneven pauses, so that no polling period of the service can fall in step with the posts.
        for pause in np.random.default_rng(1).uniform(0.5, 1.5, STARTS):
            time.sleep(pause)
            posted = time.time()
            _, job = run_job(service, request)
            moments = (datetime.fromisoformat(job[name]) for name in ("started_at", "finished_at"))
            delays.append([1000 * (moment.timestamp() - posted) for moment in moments])
    return np.transpose(delays)


@contextlib.contextmanager
def timing(methods):
    """A list that gets the seconds of every outermost call of these methods."""
    spent = []

    def timed(method):
        def call(*arguments, **options):
            earlier, start = len(spent), time.perf_counter()
            result = method(*arguments, **options)
            spent[earlier:] = [time.perf_counter() - start]
            return result

        return call

    with contextlib.ExitStack() as patches:
        for owner, name in methods:
            patches.enter_context(mock.patch.object(owner, name, timed(getattr(owner, name))))
        yield spent


def storing_share(service, database, settings, request):
    """This process is the worker, as a difference between two whole jobs would drown in their noise."""
    path = service.create(request)
    with timing(STORING) as spent:
        start = time.perf_counter()
        execution.work_until_idle(database, settings, lambda: False)
        seconds = time.perf_counter() - start
    assert service.get(path)["evaluations"] == request["max_evaluations"]
    return sum(spent) / seconds


def storing_shares(mode):
    with serving(mode, workers=0) as service:
        with mock.patch.dict("os.environ", service.env):
            settings = Settings.from_environment()
        with contextlib.closing(Database(settings)) as database:
            return [
                median(storing_share(service, database, settings, request) for _ in range(ROUNDS))
                for request in JOBS.values()
            ]


def main():
    threadpool_limits(1)
    print_table(
        f"Milliseconds after the POST to an idle service, as the median (and the worst) of {STARTS}:",
        ["Mode", "Started", "First generation evaluated"],
        [[mode, *(f"{median(ms):.0f} ({max(ms):.0f})" for ms in start_delays(mode))] for mode in MODES],
    )
    shares = zip(JOBS, *map(storing_shares, MODES), strict=True)
    print_table(
        f"The share of a job that goes to its checkpoints, history and progress, as the median of {ROUNDS}:",
        ["Job", "SQLite", "PostgreSQL"],
        [[name, *(f"{share:.1%}" for share in row)] for name, *row in shares],
    )


if __name__ == "__main__":
    main()
