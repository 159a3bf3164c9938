"""NumPy arrays, in memory or as .npy files."""

import io
from pathlib import Path

import numpy as np

from labeler import limits
from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.formats.document import decoding
from labeler.formats.raster import Raster, Renumbering, check_shape, in_colour
from labeler.regions.scene import Frame


def read(path: Path, by_index: bool) -> Raster:
    with decoding(path, "NumPy array"):
        return wrap(np.load(path, mmap_mode="r", allow_pickle=False), path, by_index)


def wrap(array: Array, where: object, by_index: bool) -> Raster:
    """A last axis of three or four is colour in a picture, and in a label map of bytes."""
    if array.dtype.kind not in "biuf":
        raise LabelerError(f"{where}: holds {array.dtype}, not real numbers")
    is_colour = array.shape[2:] in ((3,), (4,)) and (array.dtype == np.uint8 or not by_index)
    shape = array.shape[:2] if is_colour or array.shape[2:] == (1,) else array.shape
    check_shape(shape, where)
    raster = Raster(
        np.asarray(array if is_colour else array.reshape(shape)), Frame.plain(shape), save
    )
    return in_colour(raster)


def read_channels(path: Path) -> dict[str, Raster]:
    with decoding(path, "NumPy array"):
        return channels_of(np.load(path, mmap_mode="r", allow_pickle=False), path)


def channels_of(array: Array, where: object) -> dict[str, Raster]:
    """Return by its index on the first axis each mask of a stack."""
    array = array[:, 0] if array.ndim == 4 and array.shape[1] == 1 else array
    if array.dtype.kind not in "biuf" or array.ndim not in (3, 4) or not array.size:
        raise LabelerError(f"{where}: a stack of masks is an array of numbers, with 3 or 4 axes")
    if 4 * array.shape[-1] < min(array.shape[:-1]):
        raise LabelerError(
            f"{where}: has the shape {array.shape}; a stack has its masks on the first axis"
        )
    check_shape(array.shape[1:], where)
    limits.check("voxels", array.size, where)
    frame = Frame.plain(array.shape[1:])
    return {str(index): Raster(np.asarray(x), frame, save) for index, x in enumerate(array)}


def save(array: Array, change: Renumbering) -> tuple[str, bytes]:
    stream = io.BytesIO()
    np.save(stream, array)
    return ".npy", stream.getvalue()
