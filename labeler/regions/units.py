"""Convert between a spec's units and the scene's own."""

import math
from typing import NamedTuple

import numpy as np

from labeler.regions.measurements import EXTENTS, Unmeasurable, measure
from labeler.regions.scene import Assumption, Scene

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
_LENGTHS = (*_AXIS, "major_axis", "minor_axis")
_OF_SHAPE = (
    "major_axis",
    "minor_axis",
    "eccentricity",
    "orientation",
)  # these change with a stretch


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
    if amount:
        check_known(scene, measurement, unit)
    return float(f"{amount * _unit(scene, measurement, unit):.12g}") if unit else amount


def rests_on(scene: Scene, measurement: str, unit: str) -> str | None:
    """Return why an amount of a measurement in that unit would be a guess, if it would."""
    if not scene.assumed or measurement in scene.columns:
        return None
    is_absolute = measurement in ("size", *_LENGTHS) and unit not in ("%", "median")
    needs: dict[Assumption, bool] = {
        "pixels": is_absolute or measurement in _OF_SHAPE,
        "extent": unit == "%",
        "spacing": unit in PHYSICAL,
        "thickness": unit in PHYSICAL and measurement in ("size", "depth"),
    }
    return next((why for what, why in scene.assumed.items() if needs.get(what)), None)


def check_known(scene: Scene, measurement: str, unit: str) -> None:
    if why := rests_on(scene, measurement, unit):
        stated = f" in {unit or 'pixels'}" * (measurement in ("size", *_LENGTHS))
        raise Unmeasurable(f"{measurement}{stated} would be a guess, since {scene.source} {why}")


def physical_size_unit(scene: Scene) -> str | None:
    """Return mm2 or mm3, if the scene's sizes are known in it."""
    unit = f"mm{len(scene.axes)}"
    has_spacing = scene.frame and scene.frame.spacing
    return unit if has_spacing and not rests_on(scene, "size", unit) else None


def physical_sizes(scene: Scene) -> dict[str, list[float]]:
    """Return the column size_mm2 or size_mm3, if the scene has one."""
    if not (unit := physical_size_unit(scene)):
        return {}
    return {f"size_{unit}": (measure(scene, "size") / _unit(scene, "size", unit)).tolist()}


def own_unit(scene: Scene, measurement: str) -> str:
    """Return the unit in which the scene gives a measurement; "" for a pure number, and for a
    column of the input, whose unit only its author knows."""
    frame = scene.frame
    if measurement.removeprefix("size_") in PHYSICAL and frame:
        return measurement.removeprefix("size_")
    if frame is None or measurement in scene.columns:
        return "mm" * (measurement in "xyz" and scene.axes == "xyz")
    if measurement not in ("size", *_LENGTHS):
        return "degrees" * (measurement == "orientation")
    if measurement != "size" and scene.axes == "xyz" and frame.spacing == (1, 1, 1):
        return "mm"
    return "assumed " * ("pixels" in frame.assumed) + (
        "voxels" if scene.axes == "xyz" else "pixels"
    )


def spacing(scene: Scene) -> tuple[float, ...]:
    if scene.frame is None and scene.axes == "xyz":
        return 1, 1, 1
    if scene.frame is None or scene.frame.spacing is None:
        raise Unmeasurable(
            f"millimetres need a pixel spacing, but that of {scene.source} is missing or 0; "
            'use pixels or %, or state "spacing" in the spec'
        )
    check_known(scene, "width", "mm")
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
