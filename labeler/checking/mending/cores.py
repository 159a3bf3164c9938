"""Cores: the thick parts of a shape, which necks set apart. They do not depend on the ids."""

from dataclasses import dataclass

import numpy as np

from labeler import deadline
from labeler.arrays import Array
from labeler.checking.mending.samples import Samples

NECK = 0.7  # two peaks of depth are apart if the way between them gets thinner than this share
NAMED_NECK = 0.85  # the same, where the input gives the two peaks different ids
FUSED = 1.4  # times their depth: thick parts with different ids so far apart are two cores
HEART = 0.6  # of a core's depth: what is deeper is surely its own
REACH = 2.5  # times a core's depth: how far its mass is counted


@dataclass(frozen=True, eq=False)
class Cores:
    basin: Array  # by sample: the local peak that it lies under
    core: Array  # by sample
    is_heart: Array  # by sample
    is_fused: Array  # by sample: its core is set apart only by the input's border
    depth: Array  # by core
    mass: Array  # grows steeply with depth and width, so a body stands out from what hangs on it
    centre: Array
    shares: Array  # [core, owner]: of its samples


def cores_of(samples: Samples, owners: int) -> Cores:
    basin, depth = _basins(samples), samples.depth
    deadline.check()
    lump = _merged(samples, basin)
    deadline.check()
    peaks, core = np.unique(_unfused(samples, lump), return_inverse=True)
    apart = np.linalg.norm(samples.points - samples.points[peaks][core], axis=1)
    is_close = apart < REACH * depth[peaks][core]
    is_heart = is_close & (depth > HEART * depth[peaks][core])
    hearts = core[is_heart]
    centre = np.column_stack([np.bincount(hearts, axis) for axis in samples.points[is_heart].T])
    counts = np.zeros((len(peaks), owners))
    np.add.at(counts, (core[is_close], samples.owner[is_close]), 1)
    return Cores(
        basin,
        core,
        is_heart,
        np.bincount(lump[peaks], minlength=len(lump))[lump] > 1,
        depth[peaks],
        np.bincount(core, depth**2 * is_close),
        centre / np.bincount(hearts)[:, None],
        counts / counts.sum(1, keepdims=True),
    )


def _basins(samples: Samples) -> Array:
    """Each sample climbs to its deepest neighbour, until none is deeper."""
    one, other, _ = samples.faces
    by_rank = samples.depth.argsort(kind="stable")
    rank = by_rank.argsort()
    highest = rank.copy()
    np.maximum.at(highest, one, rank[other])
    np.maximum.at(highest, other, rank[one])
    above = by_rank[highest]
    while not np.array_equal(above, further := above[above]):
        above = further
    return above


def _merged(samples: Samples, basin: Array) -> Array:
    """By sample, the highest peak that it reaches without passing a neck."""
    one, other, _ = samples.faces
    depth, owner = samples.depth, samples.owner
    is_ridge = basin[one] != basin[other]
    heights = np.minimum(depth[one], depth[other])[is_ridge]
    order = (-heights).argsort(kind="stable")
    ends = np.array([basin[one[is_ridge]], basin[other[is_ridge]]])[:, order]
    passes = np.sort(np.unique(ends[0] * len(basin) + ends[1], return_index=True)[1])
    joined: dict[int, int] = {}
    passes = passes[heights[order][passes] >= NECK * depth[ends[:, passes]].min(0)]

    def top(peak: int) -> int:
        while peak in joined:
            peak = joined[peak]
        return peak

    for a, b, height in zip(*ends[:, passes].tolist(), heights[order][passes], strict=True):
        low, high = sorted((top(a), top(b)), key=lambda peak: (depth[peak], peak))
        neck = NECK if owner[low] == owner[high] else NAMED_NECK
        if low != high and height >= neck * depth[low]:
            joined[low] = high
    peaks, place = np.unique(basin, return_inverse=True)
    return np.array([top(peak) for peak in peaks.tolist()])[place]


def _unfused(samples: Samples, lump: Array) -> Array:
    """By sample, its core's peak. Objects may be fused so widely that there is no neck."""
    from scipy.spatial import KDTree

    depth, owner, peak = samples.depth, samples.owner, lump.copy()
    is_deep = depth >= HEART * depth[lump]
    for top in np.unique(lump[is_deep & (owner != owner[lump])]):
        deadline.check()
        members = np.flatnonzero(lump == top)
        deep = members[is_deep[members]]
        groups = sorted((deep[owner[deep] == one] for one in np.unique(owner[deep])), key=len)
        peaks, centres = [], list[Array]()
        for group in (group for group in groups[::-1] if 5 * len(group) > len(groups[-1])):
            centre = samples.points[group].mean(0)
            reach = FUSED * depth[group].max()
            if all(np.linalg.norm(centre - other) > reach for other in centres):
                off_centre = np.linalg.norm(samples.points[group] - centre, axis=1)
                peaks.append(group[(depth[group] - off_centre / 2).argmax()])
                centres.append(centre)
        if len(peaks) > 1:
            peak[members] = np.take(peaks, KDTree(centres).query(samples.points[members])[1])
            for own in peaks:
                peak[members[owner[members] == owner[own]]] = own
    return peak
