"""Do the same work in this process, in local processes, or on a Dask cluster."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, Protocol, TypeVar

from labeler import limits
from labeler.disk import lease as leases
from labeler.disk.output import WriteError
from labeler.errors import LabelerError, at_shell, is_at_shell
from labeler.progress import without_bar

Task = TypeVar("Task")
Done = TypeVar("Done")
IN_FLIGHT = 8  # tasks for each worker


@dataclass(frozen=True)
class Failure:
    message: str


@dataclass(frozen=True)
class Workers:
    jobs: int = 1
    scheduler: str | None = None
    # Wraps the stream of results, given their number and what they are, to show progress.
    watch: Callable[[Iterator[Any], int | None, str], Iterator[Any]] = without_bar
    lease: Path | None = None  # on the output folder that the tasks write to

    def map(
        self,
        work: Callable[[Task], Done],
        tasks: Iterable[Task],
        what: str = "scenes",
        when_ready: Callable[[], None] = lambda: None,
    ) -> Iterator[tuple[Task, Done | Failure]]:
        """Yield results in the tasks' order. A task that fails, or kills its worker, stops no
        other. `when_ready` is called once the workers are fit to start."""
        guarded = partial(_guarded, work, limits.current(), is_at_shell(), self.lease)
        total = len(tasks) if isinstance(tasks, Sized) else None
        jobs = self.jobs if total is None else min(self.jobs, total)
        if total == 0 or (not self.scheduler and jobs == 1):
            when_ready()
            yield from self.watch(((task, guarded(task)) for task in tasks), total, what)
            return
        with closing(self._pool(jobs)) as pool:
            when_ready()
            yield from self.watch(_streamed(pool, guarded, tasks), total, what)

    def _pool(self, jobs: int) -> "_Pool":
        if self.scheduler:
            from labeler.batch.cluster import Cluster

            return Cluster(self.scheduler, self.lease)
        from labeler.batch.processes import Processes

        return Processes(jobs)


def _guarded(
    work: Callable[[Task], Done],
    ceilings: Mapping[str, int],
    is_shell: bool,
    lease: Path | None,
    task: Task,
) -> Done | Failure:
    try:
        with limits.changed(ceilings), at_shell(is_shell), leases.under(lease):
            return work(task)
    except WriteError:
        raise
    except LabelerError as error:
        with at_shell(is_shell):
            return Failure(str(error))
    except MemoryError:
        return Failure(f"{task}: out of memory")
    except Exception as error:
        if os.environ.get("LABELER_DEBUG"):
            raise
        return Failure(f"{task}: a fault in labeler: {error!r}; LABELER_DEBUG=1 shows where")


class _Pool(Protocol):
    crashes: tuple[type[BaseException], ...]

    @property
    def size(self) -> int: ...
    def submit(self, work: Any, task: Any) -> Any: ...
    def result(self, future: Any) -> Any: ...
    def close(self) -> None: ...


def _streamed(
    pool: _Pool, work: Callable[[Task], Any], tasks: Iterable[Task]
) -> Iterator[tuple[Task, Any]]:
    waiting = iter(tasks)
    flying: deque[tuple[Task, Any]] = deque()
    while True:
        more = islice(waiting, max(0, IN_FLIGHT * pool.size - len(flying)))
        flying += ((task, pool.submit(work, task)) for task in more)
        if not flying:
            return
        task, future = flying.popleft()
        try:
            result = pool.result(future)
        except pool.crashes:
            result = _again_alone(pool, work, task, [other for _, other in flying])
        yield task, result


def _again_alone(pool: _Pool, work: Callable[[Task], Any], task: Task, others: list[Any]) -> Any:
    """Return the result of a task whose worker crashed. Others may have used up the memory, so it
    is tried once more when those have ended."""
    for other in others:
        with suppress(*pool.crashes):
            pool.result(other)
    try:
        return pool.result(pool.submit(work, task))
    except pool.crashes:
        return Failure(f"{task}: its worker crashed, perhaps for lack of memory")
