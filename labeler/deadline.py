"""The time by which the work on one scene must be over.

Searches ask how much is `left`, and end with the best that they have. Other long steps have nothing
to show until they end, so they call `check` now and then.

Time is the processor time of the thread that does the work, so the machine's load decides nothing.
"""

import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

now = time.thread_time
# Seconds past the deadline that a step may take. An easy scene then has an answer under any limit.
GRACE = 0.4
LEAST_LATER, MOST_LATER = 0.2, 5.0  # seconds for each step that spends an `Allowance`
_end: ContextVar[float] = ContextVar("deadline", default=math.inf)


class OutOfTime(Exception):
    """The deadline has passed in the middle of a step."""


@contextmanager
def _ending(end: float) -> Iterator[None]:
    token = _end.set(end)
    try:
        yield
    finally:
        _end.reset(token)


def within(seconds: float | None) -> AbstractContextManager[None]:
    """None is no limit. An earlier deadline stays."""
    end = math.inf if seconds is None else now() + seconds
    return _ending(min(end, _end.get()))


def lifted() -> AbstractContextManager[None]:
    """For work that serves all scenes, such as reading a model."""
    return _ending(math.inf)


def left(at_most: float | None = None) -> float:
    """In seconds, and never below 0."""
    seconds = max(0.0, _end.get() - now())
    return seconds if at_most is None else min(seconds, at_most)


def check() -> None:
    if now() > _end.get() + GRACE:
        raise OutOfTime


class Allowance:
    """What was left of a scene's time, for work that is only done when someone asks for it."""

    def __init__(self, seconds: float = math.inf) -> None:
        self.seconds = seconds

    @contextmanager
    def spend(self) -> Iterator[None]:
        """Around one such step."""
        started = now()
        try:
            with within(min(max(self.seconds, LEAST_LATER), MOST_LATER)):
                yield
        finally:
            self.seconds -= now() - started
