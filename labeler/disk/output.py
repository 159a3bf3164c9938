"""Write files whole or not at all, under names and with cells that stay harmless."""

import csv
import hashlib
import io
import json
import os
import re
import secrets
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

from labeler.disk import lease
from labeler.disk.access import OPEN, folder_mode
from labeler.errors import LabelerError

PARTIAL = ".partial-"


@contextmanager
def atomic(path: Path, mode: int = OPEN) -> Iterator[IO[bytes]]:
    """Yield a stream whose content becomes the file `path`, with at most the permissions `mode`."""
    temporary = path.with_name(PARTIAL + secrets.token_hex(6))
    try:
        check_lease(path)
        path.parent.mkdir(folder_mode(mode), parents=True, exist_ok=True)
        with open(temporary, "xb", opener=partial(os.open, mode=mode)) as stream:
            yield stream
        check_lease(path)
        temporary.replace(path)
    except OSError as error:
        raise WriteError(f"{path}: cannot write: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            temporary.unlink()


class WriteError(LabelerError):
    """The disk is full or the folder closed, so there is no point in going on."""


def check_lease(path: Path) -> None:
    """Raise unless the run that this work belongs to may still change `path`."""
    if lease.has_ended():
        raise WriteError(f"{path}: not written, since this run has lost its output folder")


def remove(path: Path) -> None:
    check_lease(path)
    path.unlink(missing_ok=True)


def write(path: Path, content: bytes | str, mode: int = OPEN) -> None:
    with atomic(path, mode) as stream:
        stream.write(encode(content) if isinstance(content, str) else content)


def encode(text: str) -> bytes:
    return text.encode("utf-8", "backslashreplace")


def json_text(data: Any) -> str:
    return json.dumps(data, indent=1, ensure_ascii=False, allow_nan=False) + "\n"


class Verbatim(str):
    """A number as an input wrote it, which a table copies digit for digit."""


def cell(value: Any) -> Any:
    """A value for a CSV file. Text that a spreadsheet would run as a formula gets an apostrophe."""
    if isinstance(value, Verbatim):
        return value
    if isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r")):
        return "'" + value
    return float(f"{value:.15g}") if isinstance(value, float) else value


def with_cells(
    rows: Iterable[dict[str, Any]], cells: Mapping[str, Any], ours: Collection[str]
) -> list[dict[str, Any]]:
    """Return the `rows` with an input's own `cells`, by column and row, where those have any text.
    The columns that are `ours` stay."""
    theirs = {column: texts for column, texts in cells.items() if column not in ours}
    return [
        row | {column: Verbatim(texts[n]) for column, texts in theirs.items() if texts[n]}
        for n, row in enumerate(rows)
    ]


def csv_bytes(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> bytes:
    text = io.StringIO(newline="")
    writer = csv.writer(text)
    writer.writerow(map(cell, columns))
    writer.writerows([cell(row.get(column)) for column in columns] for row in rows)
    return encode(text.getvalue())


def safe_name(text: str) -> str:
    """One file name, valid on every system, that leads nowhere else."""
    name = re.sub(r'[\x00-\x1f\x7f/\\:*?"<>|\ud800-\udfff]', "_", text)
    name = re.sub(r"^[. ]+|[. ]+$", "_", name.encode()[:180].decode(errors="ignore")) or "_"
    return "_" + name if re.match(r"(con|prn|aux|nul|com\d|lpt\d)($|\.)", name, re.I) else name


class Namer:
    """Hands out safe names that differ even where the file system ignores case."""

    def __init__(self, reserved: Iterable[str] = ()) -> None:
        self._copies = dict.fromkeys(reserved, 1)

    def __call__(self, text: str, suffix: str = "") -> str:
        stem = safe_name(text)
        name = stem + suffix
        first = key = _folded(name)
        while key in self._copies:
            self._copies[first] += 1
            name = f"{stem} ({self._copies[first]}){suffix}"
            key = _folded(name)
        self._copies[key] = 1
        return name

    def take(self, name: str) -> bool:
        """Just that name, if it is still free and leads nowhere else."""
        is_free = _folded(name) not in self._copies and name == Path(name).name != ".."
        self._copies.setdefault(_folded(name), 1)
        return is_free


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def digest(paths: Iterable[Path]) -> str:
    """SHA-256 of one file, or of the names and hashes of several."""
    hashes = []
    for path in paths:
        try:
            with path.open("rb") as stream:
                hashes.append((path.name, hashlib.file_digest(stream, "sha256").hexdigest()))
        except OSError as error:
            raise LabelerError(f"{path}: {error.strerror}") from None
    return hashes[0][1] if len(hashes) == 1 else hashlib.sha256(ascii(hashes).encode()).hexdigest()


def is_within(path: Path, folder: Path) -> bool:
    return Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder))
