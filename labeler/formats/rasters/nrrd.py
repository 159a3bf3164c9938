"""NRRD pictures and volumes, with the header and the data in one file."""

import io
import math
import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any

import nrrd
import numpy as np

from labeler import limits
from labeler.arrays import Array
from labeler.disk.text import decoded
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
from labeler.formats.rasters import slicer
from labeler.formats.rasters.lengths import millimetres
from labeler.regions.scene import Frame

Header = dict[str, Any]
TO_LPS = {"lps": [1, 1, 1], "ras": [-1, -1, 1], "las": [1, -1, 1]}
SPATIAL = ("domain", "space", "???", "none")  # kinds of axis
COLOURS = ("rgb-color", "rgba-color", "3-color", "4-color")
BY_AXIS = {"sizes", "kinds", "spacings", "space directions", "units", "labels", "thicknesses"}
BY_AXIS |= {"centerings", "centers", "axis mins", "axis maxs", "axismins", "axismaxs"}
# These describe the old data.
OUTDATED = ("line skip", "lineskip", "byte skip", "byteskip", "min", "max", "old min", "old max")


def _read_header(file: IO[bytes], path: Path) -> Header:
    """pynrrd would drop all letters that are not ASCII."""
    text = decoded(b"\n".join(iter(lambda: file.readline().rstrip(), b"")), path)
    header = dict(nrrd.read_header(text.content.split("\n")))
    if {"data file", "datafile"} & set(header):
        raise LabelerError(f"{path}: its data is in another file; save it as one .nrrd file")
    return header


def _is_spatial(header: Header) -> Array:
    """By axis, the quickest first."""
    kinds = header.get("kinds", ["domain"] * len(header["sizes"]))
    steps = header.get("space directions", [0] * len(kinds))
    has_step = [step is not None and not np.isnan(step).all() for step in steps]
    return np.logical_and([kind.lower() in SPATIAL for kind in kinds], has_step)


def _spatial_part(header: Header) -> Header:
    """As if it had only the axes in space."""
    kept = np.flatnonzero(_is_spatial(header))
    return header | {key: [header[key][axis] for axis in kept] for key in header.keys() & BY_AXIS}


def load(path: Path) -> tuple[Header, Array]:
    """The axes that are not in space are joined into one, which comes first."""
    with decoding(path, "NRRD file"), path.open("rb") as file:
        header = _read_header(file, path)
        is_spatial, sizes = _is_spatial(header), header["sizes"]
        check_shape(sizes[is_spatial].tolist(), path)
        limits.check("voxels", math.prod(sizes.tolist()), path)
        array = nrrd.read_data(header, file, str(path), index_order="C")
        array = array.astype(array.dtype.newbyteorder("="), copy=False)
        others_first = np.argsort(is_spatial[::-1], kind="stable")
        return header, array.transpose(others_first).reshape(-1, *sizes[is_spatial][::-1])


def has_layers(path: Path) -> bool:
    """Whether it is 3D Slicer's segmentation, with several layers."""
    with decoding(path, "NRRD file"), path.open("rb") as file:
        header = _read_header(file, path)
        return bool(slicer.read_names(header) and (header["sizes"][~_is_spatial(header)] > 1).any())


def read(path: Path, by_index: bool) -> Raster:
    header, layers = load(path)
    with decoding(path, "NRRD file"):
        raster = from_header(_spatial_part(header), layers[0], path)
    if len(layers) == 1:
        return raster
    kinds = {kind.lower() for kind in header.get("kinds", ())} - set(SPATIAL)
    is_vector = kinds == {"vector"} and layers.dtype == np.uint8  # as ITK writes colour
    if len(layers) in (3, 4) and (is_vector or kinds & set(COLOURS)):
        return in_colour(replace(raster, array=np.moveaxis(layers, 0, -1)))
    raise LabelerError(
        f"{path}: holds {len(layers)} steps on an axis of the kind {min(kinds, default='list')}, "
        "which is not depth; save one of them, or give --as masks"
    )


def read_channels(path: Path) -> dict[str, Raster]:
    header, layers = load(path)
    with decoding(path, "NRRD file"):
        return {str(i): from_header(_spatial_part(header), x, path) for i, x in enumerate(layers)}


def frame_of(header: Header, where: object) -> tuple[Frame, list[str]]:
    """Also warnings."""
    header, warnings = _spatial_part(header), list[str]()
    shape = tuple(map(int, header["sizes"][::-1]))
    is_directed = "space directions" in header
    steps = np.diag(header.get("spacings", np.ones(len(shape))))
    steps = np.array(header.get("space directions", steps), float)  # [axis, direction in space]
    units = header.get("space units" if is_directed else "units") or [""] * steps.shape[1]
    factors = np.array([millimetres(unit or "mm", where, warnings) for unit in units])
    is_known = (is_directed or "spacings" in header) and factors.all() and np.isfinite(steps).all()
    factors = factors if factors.all() else np.ones(len(factors))
    steps = (steps if is_directed else np.nan_to_num(steps, nan=1)) * factors
    lengths = np.linalg.norm(steps, axis=1)
    if len(shape) == 2:
        frame = Frame.plain(shape, tuple(lengths.tolist()))
        frame = replace(frame, has_default_spacing=frame.spacing == (1, 1) and not any(units))
    else:
        words = header.get("space", "").lower().split("-")
        signs = TO_LPS.get("".join(word[:1] for word in words) if len(words) > 1 else words[0])
        affine = np.column_stack([steps.T, header.get("space origin", np.zeros(3)) * factors])
        frame = volume_frame(shape, affine * np.c_[signs or TO_LPS["lps"]], where)
        if not (signs and is_directed):
            frame = unoriented(frame, where, warnings)
    return frame if is_known and lengths.all() else replace(frame, spacing=None), warnings


def from_header(header: Header, array: Array, where: object) -> Raster:
    frame, warnings = frame_of(header, where)
    return Raster(array, frame, partial(_save, header), tuple(warnings), slicer.read_names(header))


def _save(header: Header, array: Array, change: Renumbering) -> tuple[str, bytes]:
    return ".nrrd", encode(slicer.with_segments(header, change), array)


def encode(header: Header, array: Array) -> bytes:
    """pynrrd writes only ASCII, so other text goes through it as hexadecimal."""

    def hidden(field: Any) -> Any:
        if isinstance(field, list) and field and isinstance(field[0], str):
            return list(map(hidden, field))
        if not isinstance(field, str) or (field.isascii() and field.isprintable()):
            return field
        return f"\0{' '.join(field.splitlines()).encode(errors='replace').hex()}\0"

    fields = {hidden(key): hidden(field) for key, field in header.items() if key not in OUTDATED}
    for key in fields.keys() & {"space directions", "spacings", "thicknesses"}:
        fields[key] = np.array(fields[key], float)
    stream = io.BytesIO()
    nrrd.write(stream, array, fields, index_order="C", compression_level=1)
    head, gap, data = stream.getvalue().partition(b"\n\n")
    head = re.sub(rb"\n#.*", b"", head)  # it would state the time, so no two copies were equal
    return re.sub(rb"\0(\w*)\0", lambda text: bytes.fromhex(text[1].decode()), head) + gap + data
