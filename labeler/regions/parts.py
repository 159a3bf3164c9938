"""The connected parts of regions, and their surfaces, straight from the runs."""

import hashlib
from collections.abc import Sequence
from itertools import product

import numpy as np

from labeler.arrays import Array
from labeler.regions.runs import Strip, spans, union


def _keys(strip: Strip, shape: tuple[int, ...]) -> tuple[Array, Array, list[int]]:
    """The runs as intervals of one long line, with a margin around each axis; and the step along
    that line for each axis but the last."""
    width, line = shape[-1] + 2, strip[0].astype(np.int64)
    if len(shape) == 2:
        return line * width + strip[1], line * width + strip[2], [width]
    line += 2 * (line // shape[1])
    return line * width + strip[1], line * width + strip[2], [width * (shape[1] + 2), width]


def connected_parts(strip: Strip, shape: tuple[int, ...]) -> list[Strip]:
    """Largest first."""
    return split(strip, part_numbers(strip, shape))


def part_numbers(strip: Strip, shape: tuple[int, ...]) -> Array:
    """By run: its connected part, from 0 for the largest. Pixels that meet at a corner are
    connected."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    starts, stops, strides = _keys(strip, shape)
    shifts = [np.dot(steps, strides) for steps in product((-1, 0, 1), repeat=len(strides))]
    ones, others = [], []
    for shift in (shift for shift in shifts if shift > 0):
        first = stops.searchsorted(starts + shift)
        counts = starts.searchsorted(stops + shift, "right") - first
        ones.append(np.repeat(np.arange(len(starts)), counts))
        others.append(spans(first, counts))
    ends = np.concatenate(ones), np.concatenate(others)
    graph = coo_array((np.ones(len(ends[0]), bool), ends), (len(starts), len(starts)))
    part = connected_components(graph, directed=False)[1]
    rank = (-np.bincount(part, stops - starts)).argsort(kind="stable").argsort()
    return np.asarray(rank.astype(np.int32)[part])


def split(strip: Strip, part: Array) -> list[Strip]:
    """By the number that each run has."""
    if not part.any():
        return [strip]
    return np.split(strip[:, part.argsort(kind="stable")], np.bincount(part).cumsum()[:-1], axis=1)


def beyond(strip: Strip, shape: tuple[int, ...], normal: Array, offset: float) -> Strip:
    """The pixels whose index · `normal` is over the `offset`."""
    line, start, stop = strip
    leading = [line] if len(shape) == 2 else np.divmod(line, shape[1])
    edge = (offset - normal[:-1] @ np.array(leading)) / (normal[-1] or 1e-12)
    if normal[-1] >= 0:
        start = np.clip(np.floor(edge) + 1, start, stop)
    else:
        stop = np.clip(np.ceil(edge), start, stop)
    return np.array([line, start, stop], np.int32)[:, start < stop]


def pixels(strip: Strip, shape: tuple[int, ...]) -> Array:
    """[pixel, axis]: array indices, in order."""
    line, start, stop = strip
    leading = [line] if len(shape) == 2 else np.divmod(line, shape[1])
    columns = [np.repeat(index, stop - start) for index in leading]
    return np.stack([*columns, spans(start, stop - start).astype(np.int32)], axis=1)


def strip_of(points: Array, shape: tuple[int, ...]) -> Strip:
    """The reverse of `pixels`."""
    line = points[:, 0] if len(shape) == 2 else points[:, 0] * shape[1] + points[:, 1]
    x = points[:, -1]
    opens = np.flatnonzero((np.diff(line, prepend=-1) != 0) | (np.diff(x, prepend=-2) != 1))
    lengths = np.diff(opens, append=len(x))
    return np.array([line[opens], x[opens], x[opens] + lengths], np.int32)


def surface(strip: Strip, shape: tuple[int, ...]) -> Array:
    """[pixel, axis]: all pixels on the region's border, and few others."""
    starts, stops, strides = _keys(strip, shape)
    low, high = starts + 1, stops - 1  # of what is surely inside
    for shift in (sign * stride for stride in strides for sign in (1, -1)):
        beside = (starts.searchsorted((starts + stops) // 2 + shift, "right") - 1).clip(0)
        low, high = np.maximum(low, starts[beside] - shift), np.minimum(high, stops[beside] - shift)
    is_hollow = low < high
    line, start, stop = strip
    heads = [line, start, np.where(is_hollow, start + low - starts, stop)]
    tails = np.array([line, stop - (stops - high), stop])[:, is_hollow]
    return pixels(np.concatenate([heads, tails], axis=1), shape)


def join(strips: Sequence[Strip]) -> Strip:
    """The union of strips that are each in order already."""
    return strips[0] if len(strips) == 1 else union(strips)


def common(one: Strip, other: Strip) -> Strip:
    return _covered(one, other, by_other=True)


def without(one: Strip, other: Strip) -> Strip:
    return _covered(one, other, by_other=False)


def _covered(one: Strip, other: Strip, by_other: bool) -> Strip:
    """The pixels of `one` that `other` has too, or has not. Between two neighbouring ends of runs,
    that is the same for all pixels."""

    def ends(strip: Strip) -> Array:
        return np.ravel((strip[0].astype(np.int64) << 32) + strip[1:], order="F")

    own, others = ends(one), ends(other)
    marks = np.union1d(own, others)
    in_one, in_other = (x.searchsorted(marks, "right") % 2 == 1 for x in (own, others))
    kept = np.flatnonzero(in_one & (in_other == by_other))
    line, start = np.divmod(marks[kept], 1 << 32)
    return np.array([line, start, start + marks[kept + 1] - marks[kept]], np.int32)


def fingerprint(strip: Strip) -> bytes:
    return hashlib.sha1(np.ascontiguousarray(strip).data, usedforsecurity=False).digest()


def size_of(strip: Strip) -> int:
    return int((strip[2] - strip[1]).sum())
