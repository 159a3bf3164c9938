"""Processes on this machine as a pool of workers.

Each worker has pipes of its own, and a thread that talks to it. So one that dies, even halfway
through sending its result, just closes its pipe. The pools of concurrent.futures and of loky share
one pipe among their workers, and then wait for the rest of that result for good.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from queue import SimpleQueue
from typing import IO, Any

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# A worker finds modules where its parent does, and does not run the caller's script again.
START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


class Crash(Exception):
    """A worker died during its task."""


class Processes:
    crashes: tuple[type[BaseException], ...] = (Crash,)

    def __init__(self, size: int) -> None:
        self.size = size
        self._threads = ThreadPoolExecutor(size, initializer=_hold_back_interrupts)
        self._workers: dict[int, subprocess.Popen[bytes]] = {}  # by thread
        self._starting, self._is_closed = threading.Lock(), False

    def submit(self, work: Any, task: Any) -> Future[Any]:
        return self._threads.submit(self._in_worker, pickle.dumps(partial(work, task)))

    def result(self, future: Future[Any]) -> Any:
        return future.result()

    def close(self) -> None:
        with self._starting:
            self._is_closed = True
        for worker in list(self._workers.values()):
            worker.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers.values():
            _bury(worker)

    def _in_worker(self, call: bytes) -> Any:
        worker = self._own_worker()
        assert worker.stdin and worker.stdout
        try:
            _send(call, worker.stdin)
            error, result = pickle.load(worker.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            _bury(self._workers.pop(threading.get_ident()))
            raise Crash from None
        if error:
            raise error
        return result

    def _own_worker(self) -> subprocess.Popen[bytes]:
        """Return this thread's worker, which is started if there is none."""
        with self._starting:
            if self._is_closed:
                raise Crash
            if (thread := threading.get_ident()) not in self._workers:
                self._workers[thread] = subprocess.Popen(
                    [sys.executable, "-c", START, *map(str, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | ONE_THREAD,
                )
            return self._workers[thread]


def _hold_back_interrupts() -> None:
    """A worker inherits this from its thread, so Ctrl-C cannot make it fail while it starts."""
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])


def _send(message: object, pipe: IO[bytes]) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _bury(worker: subprocess.Popen[bytes]) -> None:
    with suppress(OSError), worker:  # which closes its pipes, and waits for it
        worker.kill()


def serve() -> None:
    """Do the calls that come on standard input, until the parent ends. It alone answers Ctrl-C."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    calls, answers = SimpleQueue[bytes](), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing which is printed gets among the answers
    threading.Thread(target=_listen, args=[calls.put], daemon=True).start()
    with suppress(OSError):  # the parent is gone
        while True:
            _send(_answer(calls.get()), answers)
    os._exit(1)


def _answer(call: bytes) -> tuple[Exception | None, Any]:
    try:
        return None, pickle.loads(call)()
    except Exception as error:
        error.add_note(traceback.format_exc())
        return error, None


def _listen(pass_on: Callable[[bytes], None]) -> None:
    """End the worker as soon as its parent is gone, even in the middle of a task."""
    with suppress(OSError, EOFError, pickle.UnpicklingError):
        while True:
            pass_on(pickle.load(sys.stdin.buffer))
    os._exit(1)
