"""Regions in lines, such as the rows of a text."""

from typing import NamedTuple

import numpy as np

from labeler.arrays import Array
from labeler.regions.measurements import EXTENTS, available, measure, positions
from labeler.regions.scene import Scene

TILTS = np.radians(np.linspace(-12, 12, 97))
PEERS, MOST_VOTERS = 12, 400  # neighbours whose levels are compared; regions that have a say
CLEAR = 1.25  # times the widest gap within a line: the least gap between two that leaves no doubt


class Lines(NamedTuple):
    line: Array  # by region, from the top or the left
    rank: Array  # in reading order
    is_clear: bool


def lines_of(scene: Scene, among: tuple[int, ...], axis: int = 1) -> Lines:
    """Rows for the `axis` y, and columns for x. Each region that is not `among` those that count
    has a line of its own, after the others."""
    if (key := ("lines", among, axis)) not in scene.cache:
        line, rank = np.tile(len(scene) + np.arange(len(scene)), (2, 1))
        own, is_clear = list(among), True
        if own:
            extent = EXTENTS[axis]
            sizes = measure(scene, extent)[own] if extent in available(scene) else np.zeros(1)
            points = positions(scene)[own][:, [1 - axis, axis]]
            line[own], along, is_clear = _lines(points, float(np.median(np.nan_to_num(sizes))))
            rank[own] = np.lexsort((along, line[own])).argsort()
        scene.cache[key] = Lines(line, rank, is_clear)
    lines: Lines = scene.cache[key]
    return lines


def _lines(points: Array, height: float) -> tuple[Array, Array, bool]:
    """Turn the points until neighbours are most nearly level, and cut at the gaps between levels:
    half a region's height or, for bare points, half their spacing."""
    from scipy.spatial import KDTree

    if len(points) < 2:
        return np.zeros(len(points), int), points[:, 0], True
    voters = points[:: 1 + len(points) // MOST_VOTERS]
    apart, nearest = KDTree(points).query(voters, range(2, min(len(points), PEERS) + 1))
    unit = height if height > 1 else max(float(np.median(apart[:, 0])), 1e-9)
    normals = np.array([-np.sin(TILTS), np.cos(TILTS)])
    offsets = (points[nearest] - voters[:, None]).reshape(-1, 2) @ normals
    rough = normals[:, (np.exp(-np.square(4 * offsets / unit)).mean(0) - 1e-3 * TILTS**2).argmax()]
    line, is_clear = _cut(points @ rough, unit, height <= 1)
    # The lines that are found tell the tilt more exactly than neighbours do.
    middles = np.column_stack([np.bincount(line, axis) / np.bincount(line) for axis in points.T])
    x, y = (points - middles[line]).T
    normal = np.array([-np.clip(x @ y / (x @ x + unit**2), *np.tan(TILTS[[0, -1]])), 1])
    line, is_clear = _cut(points @ normal, unit, height <= 1)
    return line, points @ [1, -normal[0]], is_clear


def _cut(levels: Array, unit: float, are_points: bool) -> tuple[Array, bool]:
    gaps, least = np.diff(np.sort(levels)), unit / 2
    if are_points:  # those of a line may be far closer together than the lines are
        least = max(least, 0.3 * float(gaps @ gaps / max(gaps.sum(), 1e-12)))
    line = np.append(0, np.cumsum(gaps > least))[levels.argsort(kind="stable").argsort()]
    is_apart = gaps[gaps > least].min(initial=np.inf) > CLEAR * gaps[gaps <= least].max(initial=0)
    is_thin = max(np.ptp(levels[line == one]) for one in np.unique(line)) < 3 * least
    return line, bool(is_apart and is_thin)
