"""A Dask cluster as a pool of workers, which gives up when the cluster is unfit or gone."""

import logging
import math
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from labeler import __version__
from labeler.errors import LabelerError

TO_CONNECT, TO_ANSWER, FOR_FIRST_WORKER, RECOUNT = 10, 20, 60, 5  # seconds
FOR_NEW_WORKER = 20  # Dask starts one that has died again, and needs a few seconds for it
LOGS = ("distributed.client", "distributed.batched", "asyncio")
RESUME = "give the same command again to go on from here"


def _is_news(record: logging.LogRecord) -> bool:
    """Dask logs tracebacks when it loses its cluster, even once closed. We say it in a line."""
    error = record.exc_info[1] if record.exc_info else None
    return not (record.name != "asyncio" or type(error).__module__.startswith("distributed"))


def _vetted(lease: Path | None) -> Callable[..., tuple[str | None, Any]]:
    """Return a function that says why the worker that runs it is unfit, or else does a pickled
    task. Being local, it is sent by value, so it also runs where labeler is missing."""
    wanted, seen = __version__, lease and str(lease)

    def run(task: bytes | None = None) -> tuple[str | None, Any]:
        import os

        advice = f"install labeler {wanted} on the scheduler and the workers"
        try:
            from labeler import __version__ as found
        except ImportError:
            return f"a worker cannot import labeler; {advice}", None
        if found != wanted:
            return f"a worker has labeler {found}, and this machine {wanted}; {advice}", None
        if seen and not os.path.exists(seen):
            out = os.path.dirname(os.path.dirname(seen))
            return f"a worker does not see the output folder {out}; choose a shared one", None
        return None, task and pickle.loads(task)()

    return run


class Cluster:
    """Each worker is vetted before the work starts, and one that joins later with its tasks."""

    def __init__(self, address: str, lease: Path | None) -> None:
        try:
            import distributed
        except ImportError:
            raise LabelerError('--scheduler needs Dask; install the "cluster" extra') from None
        dask: Any = distributed
        self.address, self.is_lost, self.vetted = address, False, _vetted(lease)
        self.crashes: tuple[type[BaseException], ...] = (dask.KilledWorker,)
        if address.startswith("tls://") and not dask.Security().tls_ca_file:
            raise LabelerError(
                f"{address}: Dask's configuration has no TLS settings; give the certificates under "
                "distributed.comm.tls, or use tcp://"
            )
        try:
            self.client = dask.Client(address, timeout=TO_CONNECT, set_as_default=False)
        except Exception as error:  # what Dask raises has no common class
            raise LabelerError(f"{address}: cannot reach a Dask scheduler: {error}") from None
        for name in LOGS:
            logging.getLogger(name).addFilter(_is_news)
        try:
            with self.watch():
                # An adaptive cluster starts no worker until it has a task.
                self._first = self.client.submit(int, pure=False)
                self._wait_for_worker(FOR_FIRST_WORKER, "has no workers; start dask worker")
                for answer in self.client.run(self.vetted).values():
                    self._accept(answer)
                self._counted = -math.inf
        except BaseException:
            self.close()
            raise

    @property
    def size(self) -> int:
        """It is asked anew now and then, since the cluster may grow."""
        if time.monotonic() > self._counted + RECOUNT:
            with self.watch():
                self._size, self._counted = max(2, self._threads()), time.monotonic()
        return self._size

    @contextmanager
    def watch(self) -> Iterator[None]:
        try:
            yield
        except LabelerError:
            self.is_lost = True
            raise
        except Exception as error:  # what Dask raises then has no common class
            if self.client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            self.is_lost = True
            raise LabelerError(f"{self.address}: the Dask scheduler was lost; {RESUME}") from None

    def _threads(self, are_running: bool = False) -> int:
        """Return how many the workers have; if they `are_running`, without the paused ones."""
        if self.client.status != "running":
            raise ConnectionError
        ask = self.client.scheduler.ncores_running if are_running else self.client.scheduler.ncores
        return int(sum(self.client.sync(ask, callback_timeout=TO_ANSWER).values()))

    def _wait_for_worker(self, seconds: float, fault: str) -> None:
        started = time.monotonic()
        while not self._threads(are_running=True):
            waited = time.monotonic() - started
            if waited > FOR_NEW_WORKER and self._threads():
                raise LabelerError(
                    f"{self.address}: the Dask workers are paused for lack of memory; raise their "
                    f"--memory-limit, and {RESUME}"
                )
            if waited > seconds:
                raise LabelerError(f"{self.address}: the Dask scheduler {fault}")
            time.sleep(0.2)

    def _accept(self, answer: tuple[str | None, Any]) -> Any:
        fault, result = answer
        if fault:
            raise LabelerError(f"{self.address}: {fault}")
        return result

    def submit(self, work: Any, task: Any) -> Any:
        with self.watch():
            return self.client.submit(self.vetted, pickle.dumps(partial(work, task)), pure=False)

    def result(self, future: Any) -> Any:
        with self.watch():
            while True:
                with suppress(TimeoutError):
                    return self._accept(future.result(timeout=2))
                self._wait_for_worker(
                    FOR_NEW_WORKER, f"has no worker left; start one, and {RESUME}"
                )

    def close(self) -> None:
        for name in () if self.is_lost else LOGS:
            logging.getLogger(name).removeFilter(_is_news)
        with suppress(Exception):
            self.client.close(timeout=2)
