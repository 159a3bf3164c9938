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
    strip = _enclosed([points], shape, by_parity=False)
    return strip if strip.size else path(points, shape)


def with_holes(loops: list[Array], shape: tuple[int, ...]) -> Strip:
    """What an odd number of the outlines enclose."""
    strip = _enclosed(loops, shape, by_parity=True)
    return strip if strip.size else union([path(loop, shape) for loop in loops])


def _enclosed(loops: list[Array], shape: tuple[int, ...], by_parity: bool) -> Strip:
    x, y = np.concatenate(loops).T
    next_x, next_y = np.concatenate([part for own in loops for part in (own[1:], own[:1])]).T
    top = np.ceil(np.minimum(y, next_y) - 0.5).clip(0, shape[0]).astype(np.intp)
    counts = np.ceil(np.maximum(y, next_y) - 0.5).clip(0, shape[0]).astype(np.intp) - top
    limits.check("runs", 10 * counts.sum(), "its outline")  # a crossing takes ten runs' memory
    side, line = np.repeat(np.arange(len(x)), counts), spans(top, counts)
    rise = (next_y - y)[side]
    crossing = x[side] + (line + 0.5 - y[side]) * (next_x - x)[side] / rise
    order = np.lexsort((crossing, line))
    line, crossing = line[order], np.ceil(crossing[order] - 0.5)
    windings = np.sign(rise[order]).cumsum()
    inside = np.flatnonzero(windings % 2 if by_parity else windings)
    return clip(line[inside], crossing[inside], crossing[inside + 1], shape)


def box(corners: Array, shape: tuple[int, ...]) -> Strip:
    (left, top), (right, bottom) = corners.min(0), corners.max(0)
    return polygon(np.array([[left, top], [right, top], [right, bottom], [left, bottom]]), shape)


def turned_box(corners: Array, degrees: float, shape: tuple[int, ...]) -> Strip:
    """`corners` are those before it is turned, clockwise around its centre."""
    if not degrees:
        return box(corners, shape)
    around = np.ptp(corners, axis=0) / 2 * [[-1, -1], [1, -1], [1, 1], [-1, 1]]
    return polygon((corners.mean(0) + _turned(around, degrees)).round(6), shape)


def ellipse(centre: Array, radii: Array | float, degrees: float, shape: tuple[int, ...]) -> Strip:
    angles = np.linspace(0, 2 * np.pi, 256, endpoint=False)
    around = radii * np.column_stack([np.cos(angles), np.sin(angles)])
    return polygon(centre + _turned(around, degrees), shape)


def _turned(points: Array, degrees: float) -> Array:
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.asarray(points @ [[cos, sin], [-sin, cos]])


def path(points: Array, shape: tuple[int, ...]) -> Strip:
    """The pixels under a point or a line. On the far edge of the frame, those are its last."""
    points = points - 0.5 * (points == shape[::-1])
    along = np.append(0, np.abs(np.diff(points, axis=0)).max(1).cumsum())
    steps = np.linspace(0, along[-1], min(int(along[-1]) * 2 + 1, 1 << 20))
    x, y = (np.floor(np.interp(steps, along, axis)) for axis in points.T)
    return union([clip(y, x, x + 1, shape)])
