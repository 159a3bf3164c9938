"""What every format offers: its scenes, and a copy of itself with other names."""

import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol, TypeAlias, runtime_checkable

from labeler.errors import LabelerError
from labeler.formats.raster import InMemory
from labeler.regions.runs import Strip
from labeler.regions.scene import Picture, Scene

UNNAMED = "unnamed"  # stands for no name in formats that need one
_UNPRINTED = ("Cc", "Cs", "Cn", "Zl", "Zp")  # Unicode's categories

# By scene number, the regions whose names change. None takes a name away, which in some
# formats leaves the region out; UNNAMED takes it away and keeps the region.
Renames: TypeAlias = Mapping[int, Mapping[str, str | None]]


@dataclass(frozen=True)
class NameTable:
    """What `--names` says that an input's values, classes or names stand for."""

    source: str
    entries: tuple[tuple[str, str], ...]  # none: the input's own table is to be ignored
    images: tuple[tuple[tuple[str, Any], ...], ...] = ()  # those of a COCO data set
    warnings: tuple[str, ...] = ()

    @cached_property
    def names(self) -> dict[str, str]:
        return dict(self.entries)


@dataclass(frozen=True)
class Reading:
    """What the caller and the spec say about an input."""

    kind: str | None = None
    image: Path | InMemory | None = None
    segments: bool = False  # a raster of no stated kind is a picture
    values: tuple[tuple[str, int | None], ...] = ()  # each label, and its value in a label map
    label_for: Callable[[str], str | None] = field(default=lambda name: name, compare=False)
    # A label, as a file with the given names would write it.
    spell: Callable[[str, Iterable[str]], str] = field(default=lambda x, _: x, compare=False)
    numbering: str | None = None  # the built-in one that the spec's values come from
    table: NameTable | None = None
    for_names: bool = False  # the input's own names matter, and a copy keeps its numbering
    guesses: bool = False  # with `segments`: unless it is made of flat patches on a ground of 0
    looks_around: bool = True  # for a table of names that another tool left in the folder
    is_earlier: bool = False  # as release 0.3 read it, for its reviews; see review/earlier.py
    aliases: tuple[tuple[str, ...], ...] = ()  # by label; two readings are equal only if these are

    def written(self, name: str) -> str:
        """The reverse of the table: what the input writes for a name."""
        label = self.label_for(name) or name
        entries = self.table.entries if self.table else ()
        return next((key for key, x in entries if (self.label_for(x) or x) == label), name)


class Document(Protocol):
    scenes: tuple[str, ...]  # their names
    files: tuple[Path, ...]  # all that the regions and their names come from

    def load(self, index: int) -> Scene | Picture: ...

    def rewrite(self, renames: Renames, only: int | None = None) -> dict[str, bytes]:
        """The files of a copy, by relative path; with `only`, of that one scene."""


@runtime_checkable
class Paintable(Protocol):
    """A document whose copy can have other outlines too."""

    def repainted(
        self, changes: Mapping[str, str | None], outlines: Mapping[str, Strip]
    ) -> dict[str, bytes]:
        """An id in `outlines` that the scene lacks is a new region, and `changes` names it."""


@runtime_checkable
class Illustrated(Protocol):
    """A document that names its pictures, and whose copy must find them too."""

    def picture_file(self, index: int) -> Path | None: ...


@runtime_checkable
class Album(Protocol):
    """A document with the regions of many pictures, which is too large to parse again for each."""

    def with_picture(self, image: Path) -> "Document":
        """Return the same, as if it had been opened with that `image`."""


@contextmanager
def decoding(where: object, what: str) -> Iterator[None]:
    """Around a library that parses a file. On damaged data these raise almost anything."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except LabelerError:
        raise
    except Exception as error:
        cause = getattr(error, "strerror", None) or str(error)[:200] or type(error).__name__
        raise LabelerError(f"{where}: not a readable {what}: {cause}") from None


def stem(path: Path) -> str:
    """The name without its extension, which may have two parts."""
    name = path.absolute().name if path.name in ("", "..") else path.name
    for suffix in (".nii.gz", ".ome.tif", ".ome.tiff", ".seg.nrrd", ".mrk.json"):
        if name.lower().endswith(suffix):
            return name[: -len(suffix)]
    return name if not path.suffix or path.suffix[1:].isdigit() or path.is_dir() else path.stem


def given_name(name: object) -> str | None:
    return None if name is None or name in ("", "?", UNNAMED) else str(name)


def writable(name: str, where: object, allowed: str = "") -> str:
    """For a format that has no way to write line breaks and the like, but for the `allowed`."""
    if any(unicodedata.category(x) in _UNPRINTED and x not in allowed for x in name):
        raise LabelerError(f"{where}: cannot hold the name {name!r}; rename that label in the spec")
    return name


def outgoing_class(
    old: object, new: str | None, label_for: Callable[[str], str | None]
) -> str | None:
    """The name that a region had, if that was a detector's class and is about to be replaced."""
    name = given_name(old)
    return name if name and name != new and not label_for(name) else None


def is_placeholder(name: str) -> bool:
    """Whether a name only numbers its region, as tools do by default."""
    nouns = "segment|seg|label|mask|region|object|obj|class|value|instance|roi|blob|unknown"
    return bool(re.fullmatch(rf"(?:{nouns})?[\W_\d]*", name, re.IGNORECASE))
