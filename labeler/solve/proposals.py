"""A segmenter such as Segment Anything outlines one thing in several ways. Those are rivals."""

from itertools import combinations

import numpy as np

from labeler.arrays import Array
from labeler.regions import contact
from labeler.regions.measurements import measure, outlines
from labeler.regions.scene import PROPOSAL_SCORES, Scene
from labeler.spec.model import Spec

INSIDE = 0.7  # of a mask: with so much in another, it lies inside that
DOUBLE = 0.7  # of the outer one: the two are then the same thing
PART = 0.2  # of the outer one: a smaller mask is something on it, rather than a part of it
PRICE = 10.0  # times the logarithm of its scores: one that is a tenth lower costs about 1


def _quality(scene: Scene) -> Array:
    scores = [scene.columns[name] for name in PROPOSAL_SCORES if name in scene.columns]
    return np.asarray(np.log(np.nan_to_num(scores, nan=1).clip(1e-3)).sum(0))


def score_costs(scene: Scene, spec: Spec) -> Array:
    """Return [label, region]: what a poorer mask costs, unless the label prefers a score itself."""
    quality = _quality(scene)
    is_default = [label.prefer.keys().isdisjoint(PROPOSAL_SCORES) for label in spec.labels.values()]
    return np.outer(is_default, PRICE * (quality.max(initial=-np.inf) - quality))


def rivals_among(scene: Scene, spec: Spec, fits: Array) -> Array:
    """Return [pair, 2]. `fits` is [label, region]: whether it is within that label's bounds.

    Two halves would beat their whole, by naming more. So where that is the better mask, and a label
    could take any of them, they are rivals of each other too.
    """
    runs, size, quality = outlines(scene)[1], measure(scene, "size"), _quality(scene)
    inner, outer, shared = contact.shared_pixels(runs, runs)
    is_inside = (inner != outer) & (shared > INSIDE * size[inner])
    is_meant = _may_be_nested(spec, fits, inner, outer) & (shared < DOUBLE * size[outer])
    inner, outer, shared = (x[is_inside & ~is_meant] for x in (inner, outer, shared))
    pairs = list(zip(inner.tolist(), outer.tolist(), strict=True))
    is_part = (shared > PART * size[outer]) & (quality[outer] >= quality[inner])
    fits = fits[[label.fewest != label.count[1] for label in spec.labels.values()]]
    for whole in np.unique(outer[is_part]):
        parts = combinations(inner[is_part & (outer == whole)].tolist(), 2)
        pairs += [(a, b) for a, b in parts if fits[:, [a, b, whole]].all(1).any()]
    return np.unique(np.sort(np.array(pairs, np.intp).reshape(-1, 2)), axis=0)


def _may_be_nested(spec: Spec, fits: Array, inner: Array, outer: Array) -> Array:
    """Return by pair whether it fits two labels of which the spec has one inside the other."""
    place, is_meant = {name: i for i, name in enumerate(spec.labels)}, np.zeros(len(inner), bool)
    for relation in (x for x in spec.relations if x.wording in ("inside", "contains")):
        for ends in [relation.labels] if relation.each else relation.pairs():
            a, b = ends if relation.wording == "inside" else ends[::-1]
            is_meant |= fits[place[a], inner] & fits[place[b], outer]
    return is_meant
