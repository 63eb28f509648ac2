"""A study's runs on this machine, with no server."""

from collections.abc import Callable, Container, Generator, Iterator
from contextlib import closing

from threadpoolctl import threadpool_limits

from nioa.common.cores import core_count
from nioa.common.errors import InvalidInput, quote
from nioa.studies.journal import Journal
from nioa.studies.plan import StudyPlan
from nioa.studies.processes import Task, in_processes
from nioa.studies.result import RunResult, perform


def worker_count(workers: int | None) -> int:
    """By default, the cores that this process may use."""
    if workers is None:
        return core_count()
    if isinstance(workers, bool) or not isinstance(workers, int) or not 1 <= workers <= 1024:
        raise InvalidInput("workers", f"must be a whole number from 1 to 1024, not {quote(workers)}")
    return workers


def finished_runs(plan: StudyPlan, journal: Journal | None) -> dict[int, RunResult]:
    """What need not be run again. A failed run gets another try."""
    recorded = journal.results(plan) if journal else {}
    return {index: result for index, result in recorded.items() if result.failure is None}


def run_locally(
    plan: StudyPlan,
    workers: int | None = None,
    journal: Journal | None = None,
    on_result: Callable[[int, RunResult], object] | None = None,
    skip: Container[int] = (),
) -> dict[int, RunResult]:
    """Results by index, but for runs to `skip`. `on_result` sees each new one, once the journal has it."""
    workers = worker_count(workers)
    if journal:
        journal.prepare()
    results = finished_runs(plan, journal)
    waiting = [index for index in range(plan.run_count) if index not in results and index not in skip]
    tasks = ((index, plan.job_request(index)) for index in waiting)
    error = plan.spec.success_error
    with closing(in_processes(tasks, error, workers) if workers > 1 else _here(tasks, error)) as outcomes:
        for index, result in outcomes:
            results[index] = result
            if journal:
                journal.append(plan, index, result)
            if on_result:
                on_result(index, result)
    return results


def _here(tasks: Iterator[Task], success_error: float) -> Generator[tuple[int, RunResult], None, None]:
    # Threaded BLAS rounds differently, and a result must not depend on the number of workers.
    with threadpool_limits(1):
        for index, request in tasks:
            yield index, perform(request, success_error)
