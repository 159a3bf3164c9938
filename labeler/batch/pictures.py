"""Let the copy of an annotation file find its picture."""

import filecmp
import os
import shutil
from contextlib import suppress
from pathlib import Path

from labeler.disk.access import allowed_mode, is_more_open
from labeler.disk.output import atomic
from labeler.disk.ownership import ASIDE, move_aside
from labeler.formats.annotations import labelme
from labeler.formats.document import Document, Illustrated
from labeler.formats.names import Translated


def is_labelme(document: Document) -> bool:
    inner = document.inner if isinstance(document, Translated) else document
    return isinstance(inner, labelme.LabelMe)


def picture_of(document: Document, index: int) -> Path | None:
    return document.picture_file(index) if isinstance(document, Illustrated) else None


def _way(picture: Path, folder: Path, root: Path) -> str | None:
    """Return the relative path from `folder` to the `picture`, unless that would name the input's
    `root` or a folder above it."""
    picture, folder, root = (Path(os.path.realpath(x)) for x in (picture, folder, root))
    with suppress(ValueError):  # they are on different drives
        if folder.is_relative_to(os.path.commonpath([picture, root])):
            return Path(os.path.relpath(picture, folder)).as_posix()
    return None


def point_at_picture(
    document: Document, files: dict[str, bytes], folder: Path, root: Path
) -> dict[str, bytes]:
    """Return the `files` of a copy in `folder`. LabelMe states a path to its picture, which is made
    to lead to the original or else to one beside the copy."""
    if not is_labelme(document) or not (picture := picture_of(document, 0)):
        return files
    way = _way(picture, folder, root) or picture.name
    return {name: labelme.pointed_at(content, way) for name, content in files.items()}


def picture_to_bring(document: Document, index: int, folder: Path, root: Path) -> Path | None:
    """Return the picture that must come along for a copy in `folder` to find it."""
    picture = picture_of(document, index)
    return None if picture and is_labelme(document) and _way(picture, folder, root) else picture


def bring(picture: Path, folder: Path, name: str, aside: Path | None = None) -> list[str]:
    """Copy the `picture` into `folder`. Another file of that `name` is moved aside, and a message
    says so. A link to the picture is replaced, since to edit it would edit the original."""
    target, mode = folder / name, allowed_mode([picture], folder)
    if Path(os.path.realpath(target.parent), target.name) == Path(os.path.realpath(picture)):
        return []
    is_alike = target.is_file() and filecmp.cmp(picture, target, shallow=False)
    if is_alike and not (target.samefile(picture) or is_more_open(target, mode)):
        return []
    there = [name] if os.path.lexists(target) and not is_alike else []
    moved = move_aside(folder, there, aside or folder / ASIDE, "is not the input's picture")
    with atomic(target, mode) as stream, picture.open("rb") as source:
        shutil.copyfileobj(source, stream)
    return moved


def announcement(out: Path, count: int) -> list[str]:
    """Return what to tell of so many pictures that came along."""
    what = "a copy of an original picture" if count == 1 else f"copies of {count} original pictures"
    return [f"{out}: holds {what}, with any details in the header, such as EXIF"] * bool(count)
