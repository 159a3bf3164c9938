"""Let the copy of an annotation file find its picture."""

import filecmp
import os
import shutil
from pathlib import Path

from labeler.disk.output import atomic
from labeler.disk.ownership import ASIDE, move_aside
from labeler.formats import labelme
from labeler.formats.document import Document, Illustrated
from labeler.formats.names import Translated


def _inner(document: Document) -> Document:
    return document.inner if isinstance(document, Translated) else document


def point_at_picture(document: Document, files: dict[str, bytes], folder: Path) -> dict[str, bytes]:
    """LabelMe states a path, which is changed to lead from `folder` to the picture."""
    inner = _inner(document)
    if not isinstance(inner, labelme.LabelMe) or not (picture := inner.picture_file(0)):
        return files
    return {name: labelme.pointed_at(content, picture, folder) for name, content in files.items()}


def picture_to_bring(document: Document, index: int) -> Path | None:
    """The other formats find a picture by its name, so it has to come along."""
    if isinstance(_inner(document), labelme.LabelMe) or not isinstance(document, Illustrated):
        return None
    return document.picture_file(index)


def bring(picture: Path, folder: Path, name: str, aside: Path | None = None) -> list[str]:
    """As a hard link where that works, which takes no room. Another file of that `name` is moved
    aside, and a message says so."""
    target = folder / name
    if target.is_file() and (target.samefile(picture) or filecmp.cmp(picture, target, False)):
        return []
    there = [name] if os.path.lexists(target) else []
    moved = move_aside(folder, there, aside or folder / ASIDE, "is not the input's picture")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        os.link(picture, target)
    except OSError:
        with atomic(target) as stream, picture.open("rb") as source:
            shutil.copyfileobj(source, stream)
    return moved
