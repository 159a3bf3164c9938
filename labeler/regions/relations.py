"""Spatial relations between pairs of regions."""

from typing import NamedTuple

import numpy as np

from labeler.arrays import Array
from labeler.regions import contact, units
from labeler.regions.measurements import measure, outlines, positions
from labeler.regions.scene import Scene

# relation: (the measurement that it compares; whether a's must be the smaller)
COMPARISONS = {
    "left_of": ("x", True),
    "right_of": ("x", False),
    "above": ("y", True),
    "below": ("y", False),
    "smaller_than": ("size", True),
    "larger_than": ("size", False),
    "patient_right_of": ("x", True),
    "patient_left_of": ("x", False),
    "anterior_to": ("y", True),
    "posterior_to": ("y", False),
    "inferior_to": ("z", True),
    "superior_to": ("z", False),
}
ANATOMICAL = tuple(COMPARISONS)[6:]


class Predicate(NamedTuple):
    kind: str
    negated: bool = False
    amount: float = 1  # the distance of near and far; the share of inside and contains
    unit: str = ""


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
    elif kind == "contains":
        table = _in_contact(scene, "inside", predicate.amount, second, first).T
    else:
        table = _in_contact(scene, kind, predicate.amount, first, second)
    return np.asarray(table != (predicate.negated != (kind == "disjoint")))


def distances(scene: Scene, unit: str, first: Array, second: Array) -> Array:
    """Between centroids: in millimetres for a physical `unit`, else in the scene's own."""
    points = positions(scene) * (units.spacing(scene) if unit in units.PHYSICAL else 1)
    return np.asarray(np.sqrt(sum(np.subtract.outer(p[first], p[second]) ** 2 for p in points.T)))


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
    runs = outlines(scene)[1]
    others = contact.filled(runs.select(second)) if kind == "inside" else runs.select(second)
    a, b, shared = contact.shared_pixels(runs.select(first), others, reach=int(kind == "touches"))
    table = np.zeros((len(first), len(second)), bool)
    table[a, b] = shared >= share * measure(scene, "size")[first][a] if kind == "inside" else True
    if table.size < 1 << 16:
        scene.cache[key] = table
    return table
