"""The corrected copies of `check --fix`, in the same tree of folders as their inputs."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from labeler.batch import pictures
from labeler.disk.access import allowed_mode
from labeler.disk.output import is_within
from labeler.disk.ownership import Hashes, Owner, sha256
from labeler.formats import legend
from labeler.formats.document import Document
from labeler.pipeline.inputs import Input, content_hash


def _plain(path: Path) -> Path:
    return Path(os.path.abspath(path))


class Written(NamedTuple):
    files: dict[str, str]  # below `out`, each with its hash
    moved: list[str]  # a message for each file that was in the way
    pictures: tuple[str, ...] = ()  # the originals that came along, below `out`


@dataclass(frozen=True, eq=False)
class Copies:
    root: Path  # of the inputs
    out: Path
    shared: set[str] = field(default_factory=set)  # side files that this run has written

    @staticmethod
    def of(given: Sequence[Path], sources: Sequence[Input], out: Path) -> "Copies":
        scenes = {_plain(source.absolute) for source in sources}
        tops = [path.parent if path in scenes else path for path in map(_plain, given)]
        return Copies(Path(os.path.commonpath(tops)), out)

    def place(self, source: Input) -> Path:
        """Of its copy, below `out`."""
        return _plain(source.absolute).relative_to(self.root)

    def write(
        self, source: Input, document: Document, files: dict[str, bytes] | None, earlier: Hashes
    ) -> Written:
        """Without `files`, the copy is the input byte for byte, but for the way to its picture.
        `earlier` is what the scene's record says was written before."""
        own, place = _plain(source.absolute), self.place(source)
        if files is None:
            is_folder = own.is_dir()
            files = document.rewrite({}) if is_folder else _as_they_are(document)
        side_files = {x.name: _plain(x) for x in document.files[1:] if own.is_file()}
        folder, root = self.out / place.parent, source.address.root
        brought = self._pictures(document, place.parent, root)
        moved = [x for name, file in brought.items() for x in pictures.bring(file, self.out, name)]
        copy = {}
        for name, content in pictures.point_at_picture(document, files, folder, root).items():
            if name in side_files and not name.endswith(legend.SUFFIX):
                moved += self._write_shared(side_files[name], content, document)
            else:
                copy[(place.parent / name).as_posix()] = content
        origin = str(own), content_hash(document.files)
        mode = allowed_mode(document.files, self.out)
        owner = Owner(self.out, copy_key(place), origin, document.files, lambda: earlier, mode)
        moved += owner.write(copy)
        return Written({name: sha256(x) for name, x in copy.items()}, moved, tuple(brought))

    def withdraw(self, source: Input) -> list[str]:
        """Move an earlier run's copy of this input aside, and return a message if there was one."""
        origin = (str(_plain(source.absolute)),)
        return Owner(self.out, copy_key(self.place(source)), origin).withdraw()

    def _write_shared(self, original: Path, content: bytes, document: Document) -> list[str]:
        """A file such as a class list, which other inputs use too, and may have added to."""
        is_below = original.is_relative_to(self.root)
        name = original.relative_to(self.root).as_posix() if is_below else original.name
        if name in self.shared and content == original.read_bytes():
            return []
        self.shared.add(name)
        mode = allowed_mode([original], self.out)
        owner = Owner(self.out, copy_key(Path(name)), (str(original),), document.files, mode=mode)
        return owner.write({name: content})

    def _pictures(self, document: Document, folder: Path, root: Path) -> dict[str, Path]:
        """Return the pictures to bring, by where they go: to the same place in the tree, or else
        beside the copy, which is in `folder`."""
        places = {}
        for index in range(len(document.scenes)):
            if picture := pictures.picture_to_bring(document, index, self.out / folder, root):
                own = _plain(picture)
                is_below = own.is_relative_to(self.root) and not is_within(own, self.out)
                keeps_place = is_below and not pictures.is_labelme(document)
                place = own.relative_to(self.root) if keeps_place else folder / own.name
                places[place.as_posix()] = own
        return places


def copy_key(place: Path) -> str:
    return f"copy {place.as_posix()}"


def _as_they_are(document: Document) -> dict[str, bytes]:
    return {file.name: file.read_bytes() for file in document.files}
