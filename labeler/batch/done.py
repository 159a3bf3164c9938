"""What the work on one scene gives back."""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from labeler.batch.inputs import Input
from labeler.explain.outcome import FORMAT

Live = TypeVar("Live")


@dataclass(frozen=True, eq=False)
class Done(Generic[Live]):
    record: dict[str, Any]
    live: Live | None = None  # the objects behind the record, unless another process made it

    def __reduce__(self) -> tuple[Any, ...]:
        return Done, (self.record,)


def failed(source: Input, message: str) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "input": source.path,
        "scene": source.scene,
        "status": "error",
        "error": message,
    }
