"""One scene of a source, named so that any worker can find it; and what is cached of files."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, TypeVar

from labeler.disk.addresses import Address
from labeler.disk.output import digest
from labeler.formats.document import Album, Document, NameTable, Reading
from labeler.formats.memory.images import MemoryNifti, MemoryRaster
from labeler.formats.memory.sources import MemorySource
from labeler.formats.names import read_table
from labeler.formats.opening import open_document
from labeler.formats.pairing import picture_in
from labeler.formats.rasters.pictures import files_of
from labeler.spec.files import all_files
from labeler.spec.model import Spec
from labeler.spec.reading import cached_spec

Image = TypeVar("Image")


class Own(NamedTuple):
    """What one scene of a batch brings, in place of what the call says for all."""

    name: str | None = None
    image: Path | MemoryRaster | None = None
    spacing: tuple[float, ...] = ()
    pins: tuple[tuple[str, str], ...] | None = None
    forbids: tuple[tuple[str, str], ...] | None = None


NOTHING_OWN = Own()


@dataclass(frozen=True, slots=True)
class Input:
    path: str  # as given, relative to `base`
    base: str
    index: int
    scene: str
    is_one_of_many: bool
    memory: MemorySource | None = None  # if there is no file; `path` then only names the source
    root: Path | None = None  # of an absolute `path`, if that lies above its own folder
    own: Own = NOTHING_OWN

    def __str__(self) -> str:
        return f"{self.path} ({self.scene})" if self.is_one_of_many else self.path

    @property
    def absolute(self) -> Path:
        return Path(self.base, self.path)

    @property
    def address(self) -> Address:
        """The part of its path that an output folder may hold."""
        path = Path(self.path)
        if not path.is_absolute():
            return Address(Path(self.base), self.path)
        root = self.root or path.parent
        return Address(root, str(path.relative_to(root)))

    def in_own_order(self, spacing: tuple[float, ...]) -> tuple[float, ...]:
        """From the source's axis order to labeler's, where x is last."""
        spacing = self.own.spacing or spacing
        return spacing[::-1] if isinstance(self.memory, MemoryNifti) else spacing

    @property
    def _nearest(self) -> Path:
        """The path as given where that works, which keeps messages short."""
        return Path(self.path) if Path.cwd() == Path(self.base) else self.absolute

    def document(self, reading: Reading) -> Document:
        if self.own.image and not reading.image:
            reading = replace(reading, image=self.own.image)
        if self.memory:
            return self.memory.document(reading)
        image = self.picture(reading.image)
        path = self._nearest
        if self.is_one_of_many:
            shared = shared_document(path, reading, state_of(path))
            if image == reading.image:
                return shared
            if isinstance(shared, Album) and isinstance(image, Path):
                return shared.with_picture(image)
        return open_document(path, replace(reading, image=image))

    def picture(self, image: Image) -> Image | Path:
        """Return this scene's own picture, if `image` is a folder that has one for each scene."""
        if isinstance(image, Path) and not self.memory and os.path.isdir(image):
            return picture_in(image, self.scene, self._nearest)
        return image


def state_of(path: Path) -> tuple[object, ...]:
    """It changes when the file does."""
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_ino, status.st_mtime_ns, status.st_ctime_ns, status.st_size


@lru_cache(maxsize=2)
def shared_document(path: Path, reading: Reading, state: object) -> Document:
    return open_document(path, reading)


@lru_cache(maxsize=64)
def _digest(files: tuple[Path, ...], state: object) -> str:
    return digest(files)


def content_hash(files: Iterable[Path | None]) -> str:
    known = tuple(file for path in files if path for file in files_of(path))
    return _digest(known, tuple(map(state_of, known)))


@lru_cache(maxsize=8)
def _table(source: str, spec: Path, state: object) -> NameTable:
    return read_table(source, cached_spec(spec).label_for)


def cached_table(source: str | None, spec: Path | Spec) -> NameTable | None:
    if not source:
        return None
    if isinstance(spec, Spec):
        return read_table(source, spec.label_for)
    return _table(source, spec, (state_of(Path(source)), state_of(spec)))


def spec_hash(path: Path) -> str:
    return content_hash([path, *all_files(cached_spec(path))])
