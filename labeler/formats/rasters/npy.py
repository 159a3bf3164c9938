"""NumPy arrays, in memory or as .npy files."""

import io
from pathlib import Path

import numpy as np

from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.formats.document import decoding
from labeler.formats.raster import Raster, Renumbering, check_shape, without_alpha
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
    array = without_alpha(array) if is_colour else array.reshape(shape)
    return Raster(np.asarray(array), Frame.plain(shape), save)


def save(array: Array, change: Renumbering) -> tuple[str, bytes]:
    stream = io.BytesIO()
    np.save(stream, array)
    return ".npy", stream.getvalue()
