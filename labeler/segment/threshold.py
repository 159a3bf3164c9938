"""Connected pixels beyond a level, or beyond each of a ladder of levels."""

from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np

from labeler.arrays import Array
from labeler.regions.scene import Picture
from labeler.segment.layer import Layer, components
from labeler.spec.segmentation import Segmentation

SAMPLES, ROUNDS = 40_000, 5


def masks(picture: Picture, settings: Segmentation) -> Iterator[tuple[str | None, float, Array]]:
    """Each with its class and its level. Only where both sides count do they need a class."""
    is_both = settings.foreground == "both"
    grey = picture.grey()
    grey = grey.view(np.uint8) if grey.dtype == bool else grey
    if settings.flatten:
        grey = grey - lighting(grey, settings.foreground)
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


def lighting(grey: Array, foreground: str) -> Array:
    """A quadratic surface through the background, which is found in turn with it."""
    from skimage.filters import threshold_otsu

    def terms(step: int) -> list[Array]:
        axes = np.ix_(*(np.linspace(-1, 1, n, dtype=np.float32)[::step] for n in grey.shape))
        return [a * b for a, b in combinations_with_replacement([np.ones(1, "f"), *axes], 2)]

    step = 1 + int((grey.size / SAMPLES) ** (1 / grey.ndim))
    sample = grey[(slice(None, None, step),) * grey.ndim].astype(float)
    design = np.stack([np.broadcast_to(x, sample.shape).ravel() for x in terms(step)], 1)
    values, sign = sample.ravel(), -1 if foreground == "dark" else 1
    is_background = sign * values <= threshold_otsu(sign * values)
    for _ in range(ROUNDS):
        weights = np.linalg.lstsq(design[is_background], values[is_background])[0]
        above = sign * (values - design @ weights)
        is_background = above <= threshold_otsu(above)
    return np.asarray(sum(np.float32(w) * x for w, x in zip(weights, terms(1), strict=True)))


def layers(picture: Picture, settings: Segmentation) -> Iterator[Layer]:
    for kind, level, mask in masks(picture, settings):
        yield Layer(components(mask, settings.fill_holes), kind, level)
