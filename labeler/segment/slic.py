"""SLIC superpixels, which tile the picture."""

from collections.abc import Iterator

from skimage.segmentation import slic

from labeler.regions.scene import Picture
from labeler.segment.layer import Layer, unit_range
from labeler.spec.segmentation import Segmentation


def layers(picture: Picture, settings: Segmentation) -> Iterator[Layer]:
    colour = -1 if picture.pixels.ndim > len(picture.frame.shape) else None
    pixels, count = unit_range(picture.pixels), settings.segments
    yield Layer(slic(pixels, count, settings.compactness, convert2lab=False, channel_axis=colour))
