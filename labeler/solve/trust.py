"""What competing interpretations cannot show: blurred outlines, and measurements out of range."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from labeler.solve.derived import declared_unit
from labeler.solve.problem import Edge, Edges, Problem

SHAPELESS = 1.5  # times the limit on its blur
STEEPNESS = 4  # the power of a blur's share of its limit; at a half, confidence loses a seventeenth


def _blurs(problem: Problem, edges: Edges) -> dict[Edge, float]:
    """Of the outlines whose class has a limit, as a share of that."""
    scene, settings = problem.scene, problem.spec.segmentation
    limits = settings.doubtful if settings and scene.viewpoint else {}
    own = (edge for edge in edges if limits and scene.classes[edge[1]] in limits)
    return {(x, r): scene.columns["blur"][r] / limits[scene.classes[r] or ""] for x, r in own}


def unusual(problem: Problem, edges: Edges, figures: Mapping[str, float | None]) -> dict[str, str]:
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


class Discount(NamedTuple):
    regions: Sequence[int]
    factor: float  # on the probabilities of their names
    why: str


def discounts(
    problem: Problem, edges: Edges, figures: Mapping[str, float | None]
) -> Iterator[Discount]:
    """Yield each cause to trust some regions' names less than the search does."""
    spec, scene = problem.spec, problem.scene
    if scene.rival_view:
        why = "another view of the picture puts the names elsewhere"
        yield Discount(range(len(scene)), 1 - scene.rival_view, why)
    suspects = {
        label: name
        for name in unusual(problem, edges, figures)
        for label in (*spec.measurements[name].of, *spec.measurements[name].over)
    }
    for label, region in edges:
        if name := suspects.get(problem.labels[label]):
            yield Discount([region], 1 / 2, f"{name} is outside its usual range")
    for (_, region), blur in _blurs(problem, edges).items():
        yield Discount([region], 1 / (1 + blur**STEEPNESS), "its outline is blurred")
    if problem.remarks(edges).is_unfamiliar:  # calibration holds only for scenes like the examples
        yield Discount(range(len(scene)), 1 / 2, "the scene is unlike the examples")
