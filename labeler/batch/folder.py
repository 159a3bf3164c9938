"""An output folder: one writer at a time, no input overwritten, and finished work recognised."""

import hashlib
import json
import logging
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from labeler import __version__
from labeler.disk.access import OPEN, folder_mode
from labeler.disk.locks import locked
from labeler.disk.output import PARTIAL, WriteError
from labeler.disk.ownership import ASIDE, STATE
from labeler.disk.schema import check_format
from labeler.disk.text import read_json
from labeler.errors import LabelerError

FORMAT = 1
LEASE = "lease-"  # the start of its name


@contextmanager
def claim(out: Path, command: str, mode: int = OPEN) -> Iterator[Path]:
    """Keep other runs out of the folder, and yield this run's lease. A new folder is closed to
    those who may not read files with that `mode`."""
    marker = out / STATE / "command"
    try:
        out.mkdir(folder_mode(mode), parents=True, exist_ok=True)
        marker.parent.mkdir(exist_ok=True)
    except OSError as error:
        raise WriteError(f"{out}: cannot write: {error.strerror}") from None
    with locked(out / STATE / "lock", f"{out}: another run is writing to this folder"):
        earlier = marker.read_text() if marker.exists() else ""
        if earlier not in ("", command):
            raise LabelerError(
                f"{out}: holds the output of labeler {earlier}; choose another folder"
            )
        marker.write_text(command)
        for ended in marker.parent.glob(f"{LEASE}*"):
            ended.unlink()
        for leftover in out.rglob(f"{PARTIAL}*") if earlier else ():
            if leftover.relative_to(out).parts[0] not in ("accepted", "reviews", ASIDE):
                leftover.unlink(missing_ok=True)
        lease = marker.with_name(LEASE + secrets.token_hex(8))
        lease.touch()
        try:
            yield lease
        finally:
            lease.unlink(missing_ok=True)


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
    """The record at `path`, if it is whole, has the expected stamp, and was not cut short."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        record: dict[str, Any] = json.loads(path.read_bytes())
        if record["run"]["stamp"] == expected and not record["run"].get("is_cut_short"):
            return record
    return None


def read_stored(path: Path, *keys: str) -> dict[str, Any]:
    record = read_json(path)
    if isinstance(record, dict) and "format" in record:
        check_format(record["format"], FORMAT, path)
        if set(keys) <= set(record):
            return record
    raise LabelerError(f"{path}: is damaged, or was not written by labeler")
