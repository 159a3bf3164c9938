import numpy  # noqa: F401  (it loads BLAS)
from threadpoolctl import threadpool_info, threadpool_limits

from labeler.fitting import threads


def counts():
    return {x["num_threads"] for x in threadpool_info() if x["user_api"] == "blas"}


def test_calls_that_overlap_leave_the_callers_threads_as_they_were():
    threads._libraries.cache_clear()
    first, second = threads.one_thread(), threads.one_thread()
    with threadpool_limits(2):
        before = counts()
        first.__enter__()
        second.__enter__()
        assert counts() <= {1}
        first.__exit__(None, None, None)
        second.__exit__(None, None, None)
        assert counts() == before
