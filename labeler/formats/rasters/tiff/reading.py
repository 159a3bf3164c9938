"""One picture, or a stack of them as a volume."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from tifffile import PHOTOMETRIC

from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.formats.document import decoding
from labeler.formats.raster import Raster, check_shape, without_alpha
from labeler.formats.rasters.lengths import millimetres
from labeler.formats.rasters.tiff import ome, writing
from labeler.regions.scene import Frame

logging.getLogger("tifffile").addHandler(logging.NullHandler())
DEPTH = "ZQI"  # as tifffile calls axes: depth, unknown, and a plain sequence of pages
# In dots an inch. These are defaults, or say how large to print, and not how large things are.
USUAL_DPI = (1, 2.54, 25.4, 72, 75, 96, 100, 120, 144, 150, 180, 200, 240, 300, 350, 400, 600, 1200)


def read(path: Path, by_index: bool, image: int | None = None) -> Raster:
    """`image` picks one of an OME file's several."""
    with decoding(path, "TIFF file"), tifffile.TiffFile(path) as file:
        chosen, warnings = _series(file, image, path)
        page, stored = chosen[0].keyframe, _pixels(chosen, path)
        is_colour = "S" in chosen[0].axes
        # Whatever its colours, ImageJ means the higher of a mask's two values for the object.
        as_values = by_index or (file.is_imagej and not stored[stored < stored.max()].any())
        style = _style(file, chosen, image or 0, as_values)
        stored = style.upright(stored)
        if is_colour:
            array = _colours(np.moveaxis(stored, 0, -1), page, path, warnings)
        else:
            array = stored if as_values else _shown(stored, page)
        shape = stored.shape[is_colour:]
        steps = _steps(file, page, image or 0, path, warnings)[: len(shape)]
        is_for_print = not (file.is_ome or "unit" in (file.imagej_metadata or ()))
    if style.is_transposed:
        steps[:2] = steps[1], steps[0]
    frame = Frame.plain(shape, tuple(steps) if all(0 < x < np.inf for x in steps) else None)
    frame = replace(frame, has_default_spacing=is_for_print)
    return Raster(array, frame, style, tuple(warnings))


def _series(file: Any, image: int | None, path: Path) -> tuple[list[Any], list[str]]:
    """Those that make up the image, and warnings."""
    first, *others = file.series
    if file.is_ome and others and image is None:
        raise LabelerError(f"{path}: holds {len(file.series)} images, where one is needed")
    if file.is_ome or not others:
        return [file.series[image or 0]], []
    if all(other.shape == first.shape for other in others):  # written page by page
        return list(file.series), []
    return [first], [f"{path}: only its first image is read and copied; the others differ in size"]


def _pixels(chosen: list[Any], path: Path) -> Array:
    """With colour, if there is any, as the first axis."""
    series = chosen[0]
    sizes = [(axis, n) for axis, n in zip(series.axes, series.shape, strict=True) if axis != "S"]
    for axis, length in sizes:
        if length > 1 and axis not in f"{DEPTH}YX":
            meaning = {"T": "time points", "C": "channels"}.get(axis) or f"steps on its axis {axis}"
            raise LabelerError(
                f"{path}: holds {length} {meaning}, which are not depth; save one of them, or if "
                "they are slices, save it with the axes ZYX"
            )
    shape = [len(chosen), *(length for _, length in sizes)]
    shape = [length for length in shape[:-2] if length > 1] + shape[-2:]
    check_shape(shape, path)
    pages = [page for each in chosen for page in each.pages]
    if any(page is None for page in pages):
        raise LabelerError(f"{path}: some of the planes that it describes are missing")
    is_whole = all(page.parent is series.parent for page in pages)
    if series.keyframe.compression == tifffile.COMPRESSION.LZW and is_whole:
        # Damaged data can crash tifffile's LZW decoder, but not libtiff's.
        import imagecodecs

        array = imagecodecs.tiff_decode(path.read_bytes(), index=[page.index for page in pages])
    else:
        array = np.stack([each.asarray() for each in chosen]) if chosen[1:] else series.asarray()
    if "S" not in series.axes:
        return np.asarray(array.reshape(shape))
    array = np.moveaxis(array.reshape(-1, *series.shape), series.axes.index("S") + 1, 0)
    return np.asarray(array.reshape(-1, *shape))


def _colours(samples: Array, page: Any, path: Path, warnings: list[str]) -> Array:
    kind, count = page.photometric, samples.shape[-1]
    if kind == PHOTOMETRIC.SEPARATED and count >= 4 and samples.dtype.kind == "u":  # CMYK
        paper = ~samples[..., :4]
        light = paper[..., :3] * (paper[..., 3:] / np.iinfo(samples.dtype).max)
        return without_alpha(light.round().astype(samples.dtype))
    is_decoded = kind == PHOTOMETRIC.YCBCR and page.compression == tifffile.COMPRESSION.JPEG
    has_alpha = any(page.extrasamples)
    if kind == PHOTOMETRIC.RGB or is_decoded:
        if count > 3 + has_alpha:
            warnings.append(f"{path}: only the first three of its {count} channels are read")
        return without_alpha(samples[..., : 3 + (has_alpha and count == 4)])
    if kind == PHOTOMETRIC.MINISBLACK and (count in (1, 3) or (count == 2 and has_alpha)):
        return without_alpha(samples)
    name = getattr(kind, "name", kind)
    raise LabelerError(f"{path}: holds {count} channels of {name}; save one of them, or RGB")


def _shown(stored: Array, page: Any) -> Array:
    if page.photometric == PHOTOMETRIC.PALETTE and page.colormap is not None:
        return without_alpha((page.colormap.T >> 8).astype(np.uint8)[stored])
    # tifffile stores every boolean array with white as 0, and yet means True for the object.
    if page.photometric != PHOTOMETRIC.MINISWHITE or stored.dtype == bool:
        return stored
    return ~stored if stored.dtype.kind == "u" else stored.max() + stored.min() - stored


def _style(file: Any, chosen: list[Any], image: int, as_values: bool) -> writing.Style:
    page = chosen[0].keyframe
    is_white_zero = page.photometric == PHOTOMETRIC.MINISWHITE and page.dtype != bool
    has_palette = page.photometric == PHOTOMETRIC.PALETTE
    # tifffile's own description states the shape, which must still hold for the copy.
    is_reshaped = bool(chosen[1:]) or "S" in chosen[0].axes or 1 in chosen[0].shape
    return writing.Style(
        writing.options_of(page, is_white_zero and as_values),
        page.colormap if has_palette and as_values else None,
        int(page.tags.valueof("Orientation", 1)),
        file.byteorder,
        "" if file.is_shaped and is_reshaped else file.pages.first.description,
        image if file.is_ome else None,
    )


def _steps(file: Any, page: Any, image: int, path: Path, warnings: list[str]) -> list[float]:
    """The millimetres a pixel along x, y and z, as stored; 0 where they are not known."""
    x, y = (1 / dots if dots else 0 for dots in page.resolution)
    if file.is_ome:
        stated = ome.steps(file.ome_metadata, image)
    elif (imagej := file.imagej_metadata) and "unit" in imagej:
        units = (imagej.get(f"{axis}unit", imagej["unit"]) for axis in "xyz")
        stated = list(zip((x, y, abs(imagej.get("spacing", 1))), units, strict=True))
    else:
        unit = {2: "inch", 3: "cm", 4: "mm", 5: "um"}.get(int(page.resolutionunit), "")
        dpi = np.array(page.resolution) * 25.4 / (millimetres(unit, path, warnings) or np.nan)
        is_usual = np.isclose(dpi[:, None], USUAL_DPI, rtol=0.002).any(1).all()
        stated = [(0 if is_usual else x, unit), (y, unit), (0, unit)]
    return [size and size * millimetres(unit, path, warnings) for size, unit in stated]
