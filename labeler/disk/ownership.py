"""Write over nothing but labeler's own files, unedited and made from the same input.

Whatever else is in the way is moved aside and never deleted. A manifest holds the SHA-256 of each
file that was made from one input. It is written first and keeps the hashes of the files that are
about to be replaced, so it is right however far a killed run has come.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from labeler.disk.access import OPEN, is_more_open
from labeler.disk.output import WriteError, check_lease, digest, encode, is_within, remove, write
from labeler.errors import LabelerError

FORMAT = 1
STATE = ".labeler"  # in an output folder: its lock and its bookkeeping
ASIDE = "moved-aside"
LEGEND = ".names.json"  # a file with this after another's name says what that one's values mean
NOT_OURS = "was edited, or not made by labeler from this input"
OUTDATED = "is from an earlier run, and has no successor in this one"
Hashes = Mapping[str, Collection[str]]  # by relative path, the contents that are labeler's own


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@dataclass(frozen=True)
class Owner:
    """Some files of an output folder that are made together."""

    out: Path
    key: str  # tells them from the folder's other files
    origin: tuple[str, ...] = ()  # the input's path and its hash; if one agrees, it is the same
    inputs: tuple[Path, ...] = ()  # what they are made from, which must never be written to
    earlier: Callable[[], Hashes] = dict  # what a release without manifests wrote, if it is known
    mode: int = OPEN  # the most permissions that they may have

    @property
    def manifest(self) -> Path:
        return self.out / STATE / "written" / sha256(encode(self.key))

    def write(self, files: Mapping[str, bytes], voucher: str | None = None) -> list[str]:
        """In place of all that this owner wrote before. Returns a message for each file that was
        moved aside. The `voucher` goes first and comes back last, so it vouches for the others."""
        refuse_inputs(self.out, files, self.inputs)
        listed, own = self._known()
        if not (files or listed):
            return []
        stale = [name for name in listed if name not in files]
        moved, standing = make_room(self.out, files, stale, own, self.out / ASIDE)
        if voucher in standing:
            remove(self.out / voucher)
            del standing[voucher]
        hashes = {name: sha256(content) for name, content in files.items()}
        stated = {name: sorted({new, standing.get(name, new)}) for name, new in hashes.items()}
        self._list(stated)
        for name in sorted(files, key=lambda name: name == voucher):
            if standing.get(name) != hashes[name] or is_more_open(self.out / name, self.mode):
                write(self.out / name, files[name], self.mode)
        return moved

    def withdraw(self) -> list[str]:
        """Move aside all that this owner wrote, and return a message if there was anything.

        Nothing is deleted, since the run that makes these files outdated may be a mistake.
        """
        names = [
            name
            for name in self._known()[1]
            if is_within((self.out / name).parent, self.out) and os.path.lexists(self.out / name)
        ]
        moved = move_aside(self.out, names, self.out / ASIDE, OUTDATED)
        more = f", with {len(moved) - 1} more of its files" * (len(moved) > 1)
        return [message + more for message in moved[-1:]]

    @property
    def _marks(self) -> list[str]:
        """The origin as a manifest holds it, which names no folder."""
        return [sha256(encode(part)) for part in self.origin]

    def _list(self, files: Hashes) -> None:
        listed = {"format": FORMAT, "origin": self._marks, "files": files}
        write(self.manifest, json.dumps(listed), self.mode)

    def _known(self) -> tuple[Collection[str], Hashes]:
        """The files that were written under this key, and the hashes if the input is the same."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            stored = json.loads(self.manifest.read_bytes())
            known_as = {*self._marks, *self.origin}  # release 0.3 wrote the origin itself
            is_same = not self.origin or bool(known_as & set(stored["origin"]))
            return dict(stored["files"]), dict(stored["files"]) if is_same else {}
        own = self.earlier()
        return own, own


def refuse_inputs(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    taken = [folder / name for name in names if os.path.lexists(folder / name)]
    real = {os.path.realpath(path) for path in inputs} if taken else ()
    for path in (path for path in taken if os.path.realpath(path) in real):
        raise LabelerError(f"{path}: --out would write over this input; choose another")


def make_room(
    folder: Path, files: Mapping[str, bytes], stale: Iterable[str], own: Hashes, aside: Path
) -> tuple[list[str], dict[str, str]]:
    """For the new `files`. The `stale` ones are removed if they are labeler's `own`; all else in
    the way goes to a numbered folder in `aside`, unless it is just what would be written.

    Returns the messages, and the hash of each file that stands where a new one will.
    """
    foreign, unwanted, standing = [], list[str](), {}
    for name in [*files, *(name for name in stale if is_within((folder / name).parent, folder))]:
        path = folder / name
        if not os.path.lexists(path):
            blocking = (x for x in Path(name).parents if os.path.isfile(folder / x))
            foreign += [x.as_posix() for x in blocking if name in files]
            continue
        found = digest([path]) if path.is_file() and not path.is_symlink() else ""
        if name in files and (found in own.get(name, ()) or found == sha256(files[name])):
            standing[name] = found
        else:
            (unwanted if found in own.get(name, ()) else foreign).append(name)
    moved = move_aside(folder, list(dict.fromkeys(foreign)), aside)
    for name in unwanted:
        remove(folder / name)
    return moved, standing


def move_aside(folder: Path, names: Collection[str], aside: Path, why: str = NOT_OURS) -> list[str]:
    """To the first numbered folder in `aside` that has room for all. A label map takes a copy of
    its legend along. Returns a message for each."""
    if not names:
        return []
    legends = [x + LEGEND for x in names if (folder / (x + LEGEND)).is_file()]
    copied = [name for name in legends if name not in names]
    places = (aside / str(number) for number in count(1))
    place = next(x for x in places if all(_is_free(x, name) for name in (*names, *copied)))
    try:
        for name in (*copied, *names):
            check_lease(folder / name)
            (place / name).parent.mkdir(parents=True, exist_ok=True)
            (shutil.move if name in names else shutil.copy2)(folder / name, place / name)
    except OSError as error:
        raise WriteError(f"{place}: cannot write: {error.strerror}") from None
    return [f"{folder / name}: {why}; moved to {place / name}" for name in names]


def _is_free(folder: Path, name: str) -> bool:
    is_blocked = any(os.path.isfile(folder / parent) for parent in Path(name).parents)
    return not (is_blocked or os.path.lexists(folder / name))


def unchanged_since(folder: Path, names: Iterable[str], last: Path, slack: float = 0) -> Hashes:
    """For files of which no hash was kept: those that have not changed since the file `last` was
    written, or `slack` seconds later, count as labeler's own."""

    def changed(path: Path) -> float:
        status = path.stat()
        return max(status.st_mtime, status.st_ctime)  # a file that is moved in keeps its mtime

    own: dict[str, list[str]] = {}
    for name in names:
        with suppress(OSError, LabelerError):
            is_older = changed(folder / name) <= changed(last) + slack
            own[name] = [digest([folder / name])] if is_older else []
    return own
