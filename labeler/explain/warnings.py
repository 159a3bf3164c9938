"""The warnings of a scene, whichever command asks."""

import numpy as np

from labeler.explain import wording
from labeler.explain.competition import guess_warnings
from labeler.fitting.alternative import alternative_warnings
from labeler.regions.measurements import measure
from labeler.regions.scene import Scene
from labeler.solve.derived import declared_measurements
from labeler.solve.problem import Edges, Problem
from labeler.solve.trust import unusual
from labeler.solve.verifier import bound_pairs
from labeler.spec.model import Spec
from labeler.spec.spelling import numbering_of

UNEASY = 20  # the weight of the broken soft rules, in renamings, from which a pass is noted


def scene_warnings(problem: Problem, edges: Edges | None) -> list[str]:
    """Those of reading the scene, of its spec, of its model and of its declared measurements.
    `edges` are the names that it gets, or None if it has no interpretation."""
    scene, spec = problem.scene, problem.spec
    figures = declared_measurements(problem, edges) if spec.measurements and edges else {}
    return [
        *scene.warnings,
        *problem.warnings,
        *(_background_warnings(problem) if edges is None else ()),
        *(alternative_warnings(scene, spec) if spec.alternative else ()),
        *problem.remarks(edges).warnings,
        *(f"{scene.source}: {text}" for text in guess_warnings(problem, edges or ())),
        *(f"{scene.source}: {text}" for text in unusual(problem, edges or (), figures).values()),
    ]


def _background_warnings(problem: Problem) -> list[str]:
    """For a picture in which a threshold seems to have taken the background for the object."""
    scene, settings = problem.scene, problem.spec.segmentation
    is_cut = settings and settings.method in ("threshold", "watershed") and "level" in scene.columns
    if not (settings and is_cut and scene.frame and len(scene)) or settings.foreground == "both":
        return []
    shares = measure(scene, "size") / np.prod(scene.frame.shape)
    if shares.max() < 0.5 or problem.within_bounds[:, shares.argmax()].any():
        return []
    other = "dark" if settings.foreground == "bright" else "bright"
    return [
        f"{scene.source}: one region covers {shares.max():.0%} of the picture, and may be the "
        f'background; if your objects are {other}, add "foreground: {other}" to the segmentation'
    ]


def assumed_values(scene: Scene, spec: Spec) -> list[str]:
    """For where the names that a scene has are used, and come only from the spec's values."""
    if scene.names_from != "spec" or not any(spec.label_for(x) for x in scene.names if x):
        return []
    whose = f", which are those of {name}" if (name := numbering_of(spec)) else ""
    return [
        f"{scene.source}: has no table of names, so its values were taken for the spec's{whose}; "
        "--names says what they mean"
    ]


def soft_rule_warnings(problem: Problem, edges: Edges) -> list[str]:
    """For a scene that passes its check, though it is far from what its soft rules expect."""
    broken = [(pair, r, s) for pair, r, s, is_met in bound_pairs(problem, edges) if not is_met]
    if sum(pair.weight or 0 for pair, _, _ in broken) < UNEASY:
        return []
    return [
        f"{problem.scene.source}: passes, since no other names are more plausible, but breaks "
        f"{len(broken)} soft rules; for one, {wording.broken(problem, *broken[0])}"
    ]
