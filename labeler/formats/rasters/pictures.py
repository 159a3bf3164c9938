"""Read any raster by what it holds, whatever its extension, and fit pictures to regions."""

import os
import re
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np

from labeler.arrays import Array
from labeler.disk.text import check_file
from labeler.errors import LabelerError
from labeler.formats import unread
from labeler.formats.document import decoding
from labeler.formats.raster import InMemory, Raster
from labeler.formats.rasters.lengths import in_words
from labeler.regions.scene import Frame, Picture

VOLUMES = (".nii", ".nii.gz", ".nrrd", ".mha", ".mhd", ".mgz", ".mgh")
SUFFIXES = (
    *(".png", ".jpg", ".jpeg", ".jfif", ".jpe", ".gif", ".bmp", ".webp", ".tif", ".tiff"),
    *(".dcm", ".dicom", ".npy", *VOLUMES),
)
_META = (b"\x00\x00UL", b"\x01\x00OB", b"\x02\x00UI", b"\x03\x00UI", b"\x10\x00UI")  # of DICOM
_MGH = re.compile(rb"\0\0[\0-\x20]\x01\0\0")  # an intent and the version, and then a width
# module: (offset, first bytes)
_SIGNATURES = {
    "dicom": [(128, b"DICM"), (0, b"\x08\x00"), *((0, b"\x02\x00" + x) for x in _META)],
    "bitmap": [(0, b"\x89PNG"), (0, b"\xff\xd8\xff"), (0, b"GIF8"), (0, b"BM"), (8, b"WEBP")],
    "tiff": [(0, b"II*\0"), (0, b"MM\0*"), (0, b"II+\0"), (0, b"MM\0+")],
    "npy": [(0, b"\x93NUMPY")],
    "nrrd": [(0, b"NRRD")],
    "metaimage": [(0, b"ObjectType"), (0, b"NDims")],
    "nifti": [(0, b"\x1f\x8b"), (344, b"n+1"), (4, b"n+2")],
}


def raster_format(path: Path) -> str | None:
    with decoding(path, "file"), path.open("rb") as file:
        start = file.read(348)
    if path.suffix.lower() in (".mha", ".mhd") and b"=" in start and b"\0" not in start[:40]:
        return "metaimage"
    with suppress(zlib.error):
        is_zipped = start[:2] == b"\x1f\x8b"
        if _MGH.match(zlib.decompressobj(31).decompress(start, 6) if is_zipped else start):
            return "mgh"
    matches = (
        name
        for name, signatures in _SIGNATURES.items()
        if any(start.startswith(magic, offset) for offset, magic in signatures)
    )
    return next(matches, None)


def is_raster(path: Path) -> bool:
    """For files in a folder, where DICOM often has no extension."""
    return path.name.lower().endswith(SUFFIXES) or may_be_dicom(path)


def may_be_dicom(path: Path) -> bool:
    if path.suffix.lower() in (".dcm", ".dicom"):
        return True
    is_bare = not path.suffix or path.suffix[1:].isdigit() or path.suffix.lower() == ".ima"
    return is_bare and path.name != "DICOMDIR" and path.is_file() and raster_format(path) == "dicom"


def files_of(image: Path) -> list[Path]:
    """A picture is one file, a header with its data, or a folder with a DICOM series."""
    if image.suffix.lower() == ".mhd":
        from labeler.formats.rasters.metaimage import data_file

        return [image, *filter(None, [data_file(image)])]
    if not os.path.isdir(image):
        return [image]
    with decoding(image, "folder"):
        files = sorted(x for x in image.rglob("*") if x.is_file() and not x.name.startswith("."))
    return [file for file in files if file.name != "DICOMDIR" and raster_format(file) == "dicom"]


def read_raster(path: Path | InMemory, by_index: bool = False) -> Raster:
    """A picture is read by its colours, a label map `by_index`."""
    if not isinstance(path, Path):
        return path.raster(by_index)
    if refusal := unread.refusal_of(path):
        raise refusal
    if os.path.isdir(path):
        from labeler.formats.rasters.dicom.series import read_series

        return read_series(files_of(path), path)
    check_file(path)
    name = raster_format(path)
    if name is None:
        if not path.stat().st_size:
            raise LabelerError(f"{path}: the file is empty")
        raise LabelerError(
            f"{path}: not a PNG, JPEG, GIF, BMP, WebP, TIFF, DICOM, .npy, NIfTI, NRRD, "
            "MetaImage or MGZ file"
            + ("" if is_raster(path) else ", nor named .json, .xml, .txt, .csv or .tsv")
        )
    raster: Raster = import_module(f"labeler.formats.rasters.{name}").read(path, by_index)
    return raster


def as_picture(raster: Raster, name: str, source: object) -> Picture:
    if raster.array.dtype.kind == "f" and not np.isfinite(raster.array).all():
        raise LabelerError(f"{source}: some pixels are NaN or infinite")
    picture = Picture(name, str(source), raster.array, raster.frame, raster.warnings)
    if (layers := raster.see_through) is None:
        return picture
    # Until a spec says what it looks for, it lies on the ground that it stands out from.
    colours, white = layers[..., :-1][layers[..., -1] > 0], layers[..., -1].max()
    return replace(picture, see_through=layers).on_ground(bool(colours.mean() < white / 2))


def resample(array: Array, shape: tuple[int, ...], where: object) -> Array:
    """The nearest pixels on a grid of the same proportions."""
    own = array.shape[: len(shape)]
    if own == shape:
        return array
    scale = shape[0] / own[0]
    if array.ndim != 2 or len(shape) != 2 or abs(own[1] * scale - shape[1]) > 2 * max(scale, 1):
        sizes = ["×".join(map(str, dimensions[::-1])) for dimensions in (array.shape, shape)]
        is_turned = len(own) == 2 and abs(own[0] / own[1] * shape[0] - shape[1]) <= 2
        advice = (
            "; a picture is turned as its EXIF tag says, and some tools draw on it unturned, so "
            "remove that tag or turn the regions too"
        )
        raise LabelerError(
            f"{where}: is {sizes[0]}, which does not scale to {sizes[1]}{advice * is_turned}"
        )
    rows, columns = ((np.arange(n) * 2 + 1) * m // (2 * n) for n, m in zip(shape, own, strict=True))
    return np.asarray(array[rows][:, columns])


def on_demand(
    read: Callable[[], Raster], shape: tuple[int, ...], where: object
) -> Callable[[], Array]:
    """A scene's `picture`."""
    return cache(lambda: resample(as_picture(read(), "", where).grey(), shape, where))


def on_grid(picture: Picture, shape: tuple[int, ...]) -> Callable[[], Array]:
    """The same, of a picture that has been read."""
    if picture.frame.shape == shape:
        return picture.grey
    grey = resample(picture.grey(), shape, picture.source)
    return lambda: grey


def scaled_spacing(frame: Frame, shape: tuple[int, ...]) -> tuple[float, ...] | None:
    """For the same field of view on another grid."""
    ratios = np.divide(frame.shape, shape)[::-1] if len(shape) == len(frame.shape) else 1
    return tuple((np.array(frame.spacing) * ratios).tolist()) if frame.spacing else None


def picture_for(frame: Frame, image: Path | InMemory, where: object) -> Picture:
    """The picture for regions on this frame, with the frame that they then share. Of two volumes
    that headers place, the picture is turned and cut to the regions' grid."""
    picture = as_picture(read_raster(image), "", image)
    own = picture.frame
    if frame.is_placed and own.is_placed:
        pixels = _regridded(picture, frame)
        if pixels is None:
            raise LabelerError(f"{where}: its axes or origin differ from {image}'s")
        return replace(picture, pixels=pixels, frame=frame)
    if frame.is_placed and frame.spacing:
        return replace(picture, frame=frame) if frame.shape == own.shape else picture
    stated = scaled_spacing(frame, own.shape)
    if not stated or own.is_placed or (own.spacing and frame.has_default_spacing):
        return picture
    shared = replace(own, spacing=stated, has_default_spacing=frame.has_default_spacing)
    if own.spacing and not own.has_default_spacing and not np.allclose(stated, own.spacing, 0.01):
        why = (
            f"has a spacing of {in_words(stated)}, and its picture one of {in_words(own.spacing)}; "
            "correct the wrong one"
        )
        warnings = *picture.warnings, f"{where}: {why}"
        return replace(picture, frame=shared.assuming(why, "spacing"), warnings=warnings)
    return replace(picture, frame=shared)


def _regridded(picture: Picture, frame: Frame) -> Array | None:
    """None unless each voxel of the frame is one of the picture's."""
    own = picture.frame.affine
    # From the frame's indices to the picture's.
    steps = np.linalg.solve(own[:, :3], frame.affine[:, :3])
    start = np.linalg.solve(own[:, :3], frame.affine[:, 3] - own[:, 3])
    steps[:, np.equal(frame.shape, 1)] = np.sign(steps.round(3))[:, np.equal(frame.shape, 1)]
    drift = np.abs(steps - steps.round()) @ frame.shape + np.abs(start - start.round())
    steps, start = steps.round().astype(int), start.round().astype(int)
    if drift.max() > 0.3 or (np.count_nonzero(steps, axis=0) != 1).any():
        return None
    axes = np.abs(steps).argmax(0)
    pixels = picture.pixels.transpose(*axes, *range(3, picture.pixels.ndim))
    for axis, (theirs, length) in enumerate(zip(axes, frame.shape, strict=True)):
        first, step = start[theirs], steps[theirs, axis]
        if not all(0 <= i < pixels.shape[axis] for i in (first, first + step * (length - 1))):
            return None
        pixels = np.moveaxis(np.moveaxis(pixels, axis, 0)[first::step][:length], 0, axis)
    return pixels


def find_picture(beside: Path, name: object) -> Path | None:
    """The picture that an annotation file names, perhaps by a path of another machine. It may also
    lie where COCO, CVAT, VOC or FiftyOne put it, or in its scene's folder of a batch's output."""
    if not isinstance(name, str) or not name:
        return None
    stated, folder = Path(name.replace("\\", "/")), beside.absolute().parent
    subset = beside.stem.removeprefix("person_").partition("_")[2] or beside.stem
    places = [folder / stated, folder / stated.name, folder / "images" / stated.name]
    places += [folder.parent / "images" / stated, folder / "images" / stated]
    places += [folder.parent / subset / stated, folder.parent / "images" / subset / stated]
    places += [folder / "data" / stated, folder / stated.stem / stated.name]
    places += [folder.parent / "JPEGImages" / stated.name]
    try:
        return next((place for place in places if place.is_file()), None)
    except (OSError, ValueError):
        return None
