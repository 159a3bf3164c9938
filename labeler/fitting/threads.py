"""Keep BLAS to one thread while a fitted model is applied."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController


@cache
def _libraries() -> list[Any]:
    """Finding them takes milliseconds, which `threadpool_limits` would spend on each scene."""
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


@contextmanager
def one_thread() -> Iterator[None]:
    """The matrices are small, so on a busy machine more threads only wait for each other."""
    # A caller that finds one thread restores nothing, so calls may overlap in any order.
    before = [(library, count) for library in _libraries() if (count := library.num_threads) > 1]
    for library, _ in before:
        library.set_num_threads(1)
    try:
        yield
    finally:
        for library, count in before:
            library.set_num_threads(count)
