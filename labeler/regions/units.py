"""Convert between a spec's units and the scene's own."""

import math
from typing import NamedTuple

import numpy as np

from labeler.regions.measurements import EXTENTS, Unmeasurable, measure
from labeler.regions.scene import Scene

# unit: (how many mm, mm2 or mm3; which of them)
PHYSICAL = {
    "mm": (1, 1),
    "cm": (10, 1),
    "mm2": (1, 2),
    "cm2": (100, 2),
    "mm3": (1, 3),
    "cm3": (1000, 3),
    "ml": (1000, 3),
}
_AXIS = {name: axis for names in ("xyz", EXTENTS) for axis, name in enumerate(names)}


class Unit(NamedTuple):
    name: str
    amount: float  # of the scene's own units in one of these

    def after(self, number: str) -> str:
        return f"{number}{'' if self.name in ('', '%') else ' '}{self.name}"


BARE = Unit("", 1)


def unit_of(scene: Scene, measurement: str, name: str) -> Unit:
    amount = _unit(scene, measurement, name) if name else 0
    return Unit(name, amount) if amount > 0 else BARE  # a median may be 0 or less


def in_scene_units(scene: Scene, measurement: str, amount: float, unit: str) -> float:
    """Twelve digits are kept, so that 7% of 100 pixels includes a region of exactly 7."""
    return float(f"{amount * _unit(scene, measurement, unit):.12g}") if unit else amount


def spacing(scene: Scene) -> tuple[float, ...]:
    if scene.frame is None and scene.axes == "xyz":
        return 1, 1, 1
    if scene.frame is None or scene.frame.spacing is None:
        raise Unmeasurable(
            f"millimetres need a pixel spacing, but that of {scene.source} is missing or 0; "
            'use pixels or %, or state "spacing" in the spec'
        )
    return scene.frame.spacing


def _unit(scene: Scene, measurement: str, unit: str) -> float:
    if unit == "median":
        if (key := (unit, measurement)) not in scene.cache:
            values = measure(scene, measurement)
            known = values[~np.isnan(values)]
            scene.cache[key] = np.median(known) if len(known) else 1
        return float(scene.cache[key])
    frame, axis = scene.frame, _AXIS.get(measurement, 0)
    if frame is None and (unit == "%" or measurement == "size"):
        raise Unmeasurable(f"{scene.source} is a table, so {unit} has no meaning; use bare numbers")
    if frame and unit == "%":
        if measurement == "size":
            return math.prod(frame.content or frame.shape) / 100
        if measurement in "xyz" and scene.axes == "xyz":
            raise Unmeasurable(f"positions in {scene.source} are millimetres, not %")
        return float(np.abs(frame.affine[axis, :-1]) @ (frame.content or frame.shape)) / 100
    factor, power = PHYSICAL[unit]
    if frame and measurement == "size":
        if power != len(frame.shape):
            raise Unmeasurable(f"{scene.source} is {len(frame.shape)}-D, so no size is in {unit}")
        cell = abs(float(np.linalg.det(frame.affine[:, :-1]))) * math.prod(spacing(scene))
        return factor / cell
    return factor / spacing(scene)[axis]
