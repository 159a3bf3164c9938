"""What a segmenter yields: label maps. Regions of one class that overlap are rivals."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from labeler.arrays import Array
from labeler.regions.contact import solid


@dataclass(frozen=True, eq=False)
class Layer:
    parts: Array
    kind: str | None = None  # the class of its regions
    level: float | None = None  # the threshold that made it
    probability: Array | None = None  # its mean over a region is the region's score


def components(mask: Array, fill_holes: bool) -> Array:
    parts = np.zeros(mask.shape, np.int32)
    for box in ndimage.find_objects(mask.view(np.uint8)):  # none, or one around it all
        inner = solid(mask[box]) if fill_holes else mask[box]
        parts[box] = ndimage.label(inner, np.ones((3,) * mask.ndim))[0]
    return parts


def smoothed(pixels: Array, sigma: float, axes: int) -> Array:
    if not sigma:
        return pixels
    return np.asarray(ndimage.gaussian_filter(pixels.astype(np.float32), sigma, axes=range(axes)))


def unit_range(pixels: Array) -> Array:
    low, high = float(pixels.min()), float(pixels.max())
    return np.asarray((pixels.astype(np.float32) - low) / (high - low or 1))
