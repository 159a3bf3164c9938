"""Sums over runs: size, centre, spread, extent, convexity, brightness."""

from contextlib import suppress
from itertools import combinations_with_replacement

import numpy as np

from labeler.arrays import Array
from labeler.regions.runs import Runs


def sizes(runs: Runs) -> Array:
    parts = [
        np.add.reduceat(piece.strip[2] - piece.strip[1], piece.first[:-1], dtype=float)
        for piece in runs.pieces()
    ]
    return np.concatenate([np.empty(0), *parts])


def _middles(piece: Runs) -> tuple[Array, Array]:
    _, start, stop = piece.strip
    return np.array([*piece.leading(), (start + stop - 1) / 2]), (stop - start).astype(float)


def centroids(runs: Runs) -> Array:
    """[region, axis], as array indices."""
    parts = [np.empty((0, len(runs.shape)))]
    for piece in runs.pieces():
        middles, lengths = _middles(piece)
        sums = np.add.reduceat(middles * lengths, piece.first[:-1], axis=1)
        parts.append((sums / np.add.reduceat(lengths, piece.first[:-1])).T)
    return np.concatenate(parts)


def covariances(runs: Runs) -> Array:
    """[region, axis, axis], of the array indices of the pixels."""
    axes = len(runs.shape)
    parts = [np.empty((0, axes, axes))]
    for piece in runs.pieces():
        middles, lengths = _middles(piece)
        offsets = middles - centroids(piece).T[:, piece.owners()]
        part = np.empty((len(piece), axes, axes))
        for i, j in combinations_with_replacement(range(axes), 2):
            terms = offsets[i] * offsets[j] + ((lengths**2 - 1) / 12 if i == axes - 1 else 0)
            part[:, i, j] = part[:, j, i] = np.add.reduceat(terms * lengths, piece.first[:-1])
        parts.append(part / sizes(piece)[:, None, None])
    return np.concatenate(parts)


def reaches(runs: Runs, direction: Array) -> Array:
    """[region, (least, greatest)] of direction · index, over the whole area of the pixels."""
    if np.count_nonzero(direction) == 1:
        axis = int(np.abs(direction).argmax())
        return np.sort((runs.boxes[:, axis] - 0.5) * direction[axis], axis=1)
    parts = [np.empty((0, 2))]
    for piece in runs.pieces():
        middles, lengths = _middles(piece)
        centre = direction @ middles
        half = (np.abs(direction[:-1]).sum() + abs(direction[-1]) * lengths) / 2
        at = piece.first[:-1]
        ends = np.minimum.reduceat(centre - half, at), np.maximum.reduceat(centre + half, at)
        parts.append(np.column_stack(ends))
    return np.concatenate(parts)


def hull_sizes(runs: Runs) -> Array:
    """The pixels within each region's convex hull, which scikit-image calls its convex area."""
    from scipy.spatial import ConvexHull, QhullError

    axes = len(runs.shape)
    halves = np.concatenate([np.eye(axes), -np.eye(axes)]) / 2
    result = np.empty(len(runs))
    for region, box in enumerate(runs.boxes):
        line, start, stop = runs[region]
        leading = np.unravel_index(line, runs.shape[:-1])
        ends = np.concatenate([[*leading, start], [*leading, stop - 1]], axis=1).T - box[:, 0]
        with suppress(QhullError):  # if they lie in one plane, all are kept
            ends = ends[ConvexHull(ends).vertices] if len(ends) > 500 else ends
        hull = ConvexHull((ends[:, None] + halves).reshape(-1, axes))
        levels = hull.points[hull.simplices, 0]
        lows, highs = levels.min(1), levels.max(1)
        lines = np.indices(np.diff(box[:-1])[:, 0]).reshape(axes - 1, -1).T
        result[region] = 0
        for top in range(0, len(lines), 1024):
            some = lines[top : top + 1024]
            planes = hull.equations[(lows <= some[-1, 0]) & (highs >= some[0, 0])]
            slope = np.where(np.abs(planes[:, -2]) < 1e-12, 1e-12, planes[:, -2])
            limit = (1e-9 - some @ planes[:, :-2].T - planes[:, -1]) / slope
            spread = np.floor(limit[:, slope > 0].min(1)) - np.ceil(limit[:, slope < 0].max(1))
            result[region] += np.maximum(spread + 1, 0).sum()
    return result


def sums(runs: Runs, picture: Array) -> Array:
    """The sum of `picture` over each region."""
    lines = picture.reshape(-1, picture.shape[-1])
    line, start, stop = runs.strip
    order = line.argsort(kind="stable")
    totals = np.empty(len(line))
    step = max(1, (1 << 20) // lines.shape[1])
    cuts = line[order].searchsorted(np.arange(step, len(lines), step))
    for part in np.split(order, cuts):
        if len(part):
            top, left = line[part[0]], start[part].min()
            rows = lines[top : line[part[-1]] + 1, left : stop[part].max()]
            running = np.zeros(np.add(rows.shape, [0, 1]))
            np.cumsum(rows, axis=1, dtype=float, out=running[:, 1:])
            at = line[part] - top
            totals[part] = running[at, stop[part] - left] - running[at, start[part] - left]
    return np.bincount(runs.owners(), totals, len(runs))


def silhouettes(runs: Runs, cells: int) -> Array:
    """[region, row, column]: how full each cell is of a grid laid over a 2-D region's box."""
    owners = runs.owners()
    (top, bottom), (left, right) = runs.boxes[owners].transpose(1, 2, 0)
    line, start, stop = runs.strip
    marks = np.arange(cells + 1)

    def cover(low: Array, high: Array, length: Array) -> Array:
        edges = marks.clip((low * cells / length)[:, None], (high * cells / length)[:, None])
        return np.diff(edges, axis=1).astype(np.float32)

    down = cover(line - top, line + 1 - top, bottom - top)
    across = cover(start - left, stop - left, right - left)
    return np.add.reduceat(down[:, :, None] * across[:, None, :], runs.first[:-1])
