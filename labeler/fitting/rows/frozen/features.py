# FROZEN: stored costs depend on every detail of this file; see __init__.py.
"""Describe each region by its shape, its place, and the neighbours around it.

Lengths are in units of the scene's median region, so framing and scale drop out. Scenes of bare
points in 3-D are in millimetres already, and keep one fixed unit.

Until the last step, each array is [scene, region, ...], and one that relates two regions is
[scene, region, other]. A feature is a list of such arrays, joined along the last axis.
"""

from dataclasses import dataclass

import numpy as np

from labeler.arrays import Array
from labeler.fitting.rows.frozen.layout import Layouts

STEPS = 8  # along the row of neighbours, each way
CLOSE_STEPS = 4  # of those, the ones whose own looks are included
SIDEWAYS = 2.5  # how much further a step across the row counts than one along it
SUCCESSORS = 8  # candidates for the next region in a chain
CLEAR_OF_ROW = 0.4  # a neighbour across the row is at least so far across
BACKWARD = 0.6  # a successor may lie so far back along the row
BUMPS = 10  # soft bins, half a unit apart, for the step to a successor
CROWD_BIN, CROWD_BINS = 1.5, 7  # their width along the row, and how many lie to each side
FAR = np.float32(1e9)


@dataclass(frozen=True)
class View:
    """How one set of fitted costs looks at scenes."""

    dimensions: int
    axis: int  # along which the chains run
    unit: float  # 0 for a unit from the scene itself
    has_extent: bool
    has_size: bool
    has_silhouette: bool
    columns: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Features:
    """The regions that are present, scene after scene."""

    regions: Array
    successors: Array  # [region, candidate]: a region's number, or -1
    steps: Array  # [region, candidate, feature]


def median(values: Array, present: Array) -> Array:
    """Over the regions of each scene; NaN where none tells."""
    known = present.reshape(present.shape + (1,) * (values.ndim - 2)) & ~np.isnan(values)
    ordered, count = np.sort(np.where(known, values, np.nan), axis=1), known.sum(1, keepdims=True)
    low, high = (np.take_along_axis(ordered, k, axis=1) for k in ((count - 1) // 2, count // 2))
    return np.asarray((low + high) / 2)


def spacing(layouts: Layouts) -> Array:
    """The median distance to the nearest other region."""
    apart = np.square(layouts.position[:, :, None] - layouts.position[:, None]).sum(-1)
    nearest = np.where(layouts.present[:, None] & (apart > 0), apart, FAR * FAR).min(2)
    return np.asarray(np.sqrt(median(nearest, layouts.present)))


def _unit(layouts: Layouts, view: View) -> Array:
    if view.unit:
        return np.full((1, 1, 1), view.unit, np.float32)
    unit = np.exp(median(layouts.extent, layouts.present))
    is_known = view.has_extent & ~np.isnan(unit)
    return unit if is_known.all() else np.where(is_known, unit, spacing(layouts)[..., None])


def _squash(lengths: Array) -> Array:
    return np.asarray(np.arcsinh(lengths))


def _flagged(values: Array) -> list[Array]:
    """The values with 0 for unknown, and whether they are unknown."""
    return [np.nan_to_num(values), np.isnan(values[..., :1])]


def describe(layouts: Layouts, view: View) -> Features:
    """A row of numbers for each region, and one for each step to a likely successor."""
    present, unit = layouts.present, _unit(layouts, view)
    place = np.where(present[..., None], layouts.position / unit, 0)
    count = present.sum(1)[:, None, None].clip(1).astype(np.float32)
    looks = _looks(layouts, view, unit)
    usual_looks = np.broadcast_to(looks.sum(1, keepdims=True) / count, looks.shape)
    pairs = _Pairs.of(place, present)

    parts = _outline_and_framing(layouts, unit) if view.has_silhouette else []
    parts += _place_among_others(place, present, count)
    parts += [np.broadcast_to(np.log(count), (*present.shape, 1)), looks, usual_looks]
    for axis in range(view.dimensions):
        for sign in (1, -1):
            parts += _walk(pairs, place, looks, present, view, axis, sign)
            is_that_way = pairs.is_other & (sign * pairs.offsets[axis] > 0)
            parts += [is_that_way.sum(2, keepdims=True) / count]
    parts += [_crowding(pairs, view.axis)]

    successors, steps = _successors(pairs, present, view.axis)
    return Features(
        np.concatenate(parts, -1, dtype=np.float32)[present], successors[present], steps[present]
    )


@dataclass(frozen=True, eq=False)
class _Pairs:
    offsets: list[Array]  # by axis, from the region to the other
    squares: Array  # of their distance
    is_other: Array  # present, and not the region itself

    @staticmethod
    def of(place: Array, present: Array) -> "_Pairs":
        axes = range(place.shape[2])
        offsets = [place[:, None, :, axis] - place[:, :, None, axis] for axis in axes]
        is_other = present[:, None] & ~np.eye(present.shape[1], dtype=bool)
        return _Pairs(offsets, np.asarray(sum(offset * offset for offset in offsets)), is_other)

    def squared_distance(self, axis: int, sideways: float) -> Array:
        """In which a step across `axis` counts `sideways` times as much as one along it."""
        along = self.offsets[axis]
        return np.asarray(along * along * (1 - sideways**2) + self.squares * sideways**2)


def _looks(layouts: Layouts, view: View, unit: Array) -> Array:
    """What a region shows of itself, to its neighbours too."""
    present = layouts.present
    looks = [np.zeros((*present.shape, 0), np.float32)]
    if view.has_extent:
        looks += _flagged(layouts.extent - np.log(unit))
    if view.has_size:
        looks += _flagged((layouts.size - median(layouts.size, present))[..., None])
    if view.has_silhouette:
        grid = layouts.silhouette
        fullness = grid.mean((2, 3)) - 1
        top_heaviness = (grid[:, :, :2] - grid[:, :, -2:]).mean((2, 3))
        looks += [np.nan_to_num(np.stack([layouts.tilt, fullness, top_heaviness], -1))]
    for column in range(len(view.columns)):
        looks += _flagged(layouts.columns[..., column : column + 1])
    return np.where(present[..., None], np.concatenate(looks, -1, dtype=np.float32), 0)


def _outline_and_framing(layouts: Layouts, unit: Array) -> list[Array]:
    """The silhouette's cells; and the way from the frame's centre, in units and as a share."""
    cells = layouts.silhouette.reshape(*layouts.present.shape, -1)
    frame_centre, frame_extent = layouts.frame[:, :, 0], layouts.frame[:, :, 1]
    from_centre = (layouts.position - frame_centre) / unit
    as_share = np.nan_to_num(from_centre * unit / frame_extent)
    return [*_flagged(cells - 1), *_flagged(_squash(from_centre)), as_share]


def _place_among_others(place: Array, present: Array, count: Array) -> list[Array]:
    """From the mean, the median, the least and the greatest place; plainly, and squashed."""
    references = (
        place.sum(1, keepdims=True) / count,
        median(place, present),
        np.where(present[..., None], place, FAR).min(1, keepdims=True),
        np.where(present[..., None], place, -FAR).max(1, keepdims=True),
    )
    ways = (place - reference for reference in references)
    return [part for way in ways for part in (way, _squash(2 * way))]


def _walk(
    pairs: _Pairs, place: Array, looks: Array, present: Array, view: View, axis: int, sign: int
) -> list[Array]:
    """Go from neighbour to neighbour in one direction: far along the row, and one step across it.
    Each step gives its move, the looks of the region reached if it is close, and whether it exists.
    """
    is_along_row = axis == view.axis
    distance = pairs.squared_distance(axis, SIDEWAYS if is_along_row else 1 / SIDEWAYS)
    is_ahead = sign * pairs.offsets[axis] > (0 if is_along_row else CLEAR_OF_ROW)
    distance = np.where(pairs.is_other & is_ahead, distance, FAR)

    # One more region, all zeros and its own neighbour, stands for "there is none".
    scenes, none = present.shape
    neighbour = np.where(distance.min(2) < FAR, distance.argmin(2), none)
    neighbour = np.concatenate([neighbour, np.full((scenes, 1), none)], 1)
    table = np.concatenate([place, looks, present[..., None]], -1, dtype=np.float32)
    table = np.concatenate([table, np.zeros_like(table[:, :1])], 1)

    parts, scene = [], np.arange(scenes)[:, None]
    reached, place_before = neighbour[:, :none], place
    for step in range(STEPS if is_along_row else 1):
        its_place, its_looks, exists = np.split(table[scene, reached], [view.dimensions, -1], -1)
        parts += [_squash(its_place - place_before) * exists]
        parts += [its_looks, exists] if step < CLOSE_STEPS else [exists]
        reached, place_before = neighbour[scene, reached], its_place
    return parts


def _crowding(pairs: _Pairs, axis: int) -> Array:
    """A soft histogram of where the other regions lie: along the row, and to either side of it."""
    along, across = pairs.offsets[axis], pairs.offsets[0 if axis == 1 else 1]
    in_row, to_side = np.exp(-4 * np.square(across)), np.tanh(2 * across)
    bands = np.stack([in_row, to_side], 2) * pairs.is_other[:, :, None]
    centres = np.arange(-CROWD_BINS, CROWD_BINS + 1, dtype=np.float32)
    bins = (1 - np.abs(along[..., None] / CROWD_BIN - centres)).clip(0)
    return np.asarray(bands @ bins).reshape(*along.shape[:2], -1)


def _successors(pairs: _Pairs, present: Array, axis: int) -> tuple[Array, Array]:
    """The nearest regions onward in the row, numbered through all scenes, or -1; and the step to
    each: its move, its length, its rank, and soft bins of how far onward it goes."""
    is_onward = pairs.is_other & (pairs.offsets[axis] > -BACKWARD)
    distance = np.where(is_onward, pairs.squared_distance(axis, SIDEWAYS), FAR)
    nearest = distance.argsort(2)[..., :SUCCESSORS]
    exists = np.take_along_axis(distance, nearest, 2) < FAR
    numbers = present.cumsum().reshape(present.shape) - 1
    scene = np.arange(len(present))[:, None, None]

    moves = np.stack([np.take_along_axis(offset, nearest, 2) for offset in pairs.offsets], -1)
    rank = np.broadcast_to(np.arange(nearest.shape[2])[:, None], (*nearest.shape, 1))
    bumps = np.exp(-np.square(2 * moves[..., axis, None] - np.arange(BUMPS, dtype=np.float32)))
    steps = [_squash(moves), _squash(np.abs(2 * moves)), rank == 0, np.log1p(rank), bumps]
    return np.where(exists, numbers[scene, nearest], -1), np.concatenate(
        steps, -1, dtype=np.float32
    )
