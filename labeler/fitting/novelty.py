"""Novelty detection: whether a scene is like those that a spec was fitted on.

Its Mahalanobis distances from the atlas are compared with those of held-out examples.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from labeler.arrays import Array
from labeler.fitting.atlas.parts import Atlas
from labeler.fitting.atlas.registration import Registration
from labeler.regions.scene import Scene

DEVIATIONS = 4.0  # from the usual misfit, at which a scene is strange
REGION_SPREAD = 0.35  # of one region's misfit, so that scenes with few get more room
FEWER, MORE, SPARE = 0.5, 1.5, 3  # factors on the examples' numbers of regions, and a few more
MORE_UNNAMED = 0.2  # as a share of the regions, beyond the examples' highest
OTHER_SIZE = 1.5  # as a factor, for layouts in millimetres


class Novelty(NamedTuple):
    """Of a scene with its best names."""

    regions: int
    named: int
    place_misfit: float
    appearance_misfit: float
    scale: float  # against the usual example


def score_novelty(atlas: Atlas, scene: Scene, names: Array, labels: int) -> Novelty:
    """`names` are by region, and -1 for none. Framing and resolution play no part."""
    registration = Registration(atlas.unanchored, scene, np.zeros((labels, len(scene))))
    estimate = registration.register_names(names)
    scale = estimate.pose.scale / atlas.places.usual.scale if estimate.pose and atlas.places else 1
    misfits = registration.measure_misfits(estimate)
    return Novelty(len(scene), int((names >= 0).sum()), *misfits, float(scale))


@dataclass(frozen=True, eq=False)
class Norms:
    """What examples showed that the model had not been fitted on."""

    fewest: int  # regions
    most: int
    unnamed: float  # the highest share
    misfits: Array  # [(places, appearance), (median, spread)]
    has_scale: bool

    def departures(self, novelty: Novelty) -> Iterator[str]:
        """Each way in which a scene is unlike the examples, in words."""
        if not FEWER * self.fewest <= novelty.regions <= MORE * self.most + SPARE:
            span = f"{self.fewest} to " * (self.fewest < self.most) + str(self.most)
            yield f"it has {novelty.regions} regions, and they had {span}"
        unnamed = novelty.regions - novelty.named
        if unnamed > (self.unnamed + MORE_UNNAMED) * novelty.regions + 1 or not novelty.named:
            yield f"{unnamed} of its {novelty.regions} regions fit no label"
        middle, spread = self.misfits.T
        room = DEVIATIONS * np.hypot(spread, REGION_SPREAD / np.sqrt(max(1, novelty.named)))
        if novelty.place_misfit > middle[0] + room[0]:
            yield "its regions lie in another arrangement"
        if novelty.appearance_misfit > middle[1] + room[1]:
            yield "its regions have other sizes, shapes or column values"
        if self.has_scale and abs(np.log(novelty.scale)) > np.log(OTHER_SIZE):
            yield f"it is {novelty.scale:.2g} times their size"


def fit_norms(sizes: Sequence[int], held_out: Sequence[Novelty], atlas: Atlas) -> Norms:
    """`sizes` are the numbers of regions in all the examples."""
    regions, named, *misfits, scales = np.transpose(held_out)
    ranges = []
    for values in misfits:
        known = values[~np.isnan(values)] if not np.isnan(values).all() else np.zeros(1)
        middle, high = np.quantile(known, ndtr([0, 1]))  # the median, and a deviation above
        ranges.append((middle, high - middle))
    is_volume = bool(atlas.places and atlas.places.axes == 3)
    is_steady = np.quantile(np.abs(np.log(scales)), 0.95) < np.log(OTHER_SIZE) / 1.5
    unnamed = float(np.quantile(1 - named / regions, 0.99))
    return Norms(min(sizes), max(sizes), unnamed, np.array(ranges), is_volume and bool(is_steady))
