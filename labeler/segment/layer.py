"""What a segmenter yields: label maps. Regions of one class that overlap are rivals."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage

from labeler.arrays import Array
from labeler.regions.contact import solid

COARSE = 400  # cells along a side, at most
FAINT = 0.05  # a probability


@dataclass(frozen=True, eq=False)
class Layer:
    parts: Array
    kind: str | None = None  # the class of its regions
    level: float | None = None  # the threshold that made it
    probability: Array | None = None  # its mean over a region is the region's score
    columns: Mapping[str, Array] = field(default_factory=dict)  # maps whose means are kept too

    def blurs(self, values: Array) -> Array:
        """By part: how many pixels the model expects to have wrong in and around it, for each of
        its own. A coarse grid says that well enough."""
        assert self.probability is not None
        every = (slice(None, None, 1 + max(self.parts.shape) // COARSE),) * self.parts.ndim
        parts, chance = self.parts[every], self.probability[every]
        clouds = ndimage.label((chance > FAINT) | (parts > 0))[0]
        wrong = np.bincount(clouds.ravel(), np.minimum(chance, 1 - chance).ravel())
        masks = (parts == value for value in values)
        return np.array(
            [wrong[np.unique(clouds[x])].sum() / x.sum() if x.any() else 1 for x in masks]
        )


def components(mask: Array, fill_holes: bool) -> Array:
    parts = np.zeros(mask.shape, np.int32)
    for box in ndimage.find_objects(mask.view(np.uint8)):  # none, or one around it all
        inner = solid(mask[box]) if fill_holes else mask[box]
        parts[box] = ndimage.label(inner, np.ones((3,) * mask.ndim))[0]
    return parts


def smooth(pixels: Array, sigma: float, axes: int) -> Array:
    if not sigma:
        return pixels
    return np.asarray(ndimage.gaussian_filter(pixels.astype(np.float32), sigma, axes=range(axes)))


def unit_range(pixels: Array) -> Array:
    low, high = float(pixels.min()), float(pixels.max())
    return np.asarray((pixels.astype(np.float32) - low) / (high - low or 1))
