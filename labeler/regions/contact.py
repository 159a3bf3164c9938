"""Which regions share pixels, touch or enclose one another."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from labeler.arrays import Array
from labeler.regions.runs import SLAB, Runs, Strip, from_mask, from_strips, spans


def _intervals(runs: Runs) -> tuple[Array, Array, Array]:
    """Runs as sorted intervals of one long line, with a margin around each axis."""
    base = np.zeros(runs.strip.shape[1], np.int64)
    for index, length in zip(runs.leading(), runs.shape[1:], strict=True):
        base = (base + index) * (length + 2)
    order = np.argsort(base + runs.strip[1], kind="stable")
    return (base + runs.strip[1])[order], (base + runs.strip[2])[order], runs.owners()[order]


def _starts_within(starts: Array, low: Array, high: Array) -> Iterator[tuple[Array, Array]]:
    first = starts.searchsorted(low)
    counts = starts.searchsorted(high) - first
    cuts = np.flatnonzero(np.diff(counts.cumsum() // SLAB)) + 1
    for part in np.split(np.arange(len(low)), cuts):
        yield np.repeat(part, counts[part]), spans(first[part], counts[part])


def shared_pixels(first: Runs, second: Runs, reach: int = 0) -> tuple[Array, Array, Array]:
    """The pairs of a region of `first` and one of `second` that overlap, and by how many pixels.

    With a `reach` of 1, pairs count that meet along an edge or at a corner.
    """
    starts, stops, owners = _intervals(first)
    other_starts, other_stops, others = _intervals(second)
    width = first.shape[-1] + 2
    strides = [width] if len(first.shape) == 2 else [width * (first.shape[1] + 2), width]
    keys, amounts = [], []
    for steps in product(range(-reach, reach + 1), repeat=len(strides)):
        shift = int(np.dot(steps, strides))
        low, high = starts + shift - reach, stops + shift + reach
        for turned, pairs in enumerate(
            [
                _starts_within(other_starts, low, high),
                _starts_within(low, other_starts + 1, other_stops),
            ]
        ):
            for pair in pairs:
                i, j = pair[::-1] if turned else pair
                length = np.minimum(high[i], other_stops[j]) - np.maximum(low[i], other_starts[j])
                key, at = np.unique(owners[i] * len(second) + others[j], return_inverse=True)
                keys.append(key)
                amounts.append(np.bincount(at, length))
    key, at = np.unique(np.concatenate(keys), return_inverse=True)
    return *np.divmod(key, max(1, len(second))), np.bincount(at, np.concatenate(amounts))


def touching(first: Runs, second: Runs) -> Array:
    """[first, second]: about how many pixels each two have side by side. Quick where the regions
    of `first` are small, since only the runs near each are looked at."""
    table = np.zeros((len(first), len(second)))
    for region, box in enumerate(first.boxes):
        low, high = box[:, 0] - 1, box[:, 1] + 1
        is_near = ((second.boxes[..., 0] < high) & (second.boxes[..., 1] > low)).all(1)
        strips = {
            other: _within(second[other], low, high, first.shape)
            for other in np.flatnonzero(is_near).tolist()
        }
        if strips := {
            other: x for other, x in strips.items() if _may_touch(first[region], x, first.shape)
        }:
            near = from_strips(first.shape, list(strips.values()))
            _, others, amounts = shared_pixels(first.select([region]), near, reach=1)
            table[region, np.array(list(strips))[others]] = amounts
    return table


def _may_touch(one: Strip, other: Strip, shape: tuple[int, ...]) -> bool:
    """Long curved regions share boxes, though seldom lines."""
    rows = shape[1] * np.arange(-1, 2) if len(shape) == 3 else 0
    steps = np.add.outer(rows, np.arange(-1, 2)).ravel()
    lines = other[0][np.diff(other[0], prepend=-1) > 0]
    return bool(np.isin(lines[:, None] + steps, one[0], kind="table").any())


def _within(strip: Strip, low: Array, high: Array, shape: tuple[int, ...]) -> Strip:
    """The runs that reach into a box."""
    lines = shape[1] if len(shape) == 3 else 1
    top, bottom = strip[0].searchsorted([low[0] * lines, high[0] * lines])
    line, start, stop = strip = strip[:, top:bottom]
    is_inside = (start < high[-1]) & (stop > low[-1])
    if len(shape) == 3:
        is_inside &= (line % lines >= low[1]) & (line % lines < high[1])
    return strip[:, is_inside]


def solid(mask: Array) -> Array:
    """The mask with its holes filled, far quicker than by SciPy's binary_fill_holes."""
    from scipy import ndimage

    parts = ndimage.label(np.pad(~mask, 1, constant_values=True))[0]
    return np.asarray((parts != parts.flat[0])[(slice(1, -1),) * parts.ndim])


def fill(runs: Runs) -> Runs:
    """The regions with their holes filled."""
    strips = []
    for region in range(len(runs)):
        strip = runs[region]
        if len(np.unique(strip[0])) < strip.shape[1]:  # a hole splits some line in two
            corner = runs.boxes[region, :, 0].tolist()
            strip = from_mask(solid(runs.crop(region)), corner, runs.shape)
        strips.append(strip)
    return from_strips(runs.shape, strips)
