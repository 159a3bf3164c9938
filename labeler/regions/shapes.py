"""Drawn shapes to runs. Pixel (x, y) covers [x, x + 1) and is in a shape if its centre is."""

import numpy as np

from labeler import limits
from labeler.arrays import Array
from labeler.regions.runs import Strip, spans, union


def clip(line: Array, start: Array, stop: Array, shape: tuple[int, ...]) -> Strip:
    start, stop = start.clip(0, shape[1]), stop.clip(0, shape[1])
    keep = (start < stop) & (line >= 0) & (line < shape[0])
    return np.array([line[keep], start[keep], stop[keep]], np.int32)


def polygon(points: Array, shape: tuple[int, ...]) -> Strip:
    """All that the outline winds around, so one that crosses itself keeps every loop."""
    x, y = points.T
    next_x, next_y = np.concatenate([points[1:], points[:1]]).T
    top = np.ceil(np.minimum(y, next_y) - 0.5).clip(0, shape[0]).astype(np.intp)
    counts = np.ceil(np.maximum(y, next_y) - 0.5).clip(0, shape[0]).astype(np.intp) - top
    limits.check("runs", 10 * counts.sum(), "its outline")  # a crossing takes ten runs' memory
    side, line = np.repeat(np.arange(len(x)), counts), spans(top, counts)
    rise = (next_y - y)[side]
    crossing = x[side] + (line + 0.5 - y[side]) * (next_x - x)[side] / rise
    order = np.lexsort((crossing, line))
    line, crossing = line[order], np.ceil(crossing[order] - 0.5)
    inside = np.flatnonzero(np.sign(rise[order]).cumsum())
    strip = clip(line[inside], crossing[inside], crossing[inside + 1], shape)
    return strip if strip.size else path(points, shape)


def box(corners: Array, shape: tuple[int, ...]) -> Strip:
    (left, top), (right, bottom) = corners.min(0), corners.max(0)
    return polygon(np.array([[left, top], [right, top], [right, bottom], [left, bottom]]), shape)


def circle(centre: Array, radius: float, shape: tuple[int, ...]) -> Strip:
    angles = np.linspace(0, 2 * np.pi, 256, endpoint=False)
    return polygon(centre + radius * np.column_stack([np.cos(angles), np.sin(angles)]), shape)


def path(points: Array, shape: tuple[int, ...]) -> Strip:
    """The pixels under a point or a line."""
    along = np.append(0, np.abs(np.diff(points, axis=0)).max(1).cumsum())
    steps = np.linspace(0, along[-1], min(int(along[-1]) * 2 + 1, 1 << 20))
    x, y = (np.floor(np.interp(steps, along, axis)) for axis in points.T)
    return union([clip(y, x, x + 1, shape)])
