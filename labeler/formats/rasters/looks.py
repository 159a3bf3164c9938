"""What a raster looks like, where nothing says what it is: a mask, a label map or a picture."""

import numpy as np

from labeler.arrays import Array
from labeler.formats.raster import Raster
from labeler.regions.runs import Strip, from_label_map, from_mask

FEW_VALUES = 32  # a picture whose brightest pixel is darker is black to the eye


def foreground(raster: Raster) -> Array:
    """Where a mask is at least half as bright as its brightest, which settles soft edges. A
    cut-out is a mask by its alpha."""
    array = raster.array.max(-1) if raster.is_colour else raster.array
    if raster.see_through is not None:
        array = raster.see_through[..., -1] * (array > 0)
    top = np.nanmax(array)
    if array.dtype.kind == "f":
        return np.asarray(array > max(0.5 * top, 0.5 if top <= 1 else 0))
    return np.asarray(array > (top // 2 if top >= 16 else 0))


def is_flat(raster: Raster) -> bool:
    """Patches of two values or more, on a background of 0."""
    sample = raster.array[:: 1 + raster.array.size // 1_000_000]
    sample = (
        sample @ np.array([65536, 256, 1, 0])[: sample.shape[-1]] if raster.is_colour else sample
    )
    values = np.unique(sample)
    if len(values) < 3 or values[0] != 0 or (values % 1).any():
        return False
    sample = sample.squeeze()
    return bool(np.mean(sample[..., 1:] != sample[..., :-1]) < 0.2 * np.mean(sample != 0))


def looks_like_labels(raster: Raster) -> bool:
    """Whole numbers on a background of 0, in flat patches, that count up rather than shine."""
    array = raster.array
    if raster.is_colour or array.dtype.kind == "b" or not array.size:
        return False
    values = np.unique(array[:: 1 + array.size // 1_000_000])
    is_wide = array.dtype.kind in "iu" and array.itemsize > 2
    return bool(is_wide or values[-1] < max(FEW_VALUES, 2 * len(values))) and is_flat(raster)


def values_in(raster: Raster, where: object) -> dict[int, Strip]:
    """Return a label map's regions by value, where a mask was expected; for a mask, nothing.

    The shades of a soft edge are thin lines, and the values of a label map are patches.
    """
    array, is_cut_out = raster.array, raster.see_through is not None
    if (
        raster.is_colour
        or is_cut_out
        or array.dtype.kind == "b"
        or array.max() <= 1
        or array.min() != 0
    ):
        return {}
    if array.dtype.kind == "f" and (array % 1).any():
        return {}
    values, runs = from_label_map(array, where)
    is_shining = values[-1] in (255, 65535) and len(values) < 255
    lengths = runs.strip[2] - runs.strip[1]
    if len(values) < 2 or is_shining or np.median(lengths) < 2:
        return {}
    return {int(value): runs[region] for region, value in enumerate(values)}


def regions_in(name: str, raster: Raster, where: object) -> dict[str, Strip]:
    """Return by id the one region of a mask of that `name`, or all those of a label map."""
    found = {f"{name}:{value}": strip for value, strip in values_in(raster, where).items()}
    return found or {name: from_mask(foreground(raster))}
