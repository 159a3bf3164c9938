"""Whether a scene seems to need labels that only the spec's `alternative` has."""

import numpy as np

from labeler.fitting.problems import problem_for
from labeler.regions.scene import Scene
from labeler.spec.model import Spec
from labeler.spec.reading import cached_spec

FEWEST = 3  # regions whose cheapest label is such a one


def alternative_warnings(scene: Scene, spec: Spec) -> list[str]:
    if not spec.alternative or len(scene) < FEWEST:
        return []
    path = spec.files()["alternative", "spec"]
    other = problem_for(scene, cached_spec(path))
    costs = np.where(other.edges, other.costs, np.inf)
    is_new = np.array([spec.label_for(label) is None for label in other.labels])
    is_needed = is_new[costs.argmin(0)] & np.isfinite(costs.min(0))
    return [f"{scene.source}: {spec.alternative.warning}"] if is_needed.sum() >= FEWEST else []
