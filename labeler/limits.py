"""Ceilings on the size of input, checked before memory is allocated for it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

from labeler.errors import LabelerError, suggest

DEFAULTS = {
    "pixels": 150_000_000,
    "voxels": 1_000_000_000,
    "regions": 500_000,
    "rows": 5_000_000,
    "labels": 2_000,
    "relations": 100_000,
    "label-pairs": 500_000,
    "count": 10_000,
    "edges": 50_000_000,
    "pairs": 400_000_000,
    "runs": 200_000_000,
    "interpretations": 1_000_000,
    "file-bytes": 8_000_000_000,
    "text-bytes": 1_000_000_000,
    "spec-bytes": 2_000_000,
    "nesting": 64,
    "aliases": 100_000,
}
TIME_LIMIT = 10.0  # seconds for one scene, unless the caller says otherwise
_current: ContextVar[Mapping[str, int]] = ContextVar("limits", default=DEFAULTS)


def get(name: str) -> int:
    return _current.get()[name]


def current() -> Mapping[str, int]:
    """All of them, to hand to another thread or process."""
    return _current.get()


def check(name: str, amount: float, where: object) -> None:
    if amount > get(name):
        raise LabelerError(
            f"{where}: {amount:,.0f} is past the limit of {get(name):,} for {name}; "
            f"raise it with --limit {name}={amount:.0f}"
        )


@contextmanager
def changed(limits: Mapping[str, int] | None) -> Iterator[None]:
    for name in limits or {}:
        if name not in DEFAULTS:
            raise LabelerError(f'there is no limit called "{name}"{suggest(name, DEFAULTS)}')
    token = _current.set({**_current.get(), **(limits or {})})
    try:
        yield
    finally:
        _current.reset(token)
