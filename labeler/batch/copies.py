"""The corrected copies of `check --fix`, in the same tree of folders as their inputs."""

import hashlib
import json
import os
from collections.abc import Sequence
from pathlib import Path

from labeler.batch.inputs import Input
from labeler.disk.output import encode, is_within, write
from labeler.disk.text import read_json
from labeler.errors import LabelerError
from labeler.formats.document import Document, Renames
from labeler.formats.opening import STATE


def _plain(path: Path) -> Path:
    return Path(os.path.abspath(path))


class Copies:
    def __init__(self, given: Sequence[Path], sources: Sequence[Input], out: Path) -> None:
        scenes = {_plain(source.absolute) for source in sources}
        tops = [path.parent if path in scenes else path for path in map(_plain, given)]
        self.root, self.out = Path(os.path.commonpath(tops)), out
        self.entries = {path.relative_to(self.root).parts[0] for path in scenes}
        self.shared: set[Path] = set()

    def write(self, source: Input, document: Document, renames: Renames) -> None:
        own, files = _plain(source.absolute), document.rewrite(renames)
        if own.is_file() and not any(renames.values()):
            files[own.name] = own.read_bytes()
        folder = self.out / own.parent.relative_to(self.root)
        # A mask that an earlier run named otherwise must not stay beside its new copy.
        listing = self.out / STATE / "copied" / hashlib.sha256(encode(str(own))).hexdigest()
        for name in set(read_json(listing) if listing.exists() else ()) - set(files):
            if own.is_dir() and is_within(folder / name, folder):
                (folder / name).unlink(missing_ok=True)
        write(listing, json.dumps(list(files)))

        beside = {file.name: _plain(file) for file in document.files[1:] if own.is_file()}
        for name, content in files.items():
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
