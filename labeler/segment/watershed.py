"""A threshold, with objects that touch cut apart at their necks."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage
from skimage.feature import peak_local_max
from skimage.segmentation import watershed

from labeler.regions.scene import Picture
from labeler.segment.layer import Layer, components
from labeler.segment.threshold import masks
from labeler.spec.segmentation import Segmentation


def layers(picture: Picture, settings: Segmentation) -> Iterator[Layer]:
    for kind, level, mask in masks(picture, settings):
        objects = components(mask, settings.fill_holes)
        depth = ndimage.distance_transform_edt(objects)
        peaks = peak_local_max(depth, settings.min_distance, labels=objects, exclude_border=False)
        seeds = np.zeros(mask.shape, np.int32)
        seeds[tuple(peaks.T)] = np.arange(1, len(peaks) + 1)
        parts = watershed(-depth, seeds, connectivity=mask.ndim, mask=objects > 0)
        yield Layer(parts, kind, level)
