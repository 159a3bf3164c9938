"""FreeSurfer's volumes: .mgh, and the same zipped as .mgz."""

import gzip
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from nibabel.freesurfer import mghformat

from labeler import limits
from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.formats.document import decoding
from labeler.formats.raster import Raster, Renumbering, check_shape, unoriented, volume_frame

HEADER = 284  # bytes
PLAIN = b"\0\0\0\x01"  # the version; its third byte may state an intent, which nibabel refuses
TYPE, HAS_ORIENTATION = slice(20, 24), slice(28, 30)  # in it
CODES = {"u1": 0, "i4": 1, "f4": 3, "i2": 4, "u2": 10}
# Where a file gives no orientation, FreeSurfer takes this one: left, inferior, anterior.
CORONAL = [[-1, 0, 0], [0, 0, -1], [0, 1, 0]]


def read(path: Path, by_index: bool) -> Raster:
    with decoding(path, "FreeSurfer volume"), path.open("rb") as file:
        is_zipped = file.read(2) == b"\x1f\x8b"
        file.seek(0)
        stream: Any = gzip.GzipFile(fileobj=file) if is_zipped else file
        head, library = stream.read(HEADER), mghformat.MGHHeader
        header: Any = library(PLAIN + head[len(PLAIN) :])  # type: ignore[no-untyped-call]
        *sizes, frames = header["dims"].tolist()
        if frames != 1:
            raise LabelerError(f"{path}: holds {frames} frames, which are not depth; save one")
        check_shape(sizes, path)
        dtype, warnings = header.get_data_dtype(), list[str]()
        array = np.empty(sizes[::-1], dtype)
        if any(stream.readinto(plane.data) < plane.nbytes for plane in array.reshape(sizes[2], -1)):
            raise ValueError("it is cut short")
        tail = b""
        while more := stream.read(1 << 20):
            tail += more
            limits.check("text-bytes", len(tail), path)
        is_oriented = int.from_bytes(head[HAS_ORIENTATION], signed=True) > 0
        if not is_oriented:
            header["Mdc"], header["delta"], header["Pxyz_c"] = CORONAL, 1, 0
        frame = volume_frame(array.shape, header.get_affine()[:3] * [[-1], [-1], [1]], path)
        frame = frame if is_oriented else replace(unoriented(frame, path, warnings), spacing=None)
    array = array.byteswap(inplace=True).view(dtype.newbyteorder())
    native = array.astype(dtype.newbyteorder("="), copy=False)
    return Raster(native, frame, partial(_save, head, tail, is_zipped), tuple(warnings))


def _save(
    head: bytes, tail: bytes, is_zipped: bool, array: Array, change: Renumbering
) -> tuple[str, bytes]:
    """The `tail` holds the scan's parameters and history, of which nibabel would drop the most."""
    stated = next(x for x, code in CODES.items() if code == int.from_bytes(head[TYPE]))
    kind = stated if array.dtype == stated else "i4"
    head = head[: TYPE.start] + CODES[kind].to_bytes(4) + head[TYPE.stop :]
    content = b"".join([head, array.astype(f">{kind}").tobytes(), tail])
    return (".mgz", gzip.compress(content, 1, mtime=0)) if is_zipped else (".mgh", content)
