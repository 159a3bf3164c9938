"""Locks that keep two processes from writing to one folder at once."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from labeler.disk.output import WriteError
from labeler.errors import LabelerError


@contextmanager
def locked(path: Path, busy: str, patience: float = 0) -> Iterator[None]:
    """Hold the lock at `path`, or raise with the message `busy` after `patience` seconds.

    The system frees it when its process dies, but not on a file system without flock. There the
    file itself is the lock, so the message says how to get rid of it.
    """
    import filelock

    lock = filelock.FileLock(path)
    try:
        with warnings.catch_warnings(action="ignore"):  # that it has no flock
            lock.acquire(timeout=patience)
    except filelock.Timeout:
        raise LabelerError(f"{busy}; if none is running, delete {path}") from None
    except OSError as error:
        raise WriteError(f"{path}: cannot write: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()
