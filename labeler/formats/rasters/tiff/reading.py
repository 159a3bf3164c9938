"""One picture, or a stack of them as a volume."""

import logging
import math
import struct
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from tifffile import PHOTOMETRIC

from labeler import limits
from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.formats.document import decoding
from labeler.formats.raster import Raster, check_shape, in_colour
from labeler.formats.rasters.lengths import millimetres
from labeler.formats.rasters.tiff import ome, writing
from labeler.regions.scene import Frame

logging.getLogger("tifffile").addHandler(logging.NullHandler())
DEPTH = "ZQI"  # as tifffile calls axes: depth, unknown, and a plain sequence of pages
# In dots an inch. These are defaults, or say how large to print, and not how large things are.
USUAL_DPI = (1, 2.54, 25.4, 72, 75, 96, 100, 120, 144, 150, 180, 200, 240, 300, 350, 400, 600, 1200)
SCANNED_DPI = 150  # from which pages are taken for a scanner's
MEANINGS = {"T": "time points", "C": "channels"}


def read(path: Path, by_index: bool) -> Raster:
    raster, *others = read_steps(path, by_index, None)
    if others:
        raise LabelerError(f"{path}: holds {1 + len(others)} pictures, where one is needed")
    return raster


def read_channels(path: Path) -> dict[str, Raster]:
    """Return by its index each mask of a stack: a channel, or else a page."""
    return {str(i): x for i, x in enumerate(read_steps(path, True, None, as_masks=True))}


def images_in(file: Any) -> tuple[list[list[Any]], bool]:
    """Return for each image the series that make it up; and whether some series is left out."""
    file.filehandle.seek(file.pages.next_page_offset)
    following = file.filehandle.read(file.tiff.offsetsize).ljust(file.tiff.offsetsize, b"\0")
    if struct.unpack(file.tiff.offsetformat, following)[0] >= file.filehandle.size:
        raise ValueError("it is cut short")
    series = [x for x in file.series if not x.keyframe.is_reduced] or list(file.series)
    if file.is_ome or all(map(_is_scanned, series)):
        return [[own] for own in series], False
    is_stack = all(other.shape == series[0].shape for other in series)  # written page by page
    return [series if is_stack else series[:1]], not is_stack


def _is_scanned(series: Any) -> bool:
    """Some libraries mark the slices of any stack as pages, so that alone says little."""
    page = series.keyframe
    is_fine = int(page.resolutionunit) == 2 and min(page.resolution) >= SCANNED_DPI
    return bool(page.is_multipage and (is_fine or page.photometric == PHOTOMETRIC.RGB))


def scene_axis(series: Any) -> str:
    """Return the axis whose steps are scenes, if there is one."""
    axes = [axis for axis, length in zip(series.axes, series.shape, strict=True) if length > 1]
    return "T" if "T" in axes else "I" if "I" in axes and _is_scanned(series) else ""


def read_steps(
    path: Path, by_index: bool, image: int | None, as_masks: bool = False
) -> list[Raster]:
    """Return each time point or page of an image, or its only raster. `image` picks one of
    several."""
    with decoding(path, "TIFF file"), tifffile.TiffFile(path) as file:
        images, has_others = images_in(file)
        if image is None and len(images) > 1:
            raise LabelerError(f"{path}: holds {len(images)} images, where one is needed")
        chosen = images[image or 0]
        page, axes = chosen[0].keyframe, "I" * (len(chosen) > 1) + chosen[0].axes
        apart = next((x for x in "CSTIQZ" if x in axes), "") if as_masks else scene_axis(chosen[0])
        warnings = [f"{path}: only its first image is read and copied; the others differ in size"]
        warnings *= has_others
        if page.is_multipage and "I" in axes and not apart:
            warnings.append(f"{path}: its pages are taken for the slices of a volume")
        stored, is_colour = _pixels(chosen, axes, apart, path), "S" in axes.replace(apart, "")
        if (imagej := file.imagej_metadata) and _is_signed(imagej, stored):
            stored = (stored - np.uint16(32768)).view(np.int16)
        # Whatever its colours, ImageJ means the higher of a mask's two values for the object.
        as_values = by_index or (file.is_imagej and not stored[stored < stored.max()].any())
        described = file.is_ome and ome.description(file.ome_metadata or "", image or 0, path)
        style = _style(file, chosen, described or None, as_values)
        stored, style = style.upright(stored), style.of_one(len(stored)) if apart else style
        frame = _frame(file, page, style, stored.shape[1 + is_colour :], path, warnings)
        arrays = [
            _colours(np.moveaxis(x, 0, -1), page, path, warnings)
            if is_colour
            else (x if as_values else _shown(x, page))
            for x in stored
        ]
    return [in_colour(Raster(x, frame, style, tuple(dict.fromkeys(warnings)))) for x in arrays]


def _is_signed(imagej: dict[str, Any], stored: Array) -> bool:
    """ImageJ stores signed values with an offset, and states that as a calibration."""
    calibration = [imagej.get(key) for key in ("cf", "c0", "c1")]
    return calibration == [0, -32768, 1] and stored.dtype == np.uint16


def _frame(
    file: Any, page: Any, style: writing.Style, shape: Any, path: Path, warnings: list[str]
) -> Frame:
    steps = _steps(file, page, style, path, warnings)[: len(shape)]
    if style.is_transposed:
        steps[:2] = steps[1], steps[0]
    frame = Frame.plain(shape, tuple(steps) if all(0 < x < np.inf for x in steps) else None)
    is_for_print = not (file.is_ome or "unit" in (file.imagej_metadata or ()))
    return replace(frame, has_default_spacing=is_for_print)


def _pixels(chosen: list[Any], axes: str, apart: str, path: Path) -> Array:
    """The first axis is that which is taken `apart`, or of one step; the next is any colour."""
    series = chosen[0]
    sizes = (len(chosen),) * (len(chosen) > 1) + series.shape
    leading = [axes.index(x) for x in dict.fromkeys(apart + "S") if x in axes]
    others = [(axes[i], n) for i, n in enumerate(sizes) if i not in leading]
    for axis, length in others:
        if length > 1 and axis not in f"{DEPTH}YX":
            meaning = MEANINGS.get(axis) or f"steps on its axis {axis}"
            raise LabelerError(
                f"{path}: holds {length} {meaning}, which are not depth; save one of them, or if "
                "they are slices, save it with the axes ZYX"
                + "; for a stack of masks, give --as masks"
                * (axis == "C" and not apart)
            )
    shape = [n for _, n in others[:-2] if n > 1] + [n for _, n in others[-2:]]
    check_shape(shape, path)
    limits.check("voxels", math.prod(sizes) // (sizes[axes.index("S")] if "S" in axes else 1), path)
    array = np.moveaxis(_decoded(chosen, path).reshape(sizes), leading, range(len(leading)))
    return np.asarray(array.reshape(*[1] * (not apart), *array.shape[: len(leading)], *shape))


def _decoded(chosen: list[Any], path: Path) -> Array:
    series, pages = chosen[0], [page for each in chosen for page in each.pages]
    if any(page is None for page in pages):
        raise LabelerError(f"{path}: some of the planes that it describes are missing")
    is_whole = all(page.parent is series.parent for page in pages)
    if series.keyframe.compression == tifffile.COMPRESSION.LZW and is_whole:
        # Damaged data can crash tifffile's LZW decoder, but not libtiff's.
        import imagecodecs

        indices = [page.index for page in pages]
        array = imagecodecs.tiff_decode(path.read_bytes(), index=indices)
        is_as_stored = array.size == len(chosen) * series.size  # libtiff makes RGB of CMYK
        if is_as_stored and not series.keyframe.is_subifd:
            return np.asarray(array)
    return np.asarray([each.asarray() for each in chosen] if chosen[1:] else series.asarray())


def _colours(samples: Array, page: Any, path: Path, warnings: list[str]) -> Array:
    kind, count = page.photometric, samples.shape[-1]
    if kind == PHOTOMETRIC.SEPARATED and count >= 4 and samples.dtype.kind == "u":  # CMYK
        paper = ~samples[..., :4]
        light = paper[..., :3] * (paper[..., 3:] / np.iinfo(samples.dtype).max)
        return np.asarray(light.round().astype(samples.dtype))
    is_decoded = kind == PHOTOMETRIC.YCBCR and page.compression == tifffile.COMPRESSION.JPEG
    has_alpha = any(page.extrasamples)
    if kind == PHOTOMETRIC.RGB or is_decoded:
        if count > 3 + has_alpha:
            warnings.append(f"{path}: only the first three of its {count} channels are read")
        return samples[..., : 3 + (has_alpha and count == 4)]
    if kind == PHOTOMETRIC.MINISBLACK and (count in (1, 3) or (count == 2 and has_alpha)):
        return samples
    name = getattr(kind, "name", kind)
    raise LabelerError(f"{path}: holds {count} channels of {name}; save one of them, or RGB")


def _shown(stored: Array, page: Any) -> Array:
    if page.photometric == PHOTOMETRIC.PALETTE and page.colormap is not None:
        return np.asarray((page.colormap.T >> 8).astype(np.uint8)[stored])
    # tifffile stores every boolean array with white as 0, and yet means True for the object.
    if page.photometric != PHOTOMETRIC.MINISWHITE or stored.dtype == bool:
        return stored
    return ~stored if stored.dtype.kind == "u" else stored.max() + stored.min() - stored


def _style(
    file: Any, chosen: list[Any], described: tuple[str, int] | None, as_values: bool
) -> writing.Style:
    """`described` is OME's XML, and the image's number in that."""
    page = chosen[0].keyframe
    is_white_zero = page.photometric == PHOTOMETRIC.MINISWHITE and page.dtype != bool
    has_palette = page.photometric == PHOTOMETRIC.PALETTE
    # tifffile's own description states the shape, which must still hold for the copy.
    is_reshaped = bool(chosen[1:]) or "S" in chosen[0].axes or 1 in chosen[0].shape
    is_stale = file.is_ome or (file.is_shaped and is_reshaped)
    return writing.Style(
        writing.options_of(page, is_white_zero and as_values),
        page.colormap if has_palette and as_values else None,
        int(page.tags.valueof("Orientation", 1)),
        file.byteorder,
        *(described or ("" if is_stale else file.pages.first.description, None)),
    )


def _steps(
    file: Any, page: Any, style: writing.Style, path: Path, warnings: list[str]
) -> list[float]:
    """The millimetres a pixel along x, y and z, as stored; 0 where they are not known."""
    x, y = (1 / dots if dots else 0 for dots in page.resolution)
    if style.ome_image is not None:
        stated = ome.steps(style.description, style.ome_image)
    elif file.is_ome:
        warnings.append(f"{path}: has no spacing, since its .companion.ome file is not beside it")
        stated = [(0, "")] * 3
    elif (imagej := file.imagej_metadata) and "unit" in imagej:
        units = (imagej.get(f"{axis}unit", imagej["unit"]) for axis in "xyz")
        stated = list(zip((x, y, abs(imagej.get("spacing", 1))), units, strict=True))
    else:
        unit = {2: "inch", 3: "cm", 4: "mm", 5: "um"}.get(int(page.resolutionunit), "")
        dpi = np.array(page.resolution) * 25.4 / (millimetres(unit, path, warnings) or np.nan)
        is_usual = np.isclose(dpi[:, None], USUAL_DPI, rtol=0.002).any(1).all()
        stated = [(0 if is_usual else x, unit), (y, unit), (0, unit)]
    return [size and size * millimetres(unit, path, warnings) for size, unit in stated]
