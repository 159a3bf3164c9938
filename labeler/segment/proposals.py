"""Segmenters to try on a picture that has no spec yet."""

from typing import Any, NamedTuple

import numpy as np
from skimage.filters import threshold_otsu

from labeler.regions.measurements import measure
from labeler.regions.scene import Picture
from labeler.segment.candidates import segment
from labeler.spec.model import Spec

SMALLEST = 2e-4  # of the picture: a smaller region is taken for noise
FEWEST_PIXELS = 9


class Proposal(NamedTuple):
    title: str
    settings: dict[str, Any]  # a spec's `segmentation`

    @property
    def spec(self) -> Spec:
        return Spec.model_validate({"labels": {"region": {}}, "segmentation": self.settings})


def default_proposal(picture: Picture) -> Proposal:
    """The objects are bright if most of the picture's border is dark."""
    grey = picture.grey()
    sample = grey[(slice(None, None, 1 + min(grey.shape) // 200),) * grey.ndim].astype(float)
    border = np.concatenate([sample.take([0, -1], axis).ravel() for axis in range(grey.ndim)])
    is_bright = np.mean(border > threshold_otsu(sample.ravel())) <= 0.5
    return _objects(picture, "bright" if is_bright else "dark", len(np.unique(sample)) > 2)


def _objects(picture: Picture, side: str, is_shaded: bool = True) -> Proposal:
    """A plain mask has no noise and no lighting."""
    least = max(FEWEST_PIXELS, round(SMALLEST * np.prod(picture.frame.shape, dtype=float)))
    sigma = 1 if min(picture.frame.shape) < 256 else 2
    shading = {"smooth": sigma, "flatten": True, "fill_holes": True, "min_size": least}
    settings = {"method": "threshold", "foreground": side} | (shading if is_shaded else {})
    return Proposal(f"{side} objects", settings)


def proposals(picture: Picture) -> list[Proposal]:
    """The default comes first."""
    first = default_proposal(picture)
    side, sizes = first.settings["foreground"], measure(segment(picture, first.spec), "size")
    width = np.median(sizes) ** (1 / len(picture.frame.shape)) if len(sizes) else 20
    parted = first.settings | {"method": "watershed", "min_distance": max(3, round(width / 3))}
    plain = first.settings | {"flatten": False, "fill_holes": False}
    found = [
        first,
        Proposal(f"{side} objects that touch, cut apart", parted),
        Proposal(f"{side} objects with their holes, under even light", plain),
        _objects(picture, "dark" if side == "bright" else "bright"),
    ]
    if len(picture.frame.shape) == 2:
        least = found[-1].settings["min_size"]
        patches = {"method": "felzenszwalb", "smooth": 1, "scale": 300, "min_size": 5 * least}
        found.append(Proposal("patches of one colour", patches))
    return found
