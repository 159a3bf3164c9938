"""Do the same work in this process, in local processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from types import ModuleType
from typing import Any, Protocol, TypeVar

from labeler import limits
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

    def map(
        self, work: Callable[[Task], Done], tasks: Iterable[Task], what: str = "scenes"
    ) -> Iterator[tuple[Task, Done | Failure]]:
        """Results in the tasks' order. A task that fails, or kills its worker, stops no other."""
        guarded = partial(_guarded, work, limits.current(), is_at_shell())
        total = len(tasks) if isinstance(tasks, Sized) else None
        jobs = self.jobs if total is None else min(self.jobs, total)
        if total == 0 or (not self.scheduler and jobs == 1):
            yield from self.watch(((task, guarded(task)) for task in tasks), total, what)
            return
        from labeler.batch.cluster import Cluster

        with closing(Cluster(self.scheduler) if self.scheduler else _Processes(jobs)) as pool:
            yield from self.watch(_streamed(pool, guarded, tasks), total, what)


def _guarded(
    work: Callable[[Task], Done], ceilings: Mapping[str, int], is_shell: bool, task: Task
) -> Done | Failure:
    try:
        with limits.changed(ceilings), at_shell(is_shell):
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
    def recover(self) -> None: ...
    def close(self) -> None: ...


def _streamed(
    pool: _Pool, work: Callable[[Task], Any], tasks: Iterable[Task]
) -> Iterator[tuple[Task, Any]]:
    waiting = iter(tasks)
    flying: deque[list[Any]] = deque()
    while True:
        try:
            for task in islice(waiting, max(0, IN_FLIGHT * pool.size - len(flying))):
                flying.append([task, None])
                flying[-1][1] = pool.submit(work, task)
            if not flying:
                return
            result = pool.result(flying[0][1])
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
            return task, pool.result(earlier)
    except pool.crashes:
        pass
    try:
        return task, pool.result(pool.submit(work, task))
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


@contextmanager
def _as_workers_need() -> Iterator[None]:
    """What a new process inherits: one thread; Ctrl-C held back, since it would print a traceback
    while it starts; and no main module, so that the caller's script does not run again in it."""
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    own = {name: os.environ[name] for name in threads if name in os.environ}
    mask, main = getattr(signal, "pthread_sigmask", None), sys.modules["__main__"]
    before = mask(signal.SIG_BLOCK, [signal.SIGINT]) if mask else []
    os.environ.update(threads)
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main
        for name in threads:
            del os.environ[name]
        os.environ.update(own)
        if mask:
            mask(signal.SIG_SETMASK, before)


class _Processes:
    crashes: tuple[type[BaseException], ...] = (BrokenExecutor,)

    def __init__(self, size: int) -> None:
        self.size = size
        self.executor = self._executor()

    def _executor(self) -> ProcessPoolExecutor:
        return ProcessPoolExecutor(self.size, multiprocessing.get_context("spawn"), _start_worker)

    def submit(self, work: Any, task: Any) -> Any:
        if len(self.executor._processes or ()) == self.size:
            return self.executor.submit(work, task)
        with _as_workers_need():  # this task may start one
            return self.executor.submit(work, task)

    def result(self, future: Any) -> Any:
        return future.result()

    def recover(self) -> None:
        self.close()
        self.executor = self._executor()

    def close(self) -> None:
        for process in list((self.executor._processes or {}).values()):
            process.kill()
        self.executor.shutdown()
