"""The measurements that a spec declares over an interpretation."""

import numpy as np

from labeler.regions.measurements import EXTENTS, ends, measure
from labeler.solve.building import blame
from labeler.solve.problem import Edges, Problem


def derived(problem: Problem, edges: Edges) -> dict[str, float | None]:
    """None where one of the labels is absent."""

    def together(measurement: str, labels: tuple[str, ...]) -> float | None:
        carriers = [(problem.labels[x], r) for x, r in edges if problem.labels[x] in labels]
        if {name for name, _ in carriers} != set(labels):
            return None
        regions = [region for _, region in carriers]
        if measurement == "size":
            return float(measure(problem.scene, "size")[regions].sum())
        measure(problem.scene, measurement)
        return float(np.ptp(ends(problem.scene, EXTENTS.index(measurement))[regions]))

    figures = {}
    for name, rule in problem.spec.measurements.items():
        with blame(problem.spec, "measurements", name):
            value = together(rule.measure, rule.of)
            divisor = together(rule.measure, rule.over) if rule.over else 1
        ratio = np.nan if value is None or not divisor else value / divisor
        figures[name] = ratio if np.isfinite(ratio) else None
    return figures
