"""Connected pixels beyond a level, or beyond each of a ladder of levels."""

from collections.abc import Iterator

import numpy as np

from labeler.arrays import Array
from labeler.regions.scene import Picture
from labeler.segment.layer import Layer, components
from labeler.spec.segmentation import Segmentation


def masks(picture: Picture, settings: Segmentation) -> Iterator[tuple[str | None, float, Array]]:
    """Each with its class and its level. Only where both sides count do they need a class."""
    is_both = settings.foreground == "both"
    grey = picture.grey()
    grey = grey.view(np.uint8) if grey.dtype == bool else grey
    if settings.ladder:
        levels = np.linspace(float(grey.min()), float(grey.max()), settings.ladder + 2)[
            1:-1
        ].tolist()
    elif settings.levels or settings.level is not None:
        levels = settings.levels or [settings.level]
    else:
        from skimage.filters import threshold_otsu

        levels = [threshold_otsu(grey.ravel() if grey.itemsize < 4 else grey.ravel().astype("f"))]
    for level in levels if grey.min() < grey.max() else ():
        if settings.foreground != "dark":
            yield "bright" if is_both else None, level, grey > level
        if settings.foreground != "bright":
            yield "dark" if is_both else None, level, grey <= level


def layers(picture: Picture, settings: Segmentation) -> Iterator[Layer]:
    for kind, level, mask in masks(picture, settings):
        yield Layer(components(mask, settings.fill_holes), kind, level)
