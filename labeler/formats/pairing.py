"""Find a scene's picture in a folder of pictures, by its name."""

import re
from collections import defaultdict
from functools import lru_cache
from itertools import takewhile
from pathlib import Path

from labeler.errors import LabelerError
from labeler.formats.document import stem
from labeler.formats.rasters.masks import is_volume
from labeler.formats.rasters.pictures import files_of, is_raster, may_be_dicom

# What tools add to a name: to a picture's, as nnU-Net does, or to that of its regions.
_ENDING = re.compile(r"[_.-](0000|img|image|ct|(cp_)?masks?|seg(mentation)?|labels?|pred|gt)$")


def picture_in(folder: Path, scene: str, source: Path) -> Path:
    """Return the picture of the `scene` that is read from `source`: a file of its name, or a folder
    of its name with a DICOM series or one picture. Failing those, the `folder` may be a series."""
    is_solid = source.is_dir() or is_volume(source) or may_be_dicom(source)
    found = [
        path
        for path in _by_name(folder, folder.stat().st_mtime_ns).get(_plain(scene), ())
        if path.absolute() != source.absolute() and not (is_solid and may_be_dicom(path))
    ]
    if not found:
        if files_of(folder):
            return folder
        raise LabelerError(f'{source}: {folder} has no picture that is named like "{scene}"')

    def likeness(path: Path) -> tuple[bool, int]:
        """The very name comes first, and then the same folders above it."""
        above = [own.absolute().parts[-2::-1] for own in (path, source)]
        shared = takewhile(lambda pair: pair[0] == pair[1], zip(*above, strict=False))
        return stem(path) == scene, len(list(shared))

    best = [path for path in found if likeness(path) == max(map(likeness, found))]
    if len(best) > 1:
        raise LabelerError(f"{source}: both {best[0]} and {best[1]} could be its picture")
    inside = [x for x in best[0].iterdir() if is_raster(x)] if best[0].is_dir() else []
    return inside[0] if len(inside) == 1 else best[0]


def _plain(name: str) -> str:
    return _ENDING.sub("", name.casefold())


@lru_cache(maxsize=2)
def _by_name(folder: Path, modified: int) -> dict[str, list[Path]]:
    found = defaultdict(list)
    for path in sorted(folder.rglob("[!.]*")):
        if path.is_dir() or is_raster(path):
            found[_plain(path.name if path.is_dir() else stem(path))].append(path)
    return found
