"""An output folder: one writer at a time, no input overwritten, and finished work recognised."""

import hashlib
import json
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from labeler import __version__
from labeler.disk.output import PARTIAL, WriteError
from labeler.disk.ownership import ASIDE, STATE
from labeler.disk.schema import check_format
from labeler.disk.text import read_json
from labeler.errors import LabelerError

FORMAT = 1


@contextmanager
def claim(out: Path, command: str) -> Iterator[None]:
    """The system frees the lock when its process dies, so a killed run leaves none behind."""
    import filelock

    marker = out / STATE / "command"
    try:
        marker.parent.mkdir(parents=True, exist_ok=True)
        lock = filelock.FileLock(out / STATE / "lock")
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise LabelerError(f"{out}: another run is writing to this folder") from None
    except OSError as error:
        raise WriteError(f"{out}: cannot write: {error.strerror}") from None
    try:
        earlier = marker.read_text() if marker.exists() else ""
        if earlier not in ("", command):
            raise LabelerError(
                f"{out}: holds the output of labeler {earlier}; choose another folder"
            )
        marker.write_text(command)
        for leftover in out.rglob(f"{PARTIAL}*") if earlier else ():
            if leftover.relative_to(out).parts[0] not in ("accepted", "reviews", ASIDE):
                leftover.unlink()
        yield
    finally:
        lock.release()


def protect(inputs: Iterable[Path], out: Path, names: Iterable[str]) -> None:
    """Refuse to write the entries `names` in `out` over an input, or over files in a folder that
    labeler has never written to."""
    taken, folder = {name.casefold() for name in names}, out.resolve()
    entries = list(folder.iterdir()) if folder.is_dir() else []
    linked = [x.resolve() for x in entries if x.name.casefold() in taken and x.is_symlink()]
    for path in inputs:
        real = path.resolve()
        is_taken = real.is_relative_to(folder) and (
            real == folder or real.relative_to(folder).parts[0].casefold() in taken
        )
        if is_taken or any(map(real.is_relative_to, linked)):
            raise LabelerError(
                f"{path}: --out {out} would write over this input; choose another folder"
            )
    if not (folder / STATE).is_dir():
        for entry in entries:
            if entry.name.casefold() in taken and (entry.is_file() or any(entry.iterdir())):
                raise LabelerError(
                    f"{entry}: is in the way, and is not labeler's; choose another folder"
                )


def tell(messages: Iterable[str]) -> None:
    """Of what happened to files that belong to no one scene."""
    for message in messages:
        logging.getLogger("labeler").warning(message)


def stamp(*parts: object) -> str:
    """Changes when one of `parts` does, or labeler's version."""
    return hashlib.sha256(ascii([__version__, *parts]).encode()).hexdigest()


def finished_record(path: Path, expected: str) -> dict[str, Any] | None:
    """The record at `path`, if it is whole and has the expected stamp."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        record: dict[str, Any] = json.loads(path.read_bytes())
        if record["run"]["stamp"] == expected:
            return record
    return None


def read_stored(path: Path, *keys: str) -> dict[str, Any]:
    record = read_json(path)
    if isinstance(record, dict) and "format" in record:
        check_format(record["format"], FORMAT, path)
        if set(keys) <= set(record):
            return record
    raise LabelerError(f"{path}: is damaged, or was not written by labeler")
