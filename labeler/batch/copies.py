"""The corrected copies of `check --fix`, in the same tree of folders as their inputs."""

import hashlib
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from labeler.batch import pictures
from labeler.batch.inputs import Input
from labeler.disk.output import encode, is_within, write
from labeler.disk.text import read_json
from labeler.errors import LabelerError
from labeler.formats import legend
from labeler.formats.document import Document
from labeler.formats.opening import STATE


def _plain(path: Path) -> Path:
    return Path(os.path.abspath(path))


@dataclass(frozen=True, eq=False)
class Copies:
    root: Path  # of the inputs
    out: Path
    shared: set[Path] = field(default_factory=set)

    @staticmethod
    def of(given: Sequence[Path], sources: Sequence[Input], out: Path) -> "Copies":
        scenes = {_plain(source.absolute) for source in sources}
        tops = [path.parent if path in scenes else path for path in map(_plain, given)]
        return Copies(Path(os.path.commonpath(tops)), out)

    def place(self, source: Input) -> Path:
        """Of its copy, below `out`."""
        return _plain(source.absolute).relative_to(self.root)

    def write_unchanged(self, source: Input, document: Document) -> list[str]:
        """Byte for byte, but for the way to its picture."""
        if source.absolute.is_dir():
            return self.write(source, document, document.rewrite({}))
        return self.write(source, document, {f.name: f.read_bytes() for f in document.files})

    def write(self, source: Input, document: Document, files: dict[str, bytes]) -> list[str]:
        """Returns what was written, below `out`."""
        own, written = _plain(source.absolute), []
        folder = self.out / own.parent.relative_to(self.root)
        # A mask or a legend that an earlier run wrote must not stay beside the new copy.
        listing = self.out / STATE / "copied" / hashlib.sha256(encode(str(own))).hexdigest()
        for name in set(read_json(listing) if listing.exists() else ()) - set(files):
            if (own.is_dir() or name.endswith(legend.SUFFIX)) and is_within(folder / name, folder):
                (folder / name).unlink(missing_ok=True)
        write(listing, json.dumps(list(files)))

        beside = {file.name: _plain(file) for file in document.files[1:] if own.is_file()}
        self._bring_pictures(document, folder)
        for name, content in pictures.pointed(document, files, folder).items():
            target = folder / name
            if original := beside.get(name):  # such as a class list, which other files share
                is_below = original.is_relative_to(self.root)
                target = self.out / (original.relative_to(self.root) if is_below else name)
                if target in self.shared and content == original.read_bytes():
                    continue
                self.shared.add(target)
            if any(target.resolve() == file.resolve() for file in document.files):
                raise LabelerError(f"{target}: --out would write over this input; choose another")
            write(target, content)
            written.append(str(target.relative_to(self.out)))
        return written

    def _bring_pictures(self, document: Document, folder: Path) -> None:
        """To the same place in the tree, or else beside the copy."""
        for index in range(len(document.scenes)):
            if picture := pictures.to_bring(document, index):
                own = _plain(picture)
                is_below = own.is_relative_to(self.root) and not is_within(own, self.out)
                target = self.out / own.relative_to(self.root) if is_below else folder / own.name
                pictures.bring(own, target)
