"""The results of many scenes, made as they are asked for."""

from collections.abc import Callable, Iterable, Iterator, Sized
from contextvars import copy_context
from numbers import Integral
from typing import Any, TypeVar

from labeler import progress
from labeler.batch.runner import Done
from labeler.batch.workers import Workers
from labeler.errors import LabelerError

Item = TypeVar("Item")


def workers_for(jobs: int, scheduler: str | None, shows_progress: bool) -> Workers:
    if not isinstance(jobs, Integral) or jobs < 1:
        raise LabelerError(f"jobs is a number of processes from 1 up, not {jobs!r}")
    return Workers(
        int(jobs), scheduler, progress.with_bar if shows_progress else progress.without_bar
    )


class Stream(Iterator[Item]):
    """It works under the limits that held when it was made, and keeps them from its caller."""

    def __init__(
        self,
        work: Iterator[tuple[Any, Done[Any]]],
        wrap: Callable[[Any, Done[Any]], Item],
        sources: Iterable[object],
        errors: str,
    ) -> None:
        if errors not in ("raise", "keep"):
            raise LabelerError(f'errors is "raise" or "keep", not {errors!r}')
        self._work, self._wrap, self._errors = work, wrap, errors
        self._context = copy_context()
        self._left = len(sources) if isinstance(sources, Sized) else 0

    def __next__(self) -> Item:
        task, done = self._context.run(next, self._work)
        self._left = max(0, self._left - 1)
        if "error" in done.record and self._errors == "raise":
            self._work = iter(())  # which ends the workers, and frees the output folder
            raise LabelerError(done.record["error"])
        return self._context.run(self._wrap, task, done)

    def __length_hint__(self) -> int:
        return self._left
