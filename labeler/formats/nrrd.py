"""NRRD volumes, with the header and the data in one file."""

import io
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import nrrd
import numpy as np

from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.formats import slicer
from labeler.formats.document import Renumbering, decoding
from labeler.formats.raster import Raster, check_shape, volume_frame
from labeler.regions.scene import Frame

TO_LPS = {"lps": [1, 1, 1], "ras": [-1, -1, 1], "las": [1, -1, 1]}


def read(path: Path, by_index: bool) -> Raster:
    with decoding(path, "NRRD file"), path.open("rb") as file:
        header = nrrd.read_header(file)
        if {"data file", "datafile"} & set(header):
            raise LabelerError(f"{path}: its data is in another file; save it as one .nrrd file")
        check_shape(header["sizes"].tolist(), path)
        array = nrrd.read_data(header, file, str(path), index_order="C")
        array = array.astype(array.dtype.newbyteorder("="), copy=False)
        return from_header(header, array, path)


def from_header(header: dict[str, Any], array: Array, where: object) -> Raster:
    steps = np.diag(header.get("spacings", np.ones(array.ndim)))
    steps = np.array(header.get("space directions", steps), float)
    words = header.get("space", "").lower().split("-")
    signs = TO_LPS.get("".join(word[:1] for word in words) if len(words) > 1 else words[0])
    lengths = np.linalg.norm(steps, axis=1)
    has_spacing = bool({"spacings", "space directions"} & set(header)) and (lengths > 0).all()
    warnings, names = [], slicer.read_names(header)
    if array.ndim == 2:
        frame = Frame.plain(array.shape, tuple(lengths))
    else:
        affine = np.column_stack([steps.T, header.get("space origin", np.zeros(3))])
        frame = volume_frame(array.shape, affine * np.c_[signs or TO_LPS["lps"]], where)
        if not signs:
            warnings.append(f"{where}: the header gives no anatomical space; taken as LPS")
    frame = frame if has_spacing else replace(frame, spacing=None)
    return Raster(array, frame, partial(_save, header), tuple(warnings), names)


def _save(header: dict[str, Any], array: Array, change: Renumbering) -> tuple[str, bytes]:
    skips = ("line skip", "lineskip", "byte skip", "byteskip")
    kept = slicer.with_segments({k: v for k, v in header.items() if k not in skips}, change)
    return ".nrrd", encode(kept, array)


def encode(header: dict[str, Any], array: Array) -> bytes:
    stream = io.BytesIO()
    nrrd.write(stream, array, header, index_order="C", compression_level=1)
    return stream.getvalue()
