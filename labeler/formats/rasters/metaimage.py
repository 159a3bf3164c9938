"""MetaImage: a text header, with the data after it (.mha) or in a file beside it (.mhd)."""

import math
import re
import zlib
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from labeler.arrays import Array
from labeler.disk.text import check_file
from labeler.errors import LabelerError
from labeler.formats.document import decoding
from labeler.formats.raster import (
    Raster,
    Renumbering,
    check_shape,
    in_colour,
    unoriented,
    volume_frame,
)
from labeler.formats.rasters.lengths import millimetres
from labeler.regions.scene import Frame

Header = dict[str, str]
DATA, LOCAL = "ElementDataFile", "LOCAL"
LONGEST_LINE = 1 << 16
TYPES = {
    **{"MET_UCHAR": "u1", "MET_CHAR": "i1", "MET_USHORT": "u2", "MET_SHORT": "i2"},
    **{"MET_UINT": "u4", "MET_INT": "i4", "MET_ULONG_LONG": "u8", "MET_LONG_LONG": "i8"},
    **{"MET_FLOAT": "f4", "MET_DOUBLE": "f8", "MET_ULONG": "u4", "MET_LONG": "i4"},
}
OUTDATED = ("HeaderSize", "CompressedDataSize", "ElementMin", "ElementMax", DATA)


def _read_header(file: IO[bytes]) -> Header:
    """It ends with the line that says where the data is."""
    header: Header = {}
    while DATA not in header:
        if not (line := file.readline(LONGEST_LINE).decode("utf-8", "surrogateescape")):
            raise ValueError(f"its header has no {DATA}")
        if field := re.match(r"\ufeff?\s*([^=:]+?)\s*[=:]\s*(.*?)\s*$", line):
            header[field[1]] = field[2]
    return header


def _is_true(header: Header, *keys: str) -> bool:
    return next((header[key] for key in keys if key in header), "")[:1] in ("T", "t", "1")


def _numbers(header: Header, keys: tuple[str, ...], default: Array) -> Array:
    stated = next((header[key].split() for key in keys if key in header), None)
    return (
        default
        if stated is None
        else np.array(stated[: default.size], float).reshape(default.shape)
    )


def _data_path(header: Header, path: Path) -> Path | None:
    name = header[DATA]
    if name.upper() == LOCAL:
        return None
    if name.split()[:1] == ["LIST"] or re.search(r"%\d*d", name):
        raise LabelerError(f"{path}: its slices are in many files; save it as one .mha file")
    if re.search(r"[/\\]", name := name.removeprefix("./")) or name in ("", ".", ".."):
        raise LabelerError(f'{path}: its data, "{name}", must be a file in the same folder')
    return path.with_name(name)


def data_file(path: Path) -> Path | None:
    """The other file, if it has one."""
    with decoding(path, "MetaImage file"), path.open("rb") as file:
        return _data_path(_read_header(file), path)


def _dtype(header: Header) -> np.dtype:
    if (kind := header.get("ElementType", "").removesuffix("_ARRAY")) not in TYPES:
        raise ValueError(f'its ElementType "{kind}" is no kind of number')
    is_big = _is_true(header, "BinaryDataByteOrderMSB", "ElementByteOrderMSB")
    return np.dtype((">" if is_big else "<") + TYPES[kind])


def _values(header: Header, content: bytes, count: int, warnings: list[str]) -> Array:
    """As in ITK, bytes to spare are passed over; but twice as many mean a wrong type or size."""
    dtype, skipped = _dtype(header), int(header.get("HeaderSize", 0))
    size = count * dtype.itemsize
    content = content[max(skipped, 0) :]
    if "BinaryData" in header and not _is_true(header, "BinaryData"):
        content = np.array(content.split(), float).astype(dtype).tobytes()
    elif _is_true(header, "CompressedData"):
        content = zlib.decompressobj(47).decompress(content, 2 * size)  # zlib's form, or gzip's
    elif skipped == -1:  # the data is at the file's end
        content = content[-size:]
    asked = f"its header asks for {size:,} bytes of data, and it has others"
    if not size <= len(content) < 2 * size:
        raise ValueError(asked)
    warnings += [f"{asked} too, which are passed over"] * bool(content[size:].strip())
    return np.frombuffer(content, dtype, count).astype(dtype.newbyteorder("="), copy=False)


def read(path: Path, by_index: bool) -> Raster:
    with decoding(path, "MetaImage file"), path.open("rb") as file:
        header = _read_header(file)
        sizes = [int(size) for size in header.get("DimSize", "").split()]
        shape = tuple(sizes[:3] if set(sizes[3:]) <= {1} else sizes)[::-1]
        check_shape(shape, path)
        channels = int(header.get("ElementNumberOfChannels", 1))
        if channels not in (1, 3, 4) or (channels > 1 and _dtype(header) != np.uint8):
            raise LabelerError(f"{path}: has several numbers for each pixel; save one of them")
        if other := _data_path(header, path):
            check_file(other)
        if int(header.get("HeaderSize", 0)) > 0:  # it counts from the start of the file
            file.seek(0)
        content = other.read_bytes() if other else file.read()
        doubts: list[str] = []
        array = _values(header, content, math.prod(shape) * channels, doubts)
        frame, warnings = _frame(header, shape, len(sizes), path)
    array = array.reshape(*shape, channels) if channels > 1 else array.reshape(shape)
    warnings += tuple(f"{path}: {doubt}" for doubt in doubts)
    return in_colour(Raster(array, frame, partial(_save, header, path.suffix.lower()), warnings))


def _frame(
    header: Header, shape: tuple[int, ...], axes: int, path: Path
) -> tuple[Frame, tuple[str, ...]]:
    """Also warnings. As in ITK, the matrix counts and AnatomicalOrientation does not."""
    sized, turned = (
        ("ElementSpacing", "ElementSize"),
        ("TransformMatrix", "Rotation", "Orientation"),
    )
    warnings: list[str] = []
    unit = millimetres(header.get("DistanceUnits", "").strip("?") or "mm", path, warnings)
    spacing = _numbers(header, sized, np.ones(axes))[:3] * (unit or 1)
    if len(shape) == 2:
        frame = Frame.plain(shape, tuple(abs(spacing).tolist()))
        frame = replace(frame, has_default_spacing=frame.spacing == (1, 1))
    else:
        directions = _numbers(header, turned, np.eye(axes))[:3, :3].T
        origin = _numbers(header, ("Origin", "Offset", "Position"), np.zeros(axes))[:3] * unit
        frame = volume_frame(shape, np.column_stack([directions * spacing, origin]), path)
        is_default = np.array_equal(directions * spacing, np.eye(3)) and not origin.any()
        if is_default or not header.keys() & set(turned):
            frame = unoriented(frame, path, warnings)
    is_known = unit and header.keys() & set(sized) and spacing.all() and np.isfinite(spacing).all()
    return frame if is_known else replace(frame, spacing=None), tuple(warnings)


def _text(header: Header) -> bytes:
    lines = (f"{key} = {value}\n" for key, value in header.items())
    return "".join(lines).encode("utf-8", "surrogateescape")


def _save(like: Header, suffix: str, array: Array, change: Renumbering) -> tuple[str, bytes]:
    """As one file, whatever its extension."""
    header = {key: value for key, value in like.items() if key not in OUTDATED}
    if array.dtype != _dtype(like).newbyteorder("="):
        header["ElementType"] = next(x for x, code in TYPES.items() if array.dtype == code)
    header |= {"BinaryData": "True"}
    header.pop("ElementNumberOfChannels", None)
    content = array.astype(_dtype(header), copy=False).tobytes()
    if _is_true(header, "CompressedData"):
        content = zlib.compress(content, 1)
        header["CompressedDataSize"] = str(len(content))
    return ".mhd" if suffix == ".mhd" else ".mha", _text(header | {DATA: LOCAL}) + content


def detached(content: bytes, name: str, data_name: str) -> dict[str, bytes]:
    """One that we saved, as two files."""
    head, _, data = content.partition(_text({DATA: LOCAL}))
    return {name: head + _text({DATA: data_name}), data_name: data}
