"""TIFF: one picture, or a stack of them as a volume."""

import io
import logging
import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from labeler.arrays import Array
from labeler.formats.document import Renumbering, decoding
from labeler.formats.raster import Raster, check_shape, without_alpha
from labeler.regions.scene import Frame

logging.getLogger("tifffile").addHandler(logging.NullHandler())
MILLIMETRES = {"cm": 10, "mm": 1, "nm": 1e-6} | dict.fromkeys(
    ("micron", "um", "µm", "\\u00B5m"), 1e-3
)


def read(path: Path, by_index: bool) -> Raster:
    with decoding(path, "TIFF file"), tifffile.TiffFile(path) as file:
        series = file.series[0]
        page = series.keyframe
        shape = [n for n, axis in zip(series.shape, series.axes, strict=True) if axis != "S"]
        is_paged = len(file.series) > 1 and all(s.shape == series.shape for s in file.series)
        shape = [len(file.series)] * is_paged + [n for n in shape[:-2] if n > 1] + shape[-2:]
        check_shape(shape, path)
        chosen = file.series if is_paged else [series]
        if page.compression == tifffile.COMPRESSION.LZW:
            # Damaged data can crash tifffile's LZW decoder, but not libtiff's.
            import imagecodecs

            content, pages = path.read_bytes(), [p.index for s in chosen for p in s.pages if p]
            array = imagecodecs.tiff_decode(content, index=pages)
        else:
            array = np.stack([s.asarray() for s in chosen]) if is_paged else series.asarray()
        array = array.reshape(-1, *series.shape)
        if "S" in series.axes:
            array = np.moveaxis(array, series.axes.index("S") + 1, -1)
            array = without_alpha(array.reshape(*shape, -1))
        else:
            array = array.reshape(shape)
        kept: dict[str, Any] = {
            "resolution": page.resolution,
            "resolutionunit": page.resolutionunit,
            "description": page.description.encode() if file.is_imagej or file.is_ome else None,
        }
        if page.photometric == tifffile.PHOTOMETRIC.PALETTE and page.colormap is not None:
            kept["colormap"] = page.colormap
            if not by_index:
                array = without_alpha((page.colormap.T >> 8).astype(np.uint8)[array])
        elif page.photometric == tifffile.PHOTOMETRIC.MINISWHITE and not by_index:
            # tifffile stores every boolean array so, and means True by 1.
            array = ~array if array.dtype.kind == "u" else array
        frame = Frame.plain(tuple(shape), _spacing(file, page, len(shape)))
    return Raster(array, frame, partial(save, kept, array.dtype))


def _spacing(file: tifffile.TiffFile, page: Any, axes: int) -> tuple[float, ...] | None:
    """From ImageJ or OME. The plain resolution tags are too often a default to be trusted."""
    steps = []
    if stated := file.imagej_metadata:
        unit = MILLIMETRES.get(str(stated.get("unit")), 0)
        steps = [unit / (dots or np.inf) for dots in page.resolution] + [
            unit * stated.get("spacing", 1)
        ]
    elif file.is_ome:
        sizes = dict(reversed(re.findall(r'PhysicalSize(\w+)="([^"]*)"', page.description)))
        steps = [
            float(sizes.get(a, 0)) * MILLIMETRES.get(sizes.get(f"{a}Unit", "µm"), 0) for a in "XYZ"
        ]
    return (
        tuple(steps[:axes]) if steps and all(0 < step < np.inf for step in steps[:axes]) else None
    )


def save(kept: dict[str, Any], dtype: Any, array: Array, change: Renumbering) -> tuple[str, bytes]:
    has_palette = "colormap" in kept and kept["colormap"].shape[1] == 256**array.itemsize
    tags = {key: value for key, value in kept.items() if key != "colormap" or has_palette}
    if tags.pop("description", None) and array.dtype == dtype:  # it may state the type
        tags |= {"description": kept["description"], "metadata": None}
    stream = io.BytesIO()
    photometric = "palette" if has_palette else "minisblack"
    tifffile.imwrite(stream, array, photometric=photometric, compression="zlib", **tags)
    return ".tif", stream.getvalue()
