"""Do the same work in this process, in local processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any, Protocol, TypeVar

from labeler import limits
from labeler.disk.output import WriteError
from labeler.errors import LabelerError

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
    watch: Callable[[Iterator[Any], int, str], Iterator[Any]] = field(
        default=lambda results, total, what: results
    )

    def map(
        self, work: Callable[[Task], Done], tasks: list[Task], what: str = "scenes"
    ) -> Iterator[tuple[Task, Done | Failure]]:
        """Results in the tasks' order. A task that fails, or kills its worker, stops no other."""
        guarded = partial(_guarded, work, limits.current())
        if not tasks or (not self.scheduler and min(self.jobs, len(tasks)) == 1):
            yield from self.watch(((task, guarded(task)) for task in tasks), len(tasks), what)
            return
        pool = (
            _Cluster(self.scheduler) if self.scheduler else _Processes(min(self.jobs, len(tasks)))
        )
        with closing(pool):
            yield from self.watch(_streamed(pool, guarded, tasks), len(tasks), what)


def _guarded(
    work: Callable[[Task], Done], ceilings: Mapping[str, int], task: Task
) -> Done | Failure:
    try:
        with limits.changed(ceilings):
            return work(task)
    except WriteError:
        raise
    except LabelerError as error:
        return Failure(str(error))
    except MemoryError:
        return Failure(f"{task}: out of memory")
    except Exception as error:
        if os.environ.get("LABELER_DEBUG"):
            raise
        return Failure(f"{task}: a fault in labeler: {error!r}; LABELER_DEBUG=1 shows where")


class _Pool(Protocol):
    size: int
    crashes: tuple[type[BaseException], ...]

    def submit(self, work: Any, task: Any) -> Any: ...
    def recover(self) -> None: ...
    def close(self) -> None: ...


def _streamed(
    pool: _Pool, work: Callable[[Task], Any], tasks: Iterable[Task]
) -> Iterator[tuple[Task, Any]]:
    waiting = iter(tasks)
    flying: deque[list[Any]] = deque()
    while True:
        try:
            for task in islice(waiting, IN_FLIGHT * pool.size - len(flying)):
                flying.append([task, None])
                flying[-1][1] = pool.submit(work, task)
            if not flying:
                return
            result = flying[0][1].result()
        except pool.crashes:
            # Any task in flight may be the killer, so the unfinished ones run again, each alone.
            pool.recover()
            while flying:
                yield _alone(pool, work, *flying.popleft())
        else:
            yield flying.popleft()[0], result


def _alone(pool: _Pool, work: Callable[[Task], Any], task: Task, earlier: Any) -> tuple[Task, Any]:
    try:
        if earlier is not None:
            return task, earlier.result()
    except pool.crashes:
        pass
    try:
        return task, pool.submit(work, task).result()
    except pool.crashes:
        pool.recover()
        return task, Failure(f"{task}: its worker crashed, perhaps for lack of memory")


def _start_worker() -> None:
    """The parent alone answers Ctrl-C, and no worker outlives it."""

    def follow_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_parent, daemon=True).start()


class _Processes:
    crashes: tuple[type[BaseException], ...] = (BrokenExecutor,)

    def __init__(self, size: int) -> None:
        self.size = size
        self.executor = self._executor()
        os.environ.update(
            dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        )

    def _executor(self) -> ProcessPoolExecutor:
        return ProcessPoolExecutor(self.size, multiprocessing.get_context("spawn"), _start_worker)

    def submit(self, work: Any, task: Any) -> Any:
        # A worker that is still starting would print a traceback on Ctrl-C; it inherits this mask.
        mask = getattr(signal, "pthread_sigmask", None)
        before = mask(signal.SIG_BLOCK, [signal.SIGINT]) if mask else []
        try:
            return self.executor.submit(work, task)
        finally:
            if mask:
                mask(signal.SIG_SETMASK, before)

    def recover(self) -> None:
        self.close()
        self.executor = self._executor()

    def close(self) -> None:
        for process in list((self.executor._processes or {}).values()):
            process.kill()
        self.executor.shutdown()


class _Cluster:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise LabelerError('--scheduler needs Dask; install the "cluster" extra') from None
        dask: Any = distributed
        self.crashes: tuple[type[BaseException], ...] = (dask.KilledWorker,)
        try:
            self.client = dask.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise LabelerError(f"{address}: cannot reach a Dask scheduler: {error}") from None
        try:
            self.client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            self.close()
            raise LabelerError(
                f"{address}: the scheduler has no workers; start dask worker"
            ) from None
        self.size = max(2, sum(self.client.nthreads().values()))

    def submit(self, work: Any, task: Any) -> Any:
        return self.client.submit(work, task, pure=False)

    def recover(self) -> None:
        """Dask starts its workers again by itself."""

    def close(self) -> None:
        self.client.close()
