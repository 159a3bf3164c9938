"""Non-maximum suppression: of two scored detections of one object, the lower gives way."""

import numpy as np

from labeler.arrays import Array
from labeler.checking.names import NONE, kinds
from labeler.regions import relations
from labeler.regions.measurements import EXTENTS, ends
from labeler.regions.scene import Scene
from labeler.spec.model import Spec

OVERLAP = 0.55  # as a Jaccard index, unless the spec states `rivals`; neighbouring teeth share less
SHARING = ("overlaps", "inside", "contains")


def suppress_doubles(scene: Scene, spec: Spec, given: Array, score: Array) -> dict[int, int]:
    """Each detection that repeats one with a higher `score`, and that one."""
    kind, labels = kinds(spec), list(spec.labels)
    is_scored = ~np.isnan(score) & (given != NONE)
    may_share = {
        frozenset(pair)
        for rule in spec.relations
        if rule.wording in SHARING
        for pair in rule.pairs()
    }
    found: dict[int, int] = {}
    pairs = _overlapping(scene, OVERLAP if spec.rivals is None else spec.rivals)
    ranked = [
        sorted(pair, key=lambda r: -score[r]) for pair in pairs[is_scored[pairs].all(1)].tolist()
    ]
    for better, worse in sorted(ranked, key=lambda pair: -score[pair[0]]):
        a, b = given[better], given[worse]
        if better not in found and kind[a] == kind[b] and {labels[a], labels[b]} not in may_share:
            found.setdefault(worse, better)
    return found


def _overlapping(scene: Scene, jaccard: float) -> Array:
    """[pair, 2]. A table has boxes if it gives their width and height."""
    if scene.runs is not None:
        return relations.overlapping(scene, jaccard)
    axes = range(len(scene.axes))
    if not all(EXTENTS[axis] in scene.columns for axis in axes):
        return np.empty((0, 2), np.intp)
    low, high = np.stack([ends(scene, axis) for axis in axes], axis=1).transpose(2, 0, 1)
    sizes, pairs = (high - low).prod(1), []
    for one in range(len(scene)):
        shared = (np.minimum(high[one], high) - np.maximum(low[one], low)).clip(0).prod(1)
        others = np.flatnonzero(shared > jaccard * (sizes[one] + sizes - shared))
        pairs += [(one, other) for other in others[others > one]]
    return np.array(pairs, np.intp).reshape(-1, 2)
