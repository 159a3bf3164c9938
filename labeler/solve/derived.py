"""The measurements that a spec declares over an interpretation."""

import numpy as np

from labeler.regions.measurements import EXTENTS, ends, measure
from labeler.solve.building import blame
from labeler.solve.problem import Edges, Problem
from labeler.spec.model import Derived


def declared_measurements(problem: Problem, edges: Edges) -> dict[str, float | None]:
    """None where one of the labels is absent."""

    scene = problem.scene

    def carriers(labels: tuple[str, ...]) -> list[int] | None:
        own = [(problem.labels[x], r) for x, r in edges if problem.labels[x] in labels]
        return [region for _, region in own] if {name for name, _ in own} == set(labels) else None

    def amount(measurement: str, regions: list[int]) -> float:
        values = measure(scene, measurement)[regions]
        if measurement in EXTENTS:
            return float(np.ptp(ends(scene, EXTENTS.index(measurement))[regions]))
        return float(values.sum() if measurement == "size" else values.mean())

    def figure(rule: Derived) -> float:
        of, over = carriers(rule.of), carriers(rule.over)
        if of is None or over is None:
            return np.nan
        value = amount(rule.measure, of)
        if not over:
            return value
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
