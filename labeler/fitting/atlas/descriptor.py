"""The features that say what a region looks like, made comparable between scenes.

They are selected one by one, by the F-test of an analysis of variance.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import fdtrc, ndtri

from labeler.arrays import Array
from labeler.regions.measurements import EXTENTS, available, measure, spread
from labeler.regions.scene import Scene

GROWING = ("size", *EXTENTS, "major_axis", "minor_axis")  # with the picture's scale
SHAPES = ("extent", "lean")
MOST_FEATURES = 64  # each label has a covariance of them all
ENOUGH_PEERS = 8  # regions in a scene, for one to be ranked among them
SIGNIFICANCE = 0.02  # a feature that differs between labels by chance this often says nothing
AS_IS, CENTRED, STANDARD, RANKED = "as is", "centred", "standard", "ranked"


@dataclass(frozen=True, eq=False)
class Descriptor:
    """Each array is by feature."""

    names: tuple[str, ...]
    is_log: Array
    relative: tuple[str, ...]  # to the other regions of the scene
    middle: Array
    spread: Array

    def of(self, scene: Scene) -> Array:
        """[region, feature]; NaN where the scene does not tell."""
        recipes = zip(self.names, self.is_log, self.relative, strict=True)
        values = np.transpose(
            [_normalise(_raw(scene, name), log, how) for name, log, how in recipes]
        )
        return np.asarray(((values - self.middle) / self.spread).clip(-1e3, 1e3))

    def lacking(self, scene: Scene) -> list[str]:
        """The columns that the scene should have, but does not."""
        columns = (name for name in self.names if name not in (*GROWING, *SHAPES))
        return [name for name in columns if np.isnan(_raw(scene, name)).all()]


def _raw(scene: Scene, name: str) -> Array:
    if name in scene.columns:
        return np.where(np.isfinite(scene.columns[name]), scene.columns[name], np.nan)
    # Drawn points are one pixel each, which says nothing of their shape.
    has_area = scene.runs is not None and np.median(measure(scene, "size")) > 1
    if has_area and name == "lean":
        moments = spread(scene)
        return np.asarray(moments[:, 0, 1] / np.sqrt(moments[:, 0, 0] * moments[:, 1, 1] + 1))
    if has_area and name in (*GROWING, *SHAPES) and name in available(scene):
        return measure(scene, name).astype(float)
    return np.full(len(scene), np.nan)


def _normalise(values: Array, is_log: bool, relative: str) -> Array:
    """One feature of one scene's regions, `relative` to each other in one of the four ways."""
    if is_log:
        values = np.log(np.where(values > 0, values, np.nan))
    known = np.sort(values[~np.isnan(values)])
    if relative == AS_IS or not len(known):
        return values
    if relative == RANKED:
        ranks = (known.searchsorted(values) + known.searchsorted(values, "right")) / 2
        return np.where(np.isnan(values), np.nan, ndtri(ranks / len(known)))
    if relative == STANDARD:
        return np.asarray((values - known.mean()) / (known.std() or 1))
    return np.asarray(values - (known[len(known) // 2] + known[(len(known) - 1) // 2]) / 2)


def choose_descriptor(
    scenes: Sequence[Scene], truths: Sequence[Array], columns: Sequence[str], any_scale: bool
) -> Descriptor | None:
    """Those that tell labels apart, each in the form in which it does so best.

    `truths` are by region: a class from 0 up, or less if it is not known.
    """
    classes = np.concatenate(truths)
    has_peers = np.median([len(scene) for scene in scenes]) >= ENOUGH_PEERS
    chosen = []
    for name in dict.fromkeys([*GROWING, *SHAPES, *columns]):
        raw = [_raw(scene, name) for scene in scenes]
        pooled = np.concatenate(raw)
        if np.isnan(pooled).mean() > 0.5:
            continue
        relatives = [AS_IS, CENTRED, STANDARD, RANKED] if has_peers else [AS_IS]
        logs = [False, True] if np.nanmin(pooled) > 0 else [False]
        if name in GROWING and (np.nanmin(pooled) > 0 or name not in columns):
            logs, relatives = [True], [CENTRED] if any_scale else [AS_IS, CENTRED]
        options = []
        for is_log, relative in product(logs, relatives):
            values = np.concatenate([_normalise(each, is_log, relative) for each in raw])
            if worth := _information(values, classes):
                options.append(
                    (worth, name, is_log, relative, np.nanmean(values), np.nanstd(values))
                )
        chosen += [max(options, key=lambda option: option[0])] if options else []
    if not chosen:
        return None
    _, names, is_logs, forms, middles, spreads = zip(*sorted(chosen)[-MOST_FEATURES:], strict=True)
    return Descriptor(names, np.array(is_logs), forms, np.array(middles), np.array(spreads))


def _information(values: Array, classes: Array) -> float:
    """How much less the values vary within a class than overall, as a logarithm; or 0."""
    is_known = (classes >= 0) & ~np.isnan(values)
    values, classes = values[is_known], np.unique(classes[is_known], return_inverse=True)[1]
    sizes = np.bincount(classes)
    between, within = len(sizes) - 1, len(values) - len(sizes)
    if min(between, within) < 1 or not values.std() > 1e-9 * np.abs(values).max():
        return 0
    misses = values - (np.bincount(classes, values) / sizes)[classes]
    left = max(misses.var() / values.var(), 1e-4)
    if fdtrc(between, within, (1 - left) / between / (left / within)) > SIGNIFICANCE:
        return 0
    return float(-np.log(left))
