"""Spatial relations between pairs of regions."""

from typing import NamedTuple

import numpy as np

from labeler.arrays import Array
from labeler.regions import contact, units
from labeler.regions.cropping import cut_ends
from labeler.regions.gaps import gaps_of
from labeler.regions.measurements import EXTENTS, ends, measure, outlines, positions
from labeler.regions.scene import Scene

# relation: (the measurement that it compares; whether a's must be the smaller)
_PLAIN = {
    "left_of": ("x", True),
    "right_of": ("x", False),
    "above": ("y", True),
    "below": ("y", False),
    "smaller_than": ("size", True),
    "larger_than": ("size", False),
}
ANATOMICAL = {  # these need the patient's axes
    "patient_right_of": ("x", True),
    "patient_left_of": ("x", False),
    "anterior_to": ("y", True),
    "posterior_to": ("y", False),
    "inferior_to": ("z", True),
    "superior_to": ("z", False),
}
COMPARISONS = _PLAIN | ANATOMICAL
IN_LINES = ("same_row", "same_column", "reading_order")
SHORTER = 0.85
FEW_REGIONS = 600  # up to so many, all their distances are kept


class Predicate(NamedTuple):
    kind: str
    negated: bool = False
    amount: float = 1  # a distance, a share or a factor, for the relations that have one
    unit: str = ""
    unless_cut: bool = False
    lines: tuple[int, ...] = ()  # for those `IN_LINES`, by region: its line, or its rank in reading

    @property
    def is_slow(self) -> bool:
        """Whether it takes too long to ask of pairs of regions that nothing binds."""
        return self.kind == "meets"


def opposite(kind: str) -> str:
    """Return the comparison that runs the other way, such as right_of for left_of."""
    family = ANATOMICAL if kind in ANATOMICAL else _PLAIN
    name, is_smaller = family[kind]
    return next(other for other, own in family.items() if own == (name, not is_smaller))


def holds(scene: Scene, predicate: Predicate, first: Array, second: Array) -> Array:
    """A table of whether each region of `first` stands in the relation to each of `second`."""
    kind = predicate.kind
    if kind in ANATOMICAL:
        measure(scene, "z")
    if kind in COMPARISONS:
        name, is_smaller = COMPARISONS[kind]
        values = measure(scene, name)
        table = (np.less if is_smaller else np.greater).outer(values[first], values[second])
    elif kind in ("near", "far"):
        table = np.empty((len(first), len(second)), bool)
        limit = distance_limit(scene, predicate)
        for top in range(0, len(first), step := 1 + (1 << 22) // max(1, len(second))):
            apart = distances(scene, predicate.unit, first[top : top + step], second)
            table[top : top + step] = apart <= limit if kind == "near" else apart >= limit
    elif kind in IN_LINES:
        values, compare = (
            np.array(predicate.lines),
            np.less if kind == "reading_order" else np.equal,
        )
        table = compare.outer(values[first], values[second])
    elif kind == "meets":
        gaps = gaps_of(scene, predicate.unit in units.PHYSICAL)
        table = gaps.within(first, second, distance_limit(scene, predicate))
    elif kind == "as_large_as":
        table = _is_not_dwarfed(scene, predicate.amount, first, second)
        table &= _is_not_dwarfed(scene, predicate.amount, second, first).T
    elif kind == "contains":
        table = _in_contact(scene, "inside", predicate.amount, second, first).T
    else:
        assert kind in ("inside", "touches", "overlaps", "disjoint"), kind
        table = _in_contact(scene, kind, predicate.amount, first, second)
    table = table != (predicate.negated != (kind == "disjoint"))
    if predicate.unless_cut:
        axis = axis_of(kind)
        cut = cut_ends(scene)[:, slice(None) if axis is None else [axis]]
        table |= (cut[first, None] & cut[second]).any((2, 3))
    return np.asarray(table)


def _is_not_dwarfed(scene: Scene, factor: float, first: Array, second: Array) -> Array:
    """A region may be larger than it looks if the frame cuts it along an axis on which it is much
    the shorter of the two."""
    sizes = measure(scene, "size")
    table: Array = sizes[first, None] * factor >= sizes[second]
    for axis in np.flatnonzero(cut_ends(scene).any((0, 2))):
        reach = measure(scene, EXTENTS[axis])
        is_cut = np.asarray(cut_ends(scene)[:, axis].any(1))
        table |= (reach[first, None] < SHORTER * reach[second]) & is_cut[first, None]
    return table


def axis_of(kind: str) -> int | None:
    """Of x, y and z, the one along which a relation compares."""
    measurement = COMPARISONS.get(kind, ("size",))[0]
    return None if measurement == "size" else "xyz".index(measurement)


def distances(scene: Scene, unit: str, first: Array, second: Array) -> Array:
    """Between centroids: in millimetres for a physical `unit`, else in the scene's own."""
    is_physical = unit in units.PHYSICAL

    def between(rows: Array, columns: Array) -> Array:
        points = positions(scene) * (units.spacing(scene) if is_physical else 1)
        squares = sum(np.subtract.outer(p[rows], p[columns]) ** 2 for p in points.T)
        return np.asarray(np.sqrt(squares))

    if len(scene) > FEW_REGIONS:
        return between(first, second)
    if (key := ("distances", is_physical)) not in scene.cache:
        scene.cache[key] = between(np.arange(len(scene)), np.arange(len(scene)))
    return np.asarray(scene.cache[key].take(first, 0).take(second, 1))


def distance_limit(scene: Scene, predicate: Predicate) -> float:
    if predicate.unit in units.PHYSICAL:
        return predicate.amount * units.PHYSICAL[predicate.unit][0]
    return units.in_scene_units(scene, "width", predicate.amount, predicate.unit)


def overlapping(scene: Scene, jaccard: float = 0) -> Array:
    """[pair, 2]: the regions that overlap by more than a Jaccard index."""
    runs, size = outlines(scene)[1], measure(scene, "size")
    a, b, shared = contact.shared_pixels(runs, runs)
    is_enough = shared > jaccard * (size[a] + size[b] - shared)
    return np.column_stack([a, b]).compress((a < b) & is_enough, axis=0)


def _in_contact(scene: Scene, kind: str, share: float, first: Array, second: Array) -> Array:
    key = kind, share, first.tobytes(), second.tobytes()
    if key in scene.cache:  # confidence, stages and explanations ask again
        return np.asarray(scene.cache[key])
    if scene.runs is None and set(EXTENTS[: len(scene.axes)]) <= set(scene.columns):
        return _boxes_in_contact(scene, kind, share, first, second)
    runs = outlines(scene)[1]
    others = contact.fill(runs.select(second)) if kind == "inside" else runs.select(second)
    a, b, shared = contact.shared_pixels(runs.select(first), others, reach=int(kind == "touches"))
    table = np.zeros((len(first), len(second)), bool)
    table[a, b] = shared >= share * measure(scene, "size")[first][a] if kind == "inside" else True
    if table.size < 1 << 16:
        scene.cache[key] = table
    return table


def _boxes_in_contact(scene: Scene, kind: str, share: float, first: Array, second: Array) -> Array:
    """For a table that has each region's width and height."""
    boxes = np.stack([ends(scene, axis) for axis in range(len(scene.axes))], 1)
    a, b = boxes[first, None], boxes[second]
    shared = np.minimum(a[..., 1], b[..., 1]) - np.maximum(a[..., 0], b[..., 0])
    if kind == "inside":
        is_enough = shared.prod(2) >= (share - 1e-9) * np.ptp(a, axis=3).prod(2)
        return np.asarray((shared >= 0).all(2) & is_enough)
    return np.asarray((shared >= 0 if kind == "touches" else shared > 0).all(2))
