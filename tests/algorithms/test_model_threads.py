from threadpoolctl import threadpool_info, threadpool_limits

from nioa.algorithms.models.arithmetic import model_arithmetic


def threads():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


def test_the_callers_threads_return_when_the_last_search_leaves():
    with threadpool_limits(2):
        first, second = model_arithmetic(), model_arithmetic()
        first.__enter__()
        with second:
            first.__exit__(None, None, None)
            assert threads() == {1}
        assert threads() == {2}
