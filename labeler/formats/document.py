"""What every format offers: its scenes, and a copy of itself with other names."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol, TypeAlias

from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.regions.scene import Picture, Scene

UNNAMED = "unnamed"  # stands for no name in formats that need one

# By scene number, the regions whose names change. None takes a name away.
Renames: TypeAlias = Mapping[int, Mapping[str, str | None]]


@dataclass(frozen=True)
class Reading:
    """What the caller and the spec say about an input."""

    kind: str | None = None
    image: Path | None = None
    segments: bool = False  # a raster of no stated kind is a picture
    values: tuple[tuple[str, int | None], ...] = ()  # each label, and its value in a label map
    label_for: Callable[[str], str | None] = field(default=lambda name: name, compare=False)


class Document(Protocol):
    scenes: tuple[str, ...]  # their names
    files: tuple[Path, ...]  # all that the regions and their names come from

    def load(self, index: int) -> Scene | Picture: ...

    def rewrite(self, renames: Renames, only: int | None = None) -> dict[str, bytes]:
        """The files of a copy, by relative path; with `only`, of that one scene."""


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
    for suffix in (".nii.gz", ".ome.tif", ".ome.tiff", ".seg.nrrd"):
        if name.lower().endswith(suffix):
            return name[: -len(suffix)]
    return name if path.is_dir() or path.suffix[1:].isdigit() else path.stem


def given_name(name: object) -> str | None:
    return None if name is None or name in ("", "?", UNNAMED) else str(name)


# For each value of a label map that is renamed: its new value and name, or 0 and None.
Moves: TypeAlias = dict[int, tuple[int, str | None]]
Saver: TypeAlias = Callable[[Array, Moves], tuple[str, bytes]]  # gives extension and content
