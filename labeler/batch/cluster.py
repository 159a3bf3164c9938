"""A Dask cluster as a pool of workers, which gives up when the cluster is gone."""

import logging
import math
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from labeler.errors import LabelerError

TO_CONNECT, FOR_FIRST_WORKER, RECOUNT = 10, 60, 5  # seconds
FOR_NEW_WORKER = 20  # Dask starts one that has died again, and needs a few seconds for it
LOGS = ("distributed.client", "asyncio")
RESUME = "give the same command again to go on from here"


def _is_news(record: logging.LogRecord) -> bool:
    """Dask logs tracebacks when it loses its cluster, even once closed. We say it in a line."""
    error = record.exc_info[1] if record.exc_info else None
    return not (record.name == LOGS[0] or type(error).__module__.startswith("distributed"))


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise LabelerError('--scheduler needs Dask; install the "cluster" extra') from None
        dask: Any = distributed
        self.address, self.is_lost = address, False
        self.crashes: tuple[type[BaseException], ...] = (dask.KilledWorker,)
        try:
            self.client = dask.Client(address, timeout=TO_CONNECT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise LabelerError(f"{address}: cannot reach a Dask scheduler: {error}") from None
        for name in LOGS:
            logging.getLogger(name).addFilter(_is_news)
        try:
            with self.watch():
                # An adaptive cluster starts no worker until it has a task.
                self._first = self.client.submit(int, pure=False)
                self._wait_for_worker(FOR_FIRST_WORKER, "has no workers; start dask worker")
                self._counted = -math.inf
        except LabelerError:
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

    def _threads(self) -> int:
        if self.client.status != "running":
            raise ConnectionError
        threads = self.client.sync(self.client.scheduler.ncores, callback_timeout=FOR_NEW_WORKER)
        return int(sum(threads.values()))

    def _wait_for_worker(self, seconds: float, fault: str) -> None:
        deadline = time.monotonic() + seconds
        while not self._threads():
            if time.monotonic() > deadline:
                raise LabelerError(f"{self.address}: the Dask scheduler {fault}")
            time.sleep(0.2)

    def submit(self, work: Any, task: Any) -> Any:
        with self.watch():
            return self.client.submit(work, task, pure=False)

    def result(self, future: Any) -> Any:
        with self.watch():
            while True:
                with suppress(TimeoutError):
                    return future.result(timeout=2)
                self._wait_for_worker(
                    FOR_NEW_WORKER, f"has no worker left; start one, and {RESUME}"
                )

    def recover(self) -> None:
        """Dask starts its workers again by itself."""

    def close(self) -> None:
        for name in () if self.is_lost else LOGS:
            logging.getLogger(name).removeFilter(_is_news)
        with suppress(Exception):
            self.client.close(timeout=2)
