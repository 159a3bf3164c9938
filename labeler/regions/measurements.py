"""The measurements that a spec can name. Each is computed when first asked for."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from labeler.arrays import Array
from labeler.errors import LabelerError, suggest
from labeler.regions import geometry
from labeler.regions.runs import Runs
from labeler.regions.scene import Frame, Scene

EXTENTS = ("width", "height", "depth")


class Unmeasurable(LabelerError):
    """The scene lacks what a measurement, a unit or a relation needs."""


def measure(scene: Scene, name: str) -> Array:
    """One value a region: a column that the input gives, or else a measurement of the outline."""
    column = name if name in scene.columns else name.casefold()
    if column in scene.columns:
        return scene.columns[column]
    if name in scene.cache and name in MEASUREMENTS:
        return np.asarray(scene.cache[name])
    if name not in available(scene):
        if name == "intensity":
            raise Unmeasurable(f"{scene.source} has no picture for intensity; give --image")
        if name in MEASUREMENTS:
            lack = "is not 3-D" if scene.frame else f'has no "{name}" column'
            raise Unmeasurable(f"{scene.source} {lack}, so {name} cannot be measured")
        hint = suggest(name, available(scene))
        raise Unmeasurable(
            f'"{name}" is neither a measurement nor a column of {scene.source}{hint}'
        )
    return _cached(scene, name, lambda: MEASUREMENTS[name](scene) if len(scene) else np.empty(0))


def measure_near(scene: Scene, name: str, low: float, high: float) -> Array:
    """Return a measurement as it compares with a range. Orientations 180° apart are the same, so
    each is given as the one nearest to the range. A column of wider angles is left alone."""
    values = measure(scene, name)
    if name != "orientation" or (abs(values) > 90).any():
        return values
    if np.isinf([low, high]).any():  # an open end reaches to the upright, which is ±90°
        return np.where(abs(values) == 90, 90 if low > -np.inf else -90, values)
    return np.asarray(values - 180 * np.round((values - (low + high) / 2) / 180))


def listed(scene: Scene, name: str) -> list[float | None]:
    """Return a measurement as plain numbers, with None for a blank. A table's whole numbers keep
    all their digits, though a float cannot hold them."""
    values = measure(scene, name)
    numbers = [None if value != value else value for value in values.tolist()]
    for region in np.flatnonzero(abs(values) >= 2**53) if name in scene.cells else ():
        with suppress(ValueError):
            numbers[region] = int(scene.cells[name][region])
    return numbers


def available(scene: Scene) -> list[str]:
    lacking = {"z", "depth"} if scene.axes == "xy" else set()
    if scene.picture is None:
        lacking.add("intensity")
    measured = [name for name in MEASUREMENTS if name not in lacking] if scene.frame else []
    return list(dict.fromkeys([*measured, *scene.columns]))


def positions(scene: Scene) -> Array:
    """[region, (x, y) or (x, y, z)]"""
    return _cached(scene, "positions", lambda: np.stack([measure(scene, a) for a in scene.axes], 1))


def outlines(scene: Scene) -> tuple[Frame, Runs]:
    if scene.frame is None or scene.runs is None:
        raise Unmeasurable(f"{scene.source} is a table, and has no outlines")
    return scene.frame, scene.runs


def ends(scene: Scene, axis: int) -> Array:
    """[region, (least, greatest)] along x, y or z."""
    if scene.frame is None:
        half = measure(scene, EXTENTS[axis])[:, None] / 2
        return np.asarray(measure(scene, "xyz"[axis])[:, None] + half * [-1, 1])
    frame, runs = outlines(scene)
    *direction, shift = frame.affine[axis]
    return _steady(scene, geometry.reaches(runs, np.array(direction)) + shift)


def spread(scene: Scene) -> Array:
    """[region, axis, axis]: the covariance of the pixels' positions."""
    frame, runs = outlines(scene)
    linear = frame.affine[:, :-1]
    return _cached(scene, "spread", lambda: linear @ geometry.covariances(runs) @ linear.T)


def _cached(scene: Scene, key: str, compute: Callable[[], Any]) -> Array:
    if key not in scene.cache:
        scene.cache[key] = compute()
    return np.asarray(scene.cache[key])


def _steady(scene: Scene, values: Array) -> Array:
    """Rounded in a volume, so that ties stay ties in whatever order the file stores its axes."""
    if scene.axes != "xyz":
        return values
    finest = np.linalg.norm(scene.frame.affine[:, :3], axis=0).min() if scene.frame else 1
    return values.round(4 + max(0, -int(np.log10(finest)))) + 0.0


def _position(axis: int, scene: Scene) -> Array:
    frame, runs = outlines(scene)
    centroids = _cached(scene, "centroids", partial(geometry.centroids, runs))
    return _steady(scene, centroids @ frame.affine[axis, :-1] + frame.affine[axis, -1])


def _extent(axis: int, scene: Scene) -> Array:
    return np.diff(ends(scene, axis))[:, 0]


def _axis_length(which: int, scene: Scene) -> Array:
    """Of the ellipse or ellipsoid with the same second moments."""
    variances = _cached(scene, "variances", lambda: np.linalg.eigvalsh(spread(scene)).clip(0))
    return np.asarray(2 * np.sqrt((len(scene.axes) + 2) * variances[:, which]))


def _eccentricity(scene: Scene) -> Array:
    minor, major = _axis_length(0, scene), _axis_length(-1, scene)
    roundness = np.divide(minor, major, out=np.ones(len(scene)), where=major > 0)
    return np.asarray(np.sqrt(1 - roundness**2))


def _orientation(scene: Scene) -> Array:
    moments = spread(scene)
    angle = np.arctan2(-2 * moments[:, 0, 1], moments[:, 0, 0] - moments[:, 1, 1]) / 2
    degrees = np.degrees(angle) + 0.0
    return np.asarray(np.where(degrees < -90 + 1e-9, 90, degrees))


def _intensity(scene: Scene) -> Array:
    assert scene.picture is not None
    return np.asarray(geometry.sums(outlines(scene)[1], scene.picture()) / measure(scene, "size"))


MEASUREMENTS: dict[str, Callable[[Scene], Array]] = {
    "size": lambda scene: geometry.sizes(outlines(scene)[1]),
    **{name: partial(_position, axis) for axis, name in enumerate("xyz")},
    **{name: partial(_extent, axis) for axis, name in enumerate(EXTENTS)},
    "major_axis": partial(_axis_length, -1),
    "minor_axis": partial(_axis_length, 0),
    "eccentricity": _eccentricity,
    "orientation": _orientation,
    "extent": lambda s: measure(s, "size") / np.diff(outlines(s)[1].boxes).prod(axis=(1, 2)),
    "solidity": lambda s: measure(s, "size") / geometry.hull_sizes(outlines(s)[1]),
    "intensity": _intensity,
}
