"""Read any raster by what it holds, whatever its extension, and fit pictures to regions."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from labeler.arrays import Array
from labeler.disk.text import check_file
from labeler.errors import LabelerError
from labeler.formats.document import decoding
from labeler.formats.raster import Raster
from labeler.regions.scene import Picture

if TYPE_CHECKING:
    from labeler.formats.held import HeldRaster

SUFFIXES = (
    *(".png", ".jpg", ".jpeg", ".gif", ".bmp", ".tif", ".tiff"),
    *(".dcm", ".dicom", ".npy", ".nii", ".nii.gz", ".nrrd"),
)
# module: (offset, first bytes)
_SIGNATURES = {
    "dicom": [(128, b"DICM"), (0, b"\x08\x00"), (0, b"\x02\x00\x00\x00UL")],
    "bitmap": [(0, b"\x89PNG"), (0, b"\xff\xd8\xff"), (0, b"GIF8"), (0, b"BM")],
    "tiff": [(0, b"II*\0"), (0, b"MM\0*"), (0, b"II+\0"), (0, b"MM\0+")],
    "npy": [(0, b"\x93NUMPY")],
    "nrrd": [(0, b"NRRD")],
    "nifti": [(0, b"\x1f\x8b"), (344, b"n+1"), (4, b"n+2")],
}


def raster_format(path: Path) -> str | None:
    with decoding(path, "file"), path.open("rb") as file:
        start = file.read(348)
    matches = (
        name
        for name, signatures in _SIGNATURES.items()
        if any(start.startswith(magic, offset) for offset, magic in signatures)
    )
    return next(matches, None)


def is_raster(path: Path) -> bool:
    """For files in a folder, where DICOM often has no extension."""
    if path.name.lower().endswith(SUFFIXES):
        return True
    is_bare = not path.suffix or path.suffix[1:].isdigit() or path.suffix.lower() == ".ima"
    return is_bare and path.name != "DICOMDIR" and raster_format(path) == "dicom"


def read_raster(path: "Path | HeldRaster", by_index: bool = False) -> Raster:
    """A picture is read by its colours, a label map `by_index`."""
    if not isinstance(path, Path):
        return path.raster(by_index)
    check_file(path)
    name = raster_format(path)
    if name is None:
        if not path.stat().st_size:
            raise LabelerError(f"{path}: the file is empty")
        raise LabelerError(
            f"{path}: not a PNG, JPEG, GIF, BMP, TIFF, DICOM, .npy, NIfTI or NRRD file"
            + ("" if is_raster(path) else ", nor named .json, .txt, .csv or .tsv")
        )
    raster: Raster = import_module(f"labeler.formats.{name}").read(path, by_index)
    return raster


def as_picture(raster: Raster, name: str, source: object) -> Picture:
    if raster.array.dtype.kind == "f" and not np.isfinite(raster.array).all():
        raise LabelerError(f"{source}: some pixels are NaN or infinite")
    return Picture(name, str(source), raster.array, raster.frame, raster.warnings)


def resampled(array: Array, shape: tuple[int, ...], where: object) -> Array:
    """The nearest pixels on a grid of the same proportions."""
    own = array.shape[: len(shape)]
    if own == shape:
        return array
    scale = shape[0] / own[0]
    if array.ndim != 2 or len(shape) != 2 or abs(own[1] * scale - shape[1]) > 2 * max(scale, 1):
        sizes = ["×".join(map(str, dimensions[::-1])) for dimensions in (array.shape, shape)]
        raise LabelerError(f"{where}: is {sizes[0]}, which does not scale to {sizes[1]}")
    rows, columns = ((np.arange(n) * 2 + 1) * m // (2 * n) for n, m in zip(shape, own, strict=True))
    return np.asarray(array[rows][:, columns])


def on_demand(
    read: Callable[[], Raster], shape: tuple[int, ...], where: object
) -> Callable[[], Array]:
    """A scene's `picture`."""
    return cache(lambda: resampled(as_picture(read(), "", where).grey(), shape, where))


def find_picture(beside: Path, name: object) -> Path | None:
    """The picture that an annotation file names, perhaps by a path of another machine."""
    if not isinstance(name, str) or not name:
        return None
    stated = Path(name.replace("\\", "/"))
    folder = beside.absolute().parent
    places = [folder / stated, folder / stated.name, folder / "images" / stated.name]
    try:
        return next((p for p in [*places, folder.parent / "images" / stated] if p.is_file()), None)
    except (OSError, ValueError):
        return None
