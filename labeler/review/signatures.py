"""Know a region again by its outline and place, when its id may have changed."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from labeler.arrays import Array
from labeler.disk.ownership import sha256
from labeler.regions import geometry
from labeler.regions.measurements import EXTENTS
from labeler.regions.scene import Scene

# The least overlap of two boxes (intersection over union), and the least ratio of two sizes, for
# outlines that differ to be of one thing.
ALIKE = 0.7
# By id: a hash, and if the region has an extent, its size and the ends of its box on each axis.
Signatures = Mapping[str, list[Any]]


def hash_of(values: Array) -> str:
    return sha256(np.asarray(values, "<f8").tobytes())[:16]


def signatures_of(scene: Scene) -> Signatures:
    """Return what tells each region from all others. A table's row is told by where it lies."""
    if scene.runs is not None:
        hashes = [hash_of(scene.runs[region]) for region in range(len(scene))]
        boxes = scene.runs.boxes.reshape(len(scene), 2 * len(scene.axes))
        extents = np.column_stack([geometry.sizes(scene.runs), boxes])
    else:
        placing = [name for name in (*scene.axes, *EXTENTS) if name in scene.columns]
        columns = [scene.columns[name] for name in placing or sorted(scene.columns)]
        hashes = [hash_of(row) for row in np.reshape(columns, (len(columns), len(scene))).T]
        extents = _boxes_of_table(scene)
    rows = zip(scene.ids, hashes, extents.tolist(), strict=True)
    return {id_: [own, *extent] for id_, own, extent in rows}


def _boxes_of_table(scene: Scene) -> Array:
    sides = EXTENTS[: len(scene.axes)]
    if not scene.columns.keys() >= {*scene.axes, *sides}:
        return np.empty((len(scene), 0))
    middles, lengths = (
        np.nan_to_num(np.column_stack([scene.columns[name] for name in names]))
        for names in (scene.axes, sides)
    )
    ends = np.stack([middles - lengths / 2, middles + lengths / 2], -1)
    return np.column_stack([lengths.prod(1), ends.reshape(len(scene), 2 * len(sides))])


def recognise(then: Signatures, now: Signatures) -> dict[str, str]:
    """Return the new id for each old one whose region is still there, the same or nearly so. Where
    two regions could be meant, neither is taken."""
    counts = Counter(own[0] for signatures in (then, now) for own in signatures.values())
    id_of = {own[0]: id_ for id_, own in now.items()}
    found = {}
    for old, own in then.items():
        if now.get(old) == own:
            found[old] = old
        elif counts[own[0]] == 2 and own[0] in id_of:
            found[old] = id_of[own[0]]
    taken = set(found.values())
    lost = {id_: own[1:] for id_, own in then.items() if id_ not in found and own[1:]}
    fresh = {id_: own[1:] for id_, own in now.items() if id_ not in taken and own[1:]}
    is_comparable = len({len(own) for own in (*lost.values(), *fresh.values())}) == 1
    return found | (_alike(lost, fresh) if lost and fresh and is_comparable else {})


def _alike(lost: Signatures, fresh: Signatures) -> dict[str, str]:
    """Pair the regions whose sizes and boxes, which are all that is given here, nearly agree."""
    old, new = (np.array(list(own.values()), float) for own in (lost, fresh))
    nearest = KDTree(new[:, 1:]).query(old[:, 1:], [1, 2][: len(new)])[1]
    first, second = old[:, None], new[nearest]  # [old region, candidate, size and ends]
    low, high = np.minimum(first, second), np.maximum(first, second)
    shared = (low[..., 2::2] - high[..., 1::2]).clip(0).prod(-1)
    both = sum((own[..., 2::2] - own[..., 1::2]).prod(-1) for own in (first, second))
    is_alike = (shared > ALIKE * (both - shared)) & (low[..., 0] > ALIKE * high[..., 0])
    claims, ids = np.bincount(nearest[is_alike], minlength=len(new)), list(fresh)
    return {
        id_: ids[candidates[0]]
        for id_, candidates in zip(lost, map(np.extract, is_alike, nearest), strict=True)
        if len(candidates) == 1 and claims[candidates[0]] == 1
    }
