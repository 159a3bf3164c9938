"""Regions as runs of pixels along the last axis.

Label maps, overlapping masks and drawn shapes all become runs, so each measurement and relation is
written once, and costs time by the outline of a region, not by its area.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from labeler import limits
from labeler.arrays import Array

Strip: TypeAlias = NDArray[np.int32]  # rows: line, start, stop
SLAB = 1 << 21  # pixels or runs handled at once, which bounds temporary memory


@dataclass(frozen=True, eq=False)
class Runs:
    """Region i has runs first[i] to first[i + 1], at least one, in order and apart.

    A line is y, or z * height + y.
    """

    shape: tuple[int, ...]
    first: NDArray[np.intp]
    strip: Strip

    def __len__(self) -> int:
        return len(self.first) - 1

    def __getitem__(self, region: int) -> Strip:
        return self.strip[:, self.first[region] : self.first[region + 1]]

    def select(self, regions: Any) -> "Runs":
        regions = np.asarray(regions, np.intp)
        counts = self.first[regions + 1] - self.first[regions]
        return Runs(self.shape, _firsts(counts), self.strip[:, spans(self.first[regions], counts)])

    def owners(self) -> NDArray[np.intp]:
        return np.repeat(np.arange(len(self)), np.diff(self.first))

    def pieces(self) -> Iterator["Runs"]:
        """The regions in order, in groups of bounded size."""
        if 0 < self.first[-1] <= SLAB // 16:
            yield self
            return
        marks = self.first.searchsorted(np.arange(0, self.first[-1], SLAB // 16), "right") - 1
        cuts = np.unique([*marks, len(self)]).tolist()
        for low, high in pairwise(cuts):
            first = self.first[low : high + 1]
            yield Runs(self.shape, first - first[0], self.strip[:, first[0] : first[-1]])

    def leading(self) -> list[Array]:
        """Each run's index along every axis but the last."""
        line = self.strip[0]
        return [line] if len(self.shape) == 2 else list(np.divmod(line, self.shape[1]))

    @cached_property
    def boxes(self) -> NDArray[np.int64]:
        """[region, axis, (first index, one past the last)]"""
        parts = [np.empty((0, len(self.shape), 2), np.int64)]
        for piece in self.pieces():
            ends = [(index, index + 1) for index in piece.leading()] + [tuple(piece.strip[1:])]
            at = piece.first[:-1]
            box = [[np.minimum.reduceat(a, at), np.maximum.reduceat(b, at)] for a, b in ends]
            parts.append(np.transpose(box, (2, 0, 1)))
        return np.concatenate(parts)

    def crop(self, region: int) -> NDArray[np.bool_]:
        """The region's mask within its box."""
        one, box = self.select([region]), self.boxes[region]
        shape = np.diff(box)[:, 0]
        ends = np.array([*one.leading(), one.strip[1]]) - box[:, :1]
        starts = np.ravel_multi_index(tuple(ends), shape)
        marks = np.column_stack([starts, starts + one.strip[2] - one.strip[1]]).ravel()
        lengths = np.diff(marks, prepend=0, append=shape.prod())
        return np.asarray(np.arange(len(lengths)) % 2 == 1).repeat(lengths).reshape(shape)

    def shadow(self, region: int, axis: int) -> NDArray[np.bool_]:
        """The mask of a volume's region within its box, seen along an axis."""
        one, box = self.select([region]), self.boxes[region]
        places = np.array([*one.leading(), one.strip[1]]) - box[:, :1]
        rows, columns = np.delete(places, axis, 0)
        height, width = np.delete(np.diff(box)[:, 0], axis)
        lengths = 1 if axis == 2 else one.strip[2] - one.strip[1]
        starts, count = rows * (width + 1) + columns, height * (width + 1)
        steps = np.bincount(starts, minlength=count) - np.bincount(
            starts + lengths, minlength=count
        )
        return np.asarray(steps.cumsum().reshape(height, -1)[:, :-1] > 0)

    def paint(self, values: dict[int, Any], dtype: Any) -> Array:
        """An array with each given region's value. Where they overlap, the smaller is on top."""
        canvas = np.zeros(self.shape, dtype)
        for region in sorted(values, key=lambda r: -int(np.diff(self[r][1:], axis=0).sum())):
            window = tuple(slice(*ends) for ends in self.boxes[region])
            np.copyto(canvas[window], canvas.dtype.type(values[region]), where=self.crop(region))
        return canvas

    def label_map(self, values: Array) -> Array:
        """As `paint` with a value for every region, but far quicker. They must not overlap."""
        starts = self.strip[0].astype(np.int64) * self.shape[-1] + self.strip[1]
        order = starts.argsort(kind="stable")
        marks = np.repeat(starts[order], 2)
        marks[1::2] += (self.strip[2] - self.strip[1])[order]
        shades = np.zeros(len(marks) + 1, values.dtype)
        shades[1::2] = np.repeat(values, np.diff(self.first))[order]
        lengths = np.diff(marks, prepend=0, append=math.prod(self.shape))
        return shades.repeat(lengths).reshape(self.shape)


def spans(starts: Array, counts: Array) -> NDArray[np.intp]:
    """range(start, start + count) for each pair, joined."""
    ends = np.cumsum(counts, dtype=np.intp)
    return np.arange(ends[-1] if len(ends) else 0) + np.repeat(starts - (ends - counts), counts)


def _firsts(counts: Any) -> NDArray[np.intp]:
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.intp)


def from_strips(shape: tuple[int, ...], strips: Sequence[Strip]) -> Runs:
    joined = np.concatenate([np.empty((3, 0), np.int32), *strips], axis=1, dtype=np.int32)
    return Runs(shape, _firsts([strip.shape[1] for strip in strips]), joined)


def _scan(array: Array) -> Iterator[tuple[Array, Strip]]:
    """The values and the runs of all that is not zero, slab by slab."""
    width = array.shape[-1]
    lines = math.prod(array.shape[1:-1])
    step = max(1, SLAB // max(1, lines * width))
    for top in range(0, len(array) if array.size else 0, step):
        flat = array[top : top + step].ravel()
        changes = np.empty(len(flat) + 1, bool)
        np.not_equal(flat[1:], flat[:-1], out=changes[1:-1])
        changes[::width] = True
        edges = np.flatnonzero(changes)
        values = flat[edges[:-1]]
        keep = np.flatnonzero(values)
        line, start = np.divmod(edges[keep].astype(np.int32), width)
        strip = [line + top * lines, start, start + edges[keep + 1] - edges[keep]]
        yield values[keep], np.array(strip, np.int32)


def from_label_map(array: Array, where: object) -> tuple[Array, Runs]:
    """The distinct nonzero values, ascending, and the region of each."""
    slabs, total = [], 0
    for values, strip in _scan(array):
        order = values.argsort(kind="stable")
        present, first = _groups(values[order])
        limits.check("regions", len(present), where)
        limits.check("runs", total := total + len(values), where)
        if array.size <= SLAB:  # the only slab
            return present, Runs(array.shape, first, strip.take(order, 1))
        slabs.append((present, np.diff(first), strip[:, order]))
    ids = np.unique(np.concatenate([np.empty(0, array.dtype), *(slab[0] for slab in slabs)]))
    limits.check("regions", len(ids), where)
    sizes = np.zeros(len(ids), np.intp)
    for present, counts, _ in slabs:
        sizes[ids.searchsorted(present)] += counts
    runs = Runs(array.shape, _firsts(sizes), np.empty((3, total), np.int32))
    filled = runs.first[:-1].copy()
    while slabs:
        present, counts, strip = slabs.pop(0)
        regions = ids.searchsorted(present)
        runs.strip[:, spans(filled[regions], counts)] = strip
        filled[regions] += counts
    return ids, runs


def _groups(ascending: Array) -> tuple[Array, NDArray[np.intp]]:
    """The distinct values, and where each starts; then the end."""
    is_start = np.ones(len(ascending) + 1, bool)
    np.not_equal(ascending[1:], ascending[:-1], out=is_start[1:-1])
    first = is_start.nonzero()[0]
    return ascending[first[:-1]], first


def from_mask(mask: Array, corner: Sequence[int] = (), shape: Sequence[int] = ()) -> Strip:
    """The runs of a mask, whose first pixel may lie at `corner` of a larger frame of `shape`."""
    strip = np.concatenate([np.empty((3, 0), np.int32), *(s for _, s in _scan(mask))], axis=1)
    if len(corner):
        if mask.ndim == 3:
            z, y = np.divmod(strip[0], mask.shape[1])
            strip[0] = (z + corner[0]) * shape[1] + y
        strip += np.array([[corner[-2]], [corner[-1]], [corner[-1]]], np.int32)
    return strip


def union(strips: Sequence[Strip]) -> Strip:
    line, start, stop = np.concatenate(strips, axis=1).astype(np.int64)
    if not len(line):
        return strips[0]
    order = np.lexsort((start, line))
    line, start = line[order], start[order]
    reach = np.maximum.accumulate((line << 32) + stop[order])
    opens = np.flatnonzero(np.append(True, (line << 32)[1:] + start[1:] > reach[:-1]))
    stop = reach[np.append(opens[1:], len(line)) - 1] - (line[opens] << 32)
    return np.array([line[opens], start[opens], stop], np.int32)
