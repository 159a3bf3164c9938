"""The warnings of a scene, whichever command asks; and what they do to its confidence."""

from collections.abc import Mapping

import numpy as np

from labeler.arrays import Array
from labeler.explain import wording
from labeler.explain.layout_doubts import layout_doubts
from labeler.fitting.alternative import alternative_warnings
from labeler.regions.measurements import measure
from labeler.regions.scene import Scene
from labeler.solve.confidence import COMPETITORS, Confidence
from labeler.solve.derived import declared_measurements, declared_unit
from labeler.solve.problem import Edge, Edges, Problem
from labeler.solve.verifier import bound_pairs
from labeler.spec.model import Spec
from labeler.spec.spelling import numbering_of

MOST_TIED_SHOWN = 30  # labels in a message
UNEASY = 20  # the weight of the broken soft rules, in renamings, from which a pass is noted
SHAPELESS = 1.5  # times the limit on its blur
STEEPNESS = 4  # the power of a blur's share of its limit; at a half, confidence loses a seventeenth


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
        *(f"{scene.source}: {doubt.message}" for doubt in layout_doubts(problem, edges or ())),
        *(f"{scene.source}: {text}" for text in _unusual(problem, edges or (), figures).values()),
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


def tie_warnings(problem: Problem, confidence: Confidence) -> list[str]:
    """Return a warning if some names of the best interpretation are only one of several as good."""
    grids = (x for x in problem.lattices if problem.spec.relations[x.rule].grid)
    on_grids = {label for lattice in grids for label in lattice.cell_of}  # which say why themselves
    if (
        confidence.ties < 2
        or not confidence.tied
        or (on_grids and on_grids.issuperset(confidence.tied))
    ):
        return []
    count = f"more than {COMPETITORS}" if confidence.ties > COMPETITORS else confidence.ties
    names = wording.listing([problem.labels[label] for label in confidence.tied], MOST_TIED_SHOWN)
    what = f"tell {names} apart" if len(confidence.tied) > 1 else f"tell which region is {names}"
    return [
        f"{problem.scene.source}: {count} interpretations tie, so the best is only one of them; "
        f"the spec cannot {what}; a bound, a relation or a pin would decide"
    ]


def _blurs(problem: Problem, edges: Edges) -> dict[Edge, float]:
    """Of the outlines whose class has a limit, as a share of that."""
    scene, settings = problem.scene, problem.spec.segmentation
    limits = settings.doubtful if settings and scene.viewpoint else {}
    own = (edge for edge in edges if limits and scene.classes[edge[1]] in limits)
    return {(x, r): scene.columns["blur"][r] / limits[scene.classes[r] or ""] for x, r in own}


def _unusual(problem: Problem, edges: Edges, figures: Mapping[str, float | None]) -> dict[str, str]:
    """For each declared measurement that is outside its usual range, what to say of the scene.
    Where a badly blurred outline lies says nothing."""
    found, blurs = {}, _blurs(problem, edges)
    blurred = {problem.labels[label] for (label, _), blur in blurs.items() if blur > SHAPELESS}
    for name, value in figures.items():
        rule = problem.spec.measurements[name]
        if rule.measure in ("x", "y", "z") and blurred.intersection(rule.of):
            continue
        unit = declared_unit(problem.scene, rule)
        low, high = (x if x is None or rule.unit else x / unit.amount for x in rule.usual)
        if value is None or ((low is None or low <= value) and (high is None or value <= high)):
            continue
        bound = f"below {low:g}" if low is not None and value < low else f"above {high:g}"
        stated = unit.after(f"{float(f'{value:.3g}'):g}")
        found[name] = f"{rule.warning or 'is unusual'} ({name} is {stated}, {bound})"
    return found


def discounts(problem: Problem, edges: Edges, figures: Mapping[str, float | None]) -> Array:
    """By region, a factor on its confidence, for what competing interpretations cannot show."""
    spec, scene = problem.spec, problem.scene
    factors = np.ones(len(scene))
    rules = [spec.measurements[name] for name in _unusual(problem, edges, figures)]
    suspects = {label for rule in rules for label in (*rule.of, *rule.over)}
    for label, region in edges:
        if problem.labels[label] in suspects:
            factors[region] /= 2
    for (_, region), blur in _blurs(problem, edges).items():
        factors[region] /= 1 + blur**STEEPNESS
    for doubt in layout_doubts(problem, edges):
        factors[[region for label, region in edges if label in doubt.labels]] *= doubt.factor
    return factors
