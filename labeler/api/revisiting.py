"""Where a result came from, for the methods that have to read the scene again."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from labeler import limits
from labeler.batch.inputs import Input
from labeler.batch.job import Job
from labeler.errors import LabelerError


class Revisit:
    def __init__(self, job: Job, source: Input) -> None:
        self.job, self.source = job, source
        self.limits, self.state = limits.current(), source.state

    @contextmanager
    def again(self, record: Mapping[str, Any] | None) -> Iterator[tuple[Job, Input]]:
        if record and "error" in record:
            raise LabelerError(record["error"])
        if self.source.state != self.state:
            raise LabelerError(f"{self.source}: has changed since this result was made")
        with limits.changed(self.limits):
            yield self.job, self.source
