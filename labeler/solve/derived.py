"""The measurements that a spec declares over an interpretation."""

from itertools import compress

import numpy as np

from labeler.regions.measurements import EXTENTS, available, ends, measure
from labeler.regions.relations import Predicate, holds
from labeler.regions.scene import Scene
from labeler.regions.units import Unit, check_known, own_unit, physical_size_unit, unit_of
from labeler.solve.building import blame
from labeler.solve.problem import Edges, Problem
from labeler.spec.model import PIXELS, Derived


def declared_unit(scene: Scene, rule: Derived) -> Unit:
    """Return the unit of a declared measurement. Unless the spec states one, it is the scene's
    own; but a size is physical wherever lengths are."""
    if rule.over:
        return Unit("", 1)
    name = "" if rule.unit in (None, *PIXELS) else rule.unit
    if rule.measure == "size" and not rule.unit and own_unit(scene, "width") == "mm":
        name = physical_size_unit(scene) or ""
    check_known(scene, rule.measure, name)
    return unit_of(scene, rule.measure, name) if name else Unit(own_unit(scene, rule.measure), 1)


def declared_units(problem: Problem) -> dict[str, str]:
    units = {}
    for name, rule in problem.spec.measurements.items():
        with blame(problem.spec, "measurements", name):
            units[name] = declared_unit(problem.scene, rule).name
    return units


def declared_measurements(problem: Problem, edges: Edges) -> dict[str, float | None]:
    """Return each in its `declared_unit`. It is None where one of the labels is absent, unless
    regions are counted."""
    scene, named = problem.scene, dict[str, list[int]]()
    for label, region in edges if problem.spec.measurements else ():
        named.setdefault(problem.labels[label], []).append(region)

    def carriers(labels: tuple[str, ...], may_lack: bool) -> list[int] | None:
        own = [named.get(name, []) for name in dict.fromkeys(labels)]
        return [region for regions in own for region in regions] if may_lack or all(own) else None

    def amount(measurement: str, regions: list[int]) -> float:
        if measurement == "count":
            return len(regions)
        values = measure(scene, measurement)[regions]
        if measurement == "intensity" and "size" in available(scene):
            return float(np.average(values, weights=measure(scene, "size")[regions]))
        if measurement in EXTENTS:
            return float(np.ptp(ends(scene, EXTENTS.index(measurement))[regions]))
        return float(values.sum() if measurement == "size" else values.mean())

    def last(rule: Derived) -> float:
        places = [(i, r) for i, name in enumerate(rule.of, 1) for r in named.get(name, [])]
        if not (places and (over := carriers(rule.over, False))):
            return np.nan
        inside = Predicate("inside", amount=rule.share)
        is_inside = holds(scene, inside, np.array(places)[:, 1], np.array(over)).any(1)
        return max((place for place, _ in compress(places, np.asarray(is_inside))), default=np.nan)

    def figure(rule: Derived) -> float:
        if rule.measure == "last":
            return last(rule)
        of, over = carriers(rule.of, rule.measure == "count"), carriers(rule.over, False)
        if of is None or over is None:
            return np.nan
        value = amount(rule.measure, of)
        if not over:
            return value / declared_unit(scene, rule).amount
        if rule.measure not in "xyz":
            return value / (amount(rule.measure, over) or np.nan)
        span = ends(scene, "xyz".index(rule.measure))[over]
        return float((value - span.min()) / (np.ptp(span) or np.nan))

    figures = {}
    for name, rule in problem.spec.measurements.items():
        with blame(problem.spec, "measurements", name):
            value = figure(rule)
        figures[name] = value if np.isfinite(value) else None
    return figures
