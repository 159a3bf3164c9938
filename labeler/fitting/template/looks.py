"""What regions look like, and how far that speaks for a slot of the template.

One example cannot show which features keep from scene to scene. So each is first taken to keep
moderately, and then as well as the regions that are matched so far bear out.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from labeler.arrays import Array
from labeler.regions.measurements import EXTENTS, available, measure
from labeler.regions.scene import Scene

NO_LOOKS = ("x", "y", "z", "size", "level", *EXTENTS)  # among a table's columns
MOST_COLUMNS = 64
PEERS = 8  # regions, from which a scene's features are judged against its own
KEEPING, BELIEF = 0.7, 4.0  # the assumed correlation between scenes, and its weight in regions
LEAST_NOISE = 0.15  # in deviations of the feature; for sizes and shapes, also in their logarithm
TAILS = 5.0  # the degrees of freedom of Student's t


def feature_names(scene: Scene) -> tuple[str, ...]:
    """Those in which its regions differ."""
    columns = [x for x in scene.columns if x not in NO_LOOKS and not x.startswith("bbox-")]
    names = ["size", "slimness", *["intensity"] * bool(scene.viewpoint), *columns[:MOST_COLUMNS]]
    values = features(scene, names).T
    return tuple(
        x for x, own in zip(names, values, strict=True) if len(set(own[~np.isnan(own)])) > 1
    )


def features(scene: Scene, names: Sequence[str]) -> Array:
    """[region, feature]; NaN where the scene does not tell."""
    return np.array([_feature(scene, name) for name in names]).reshape(-1, len(scene)).T


def _feature(scene: Scene, name: str) -> Array:
    # Drawn points are one pixel each, which says nothing of their shape.
    has_area = scene.runs is not None and np.median(measure(scene, "size")) > 1
    if name == "slimness" and has_area:
        major, minor = (measure(scene, axis) + 1 for axis in ("major_axis", "minor_axis"))
        return np.asarray(np.log(major / minor))
    if name not in scene.columns and not (has_area and name in available(scene)):
        return np.full(len(scene), np.nan)
    with np.errstate(all="ignore"):
        values = np.log(measure(scene, name)) if name == "size" else measure(scene, name)
    return np.where(np.isfinite(values), values, np.nan)


def _moments(values: Array) -> tuple[Array, Array]:
    known = np.ma.masked_invalid(values)
    return known.mean(0).filled(0), known.std(0).filled(0).clip(1e-9)


class Keeping(NamedTuple):
    """By feature: a region's is `slope` times its slot's, give or take `noise`."""

    slope: Array
    noise: Array


class Looks:
    """The slots' features and a scene's, both in deviations from their means."""

    def __init__(self, names: Sequence[str], slots: Array, scene: Scene, by_peers: bool) -> None:
        """With `by_peers`, a change that all the scene's regions share means nothing."""
        found = features(scene, names)
        is_known = ~np.isnan(found).all(0)
        slots, found = slots[:, is_known], found[:, is_known]
        middle, spread = _moments(slots)
        self.slots = np.nan_to_num((slots - middle) / spread)
        is_shape = np.isin(names, ("size", "slimness"))[is_known]
        # Slots that are all but equal in size differ by chance.
        assumed = KEEPING * spread / np.hypot(spread, LEAST_NOISE / 2 * is_shape)
        self.assumed = Keeping(assumed, np.sqrt(1 - assumed**2))
        if by_peers and min(len(slots), len(found)) >= PEERS:
            middle, spread = _moments(found)
        self.found = np.nan_to_num((found - middle) / spread).clip(-50, 50)
        # Features that go together share one vote.
        together = np.square(self.slots.T @ self.slots / len(slots))
        self.votes = 1 / together.sum(0).clip(1)

    def log_odds(self, keeping: Keeping) -> Array:
        """[slot, region]: against a region that is any of the scene's."""
        scale = np.sqrt(self.votes) / keeping.noise
        expected, found = self.slots * keeping.slope * scale, self.found * scale
        squares = np.square(expected).sum(1)[:, None] + np.square(found).sum(1)
        squares = (squares - 2 * expected @ found.T).clip(0)
        usual, power = np.square(self.found) @ self.votes, (TAILS + self.votes.sum()) / 2
        odds = power * (np.log1p(usual / TAILS) - np.log1p(squares / TAILS))
        return np.asarray(odds - self.votes @ np.log(keeping.noise))

    def keeping(self, weights: Array) -> Keeping:
        """By regression over the matches, whose `weights` are [slot, region]."""
        own, found = weights.sum(1) @ np.square(self.slots), weights.sum(0) @ np.square(self.found)
        shared = (self.slots * (weights @ self.found)).sum(0) + BELIEF * self.assumed.slope
        slope = (shared / (own + BELIEF)).clip(0, 1)
        left = found + BELIEF - 2 * slope * shared + slope**2 * (own + BELIEF)
        return Keeping(slope, np.sqrt(left / (weights.sum() + BELIEF)).clip(LEAST_NOISE))
