"""Which regions share pixels, touch or enclose one another."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from labeler.arrays import Array
from labeler.regions.runs import SLAB, Runs, from_mask, from_strips, spans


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
    of `first` are small, since only the runs on lines next to theirs are looked at."""
    table, shape = np.zeros((len(first), len(second))), first.shape
    low, high = first.boxes[:, None, :, 0] - 1, first.boxes[:, None, :, 1] + 1
    is_near = ((second.boxes[..., 0] < high) & (second.boxes[..., 1] > low)).all(2)
    rows = shape[1] * np.arange(-1, 2) if len(shape) == 3 else 0
    lines = first.strip[0][np.diff(first.strip[0], prepend=-1) != 0]
    is_next = np.zeros(math.prod(shape[:-1]), bool)
    is_next.put(np.add.outer(np.add.outer(rows, np.arange(-1, 2)), lines), True, mode="clip")
    others = np.flatnonzero(is_near.any(0))
    strips = [second[other][:, is_next[second[other][0]]] for other in others.tolist()]
    if kept := [i for i, strip in enumerate(strips) if strip.size]:
        near = from_strips(shape, [strips[i] for i in kept])
        ones, twos, amounts = shared_pixels(first, near, reach=1)
        table[ones, others[kept][twos]] = amounts
    return table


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
