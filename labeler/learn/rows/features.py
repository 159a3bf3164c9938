"""Describe each region by its shape, its place, and the neighbours around it.

Lengths are in units of the scene's median region, so framing and scale drop out. Scenes of bare
points in 3-D are in millimetres already, and keep one fixed unit. Stored costs depend on every
detail here: a change needs a new format version.
"""

from dataclasses import dataclass

import numpy as np

from labeler.arrays import Array
from labeler.learn.rows.layout import Layouts

STEPS = 8  # along the row of neighbours, each way
CLOSE_STEPS = 4  # of those, the ones whose own looks are included
SIDEWAYS = 2.5  # how much further a step across the row counts than one along it
SUCCESSORS = 8  # candidates for the next region in a chain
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
    return [np.nan_to_num(values), np.isnan(values[..., :1])]


def describe(layouts: Layouts, view: View) -> Features:
    present, unit = layouts.present, _unit(layouts, view)
    scenes, width = present.shape
    place = np.where(present[..., None], layouts.position / unit, 0)

    looks = [np.zeros((scenes, width, 0), np.float32)]  # what a region shows of itself to others
    own: list[Array] = []
    if view.has_extent:
        looks += _flagged(layouts.extent - np.log(unit))
    if view.has_size:
        looks += _flagged((layouts.size - median(layouts.size, present))[..., None])
    if view.has_silhouette:
        grid = layouts.silhouette
        lean = (grid[:, :, :2] - grid[:, :, -2:]).mean((2, 3))
        looks += [np.nan_to_num(np.stack([layouts.tilt, grid.mean((2, 3)) - 1, lean], -1))]
        own += _flagged(grid.reshape(scenes, width, -1) - 1)
        from_centre = (layouts.position - layouts.frame[:, :, 0]) / unit
        own += [
            *_flagged(_squash(from_centre)),
            np.nan_to_num(from_centre * unit / layouts.frame[:, :, 1]),
        ]
    for column in range(len(view.columns)):
        looks += _flagged(layouts.columns[..., column : column + 1])
    shown = np.where(present[..., None], np.concatenate(looks, -1, dtype=np.float32), 0)

    count = present.sum(1)[:, None, None].clip(1).astype(np.float32)
    for reference in (
        place.sum(1, keepdims=True) / count,
        median(place, present),
        np.where(present[..., None], place, FAR).min(1, keepdims=True),
        np.where(present[..., None], place, -FAR).max(1, keepdims=True),
    ):
        own += [place - reference, _squash(2 * (place - reference))]
    own += [np.broadcast_to(np.log(count), (scenes, width, 1)), shown]
    own += [np.broadcast_to(shown.sum(1, keepdims=True) / count, shown.shape)]

    offsets = [place[:, None, :, axis] - place[:, :, None, axis] for axis in range(view.dimensions)]
    is_other = present[:, None] & ~np.eye(width, dtype=bool)
    squares = sum(offset * offset for offset in offsets)
    table = np.concatenate([place, shown, present[..., None]], -1, dtype=np.float32)
    table = np.concatenate([table, np.zeros_like(table[:, :1])], 1)  # a last row for "none"
    rows = np.arange(scenes)[:, None]
    for axis, along in enumerate(offsets):
        sideways = SIDEWAYS if axis == view.axis else 1 / SIDEWAYS
        distance = along * along * (1 - sideways**2) + squares * sideways**2
        for sign in (1, -1):
            reach = 0 if axis == view.axis else 0.4
            ahead = np.where(is_other & (sign * along > reach), distance, FAR)
            step = np.where(ahead.min(2) < FAR, ahead.argmin(2), width)
            step = np.concatenate([step, np.full((scenes, 1), width)], 1)
            at, before = step[:, :width], place
            for taken in range(STEPS if axis == view.axis else 1):
                seen = table[rows, at]
                there, exists = seen[..., : view.dimensions], seen[..., -1:]
                own += [_squash(there - before) * exists]
                own += [seen[..., view.dimensions :] if taken < CLOSE_STEPS else exists]
                at, before = step[rows, at], there
            own += [(is_other & (sign * along > 0)).sum(2, keepdims=True) / count]
        if axis == view.axis:
            nearness = np.where(is_other & (along > -0.6), distance, FAR)
    own += [_crowding(offsets, is_other, view.axis)]

    candidates = nearness.argsort(2)[..., :SUCCESSORS]
    is_real = np.take_along_axis(nearness, candidates, 2) < FAR
    numbers = present.cumsum().reshape(present.shape) - 1
    moves = np.stack([np.take_along_axis(offset, candidates, 2) for offset in offsets], -1)
    rank = np.broadcast_to(np.arange(candidates.shape[2])[:, None], (*candidates.shape, 1))
    bumps = np.exp(-np.square(2 * moves[..., view.axis, None] - np.arange(10, dtype=np.float32)))
    steps = [_squash(moves), _squash(np.abs(2 * moves)), rank == 0, np.log1p(rank), bumps]
    return Features(
        np.concatenate(own, -1, dtype=np.float32)[present],
        np.where(is_real, numbers[rows[..., None], candidates], -1)[present],
        np.concatenate(steps, -1, dtype=np.float32)[present],
    )


def _crowding(offsets: list[Array], is_other: Array, axis: int) -> Array:
    """A soft histogram of where the other regions lie: along the row, and to either side of it."""
    along = offsets[axis]
    across = offsets[0 if axis == 1 else 1]
    bands = (
        np.stack([np.exp(-4 * np.square(across)), np.tanh(2 * across)], 2) * is_other[:, :, None]
    )
    bins = (1 - np.abs(along[..., None] / 1.5 - np.arange(-7, 8, dtype=np.float32))).clip(0)
    return np.asarray(bands @ bins).reshape(*along.shape[:2], -1)
