"""Where a result came from, for the methods that have to read the scene again."""

import pickle
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from labeler import limits
from labeler.errors import LabelerError
from labeler.pipeline.inputs import Input, state_of
from labeler.pipeline.job import Job

Plain = TypeVar("Plain")


def copy_plain(data: Plain) -> Plain:
    """Plain data that shares nothing with the original; many times quicker than `deepcopy`."""
    copy: Plain = pickle.loads(pickle.dumps(data))
    return copy


class Revisit:
    """It holds the spec and the table of names as they were, and notices if any other file that the
    result rests on has changed."""

    def __init__(self, job: Job, source: Input) -> None:
        self.job, self.source = job.in_memory().with_own(source), source
        self.limits, self.values = limits.current(), job.rules.values()
        read = self.job.files() if source.memory else [source.absolute, *self.job.files()]
        self.states = {path: state_of(path) for path in read}

    @contextmanager
    def again(self, record: Mapping[str, Any] | None) -> Iterator[tuple[Job, Input]]:
        if record and "error" in record:
            raise LabelerError(record["error"])
        for path in (path for path, state in self.states.items() if state_of(path) != state):
            what = self.source if path == self.source.absolute else path
            raise LabelerError(f"{what}: has changed since this result was made")
        with limits.changed(self.limits):
            yield self.job, self.source
