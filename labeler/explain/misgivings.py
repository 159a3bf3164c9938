"""Reasons to trust an answer less, which the competing interpretations cannot show."""

from collections.abc import Mapping

import numpy as np

from labeler.arrays import Array
from labeler.solve.problem import Edges, Problem
from labeler.spec.model import Spec

STEEPNESS = 4  # at half the doubtful blur, confidence loses a seventeenth


def unusual(spec: Spec, figures: Mapping[str, float | None]) -> dict[str, str]:
    """For each declared measurement that is outside its usual range, what to say of the scene."""
    found = {}
    for name, value in figures.items():
        rule = spec.measurements[name]
        low, high = rule.usual
        if value is None or ((low is None or low <= value) and (high is None or value <= high)):
            continue
        bound = f"below {low:g}" if low is not None and value < low else f"above {high:g}"
        found[name] = f"{rule.warning or 'is unusual'} ({name} is {value:.3g}, {bound})"
    return found


def trust(problem: Problem, edges: Edges, figures: Mapping[str, float | None]) -> Array:
    """By region, a factor on its confidence."""
    spec, scene = problem.spec, problem.scene
    factors = np.ones(len(scene))
    rules = [spec.measurements[name] for name in unusual(spec, figures)]
    suspects = {label for rule in rules for label in (*rule.of, *rule.over)}
    doubtful = spec.segmentation.doubtful if spec.segmentation and scene.viewpoint else {}
    for label, region in edges:
        if problem.labels[label] in suspects:
            factors[region] /= 2
        if doubtful and (limit := doubtful.get(scene.classes[region] or "")):
            factors[region] /= 1 + (scene.columns["blur"][region] / limit) ** STEEPNESS
    return factors
