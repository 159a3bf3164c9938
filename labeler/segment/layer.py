"""What a segmenter yields: label maps. Regions of one class that overlap are rivals."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from labeler.regions.runs import Array


@dataclass(frozen=True, eq=False)
class Layer:
    parts: Array
    kind: str | None = None  # the class of its regions
    level: float | None = None  # the threshold that made it
    probability: Array | None = None  # its mean over a region is the region's score


def components(mask: Array, fill_holes: bool) -> Array:
    mask = ndimage.binary_fill_holes(mask) if fill_holes else mask
    return np.asarray(ndimage.label(mask, np.ones((3,) * mask.ndim))[0])


def unit_range(pixels: Array) -> Array:
    low, high = float(pixels.min()), float(pixels.max())
    return np.asarray((pixels.astype(np.float32) - low) / (high - low or 1))
