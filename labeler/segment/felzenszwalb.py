"""Felzenszwalb and Huttenlocher's graph-based regions, which tile a 2-D picture."""

from collections.abc import Iterator

from skimage.segmentation import felzenszwalb

from labeler.errors import LabelerError
from labeler.regions.scene import Picture
from labeler.segment.layer import Layer, unit_range
from labeler.spec.segmentation import Segmentation


def layers(picture: Picture, settings: Segmentation) -> Iterator[Layer]:
    if len(picture.frame.shape) != 2:
        raise LabelerError(f"{picture.source}: is a volume, and felzenszwalb is for 2-D only")
    yield Layer(felzenszwalb(unit_range(picture.pixels), settings.scale, sigma=0) + 1)
