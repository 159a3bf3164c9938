"""A run's right to write to its output folder, which ends when the run does.

The lease is a file with a random name. A task on a cluster may outlive its run, so each write looks
for that file: once before it starts, and once more when its temporary file exists. The next run
removes old leases first and temporary files after that, so no late write gets through.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_current: ContextVar[Path | None] = ContextVar("lease", default=None)


@contextmanager
def under(lease: Path | None) -> Iterator[None]:
    token = _current.set(lease)
    try:
        yield
    finally:
        _current.reset(token)


def has_ended() -> bool:
    try:
        if lease := _current.get():
            lease.read_bytes()  # a network file system may answer a mere look from its cache
    except FileNotFoundError:
        return True
    return False
