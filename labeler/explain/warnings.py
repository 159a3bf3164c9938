"""The warnings of a scene, whichever command asks."""

from collections.abc import Mapping

from labeler.explain import wording
from labeler.explain.misgivings import unusual
from labeler.solve.confidence import COMPETITORS, Confidence
from labeler.solve.problem import Problem, Remarks

MANY_TIES = 3  # interpretations


def scene_warnings(
    problem: Problem, remarks: Remarks, measurements: Mapping[str, float | None]
) -> list[str]:
    """Those of reading the scene, of stating its problem and of its model; and the declared
    `measurements` that are out of their usual range."""
    scene = problem.scene
    oddities = (f"{scene.source}: {x}" for x in unusual(problem.spec, measurements).values())
    return [*scene.warnings, *problem.warnings, *remarks.warnings, *oddities]


def tie_warnings(problem: Problem, confidence: Confidence) -> list[str]:
    """For a few ties of one label, its confidence says enough."""
    is_many = confidence.ties >= (MANY_TIES if len(confidence.tied) > 1 else COMPETITORS + 1)
    if not (is_many and confidence.tied):
        return []
    count = f"more than {COMPETITORS}" if confidence.ties > COMPETITORS else confidence.ties
    names = wording.listing([problem.labels[label] for label in confidence.tied], 30)
    what = f"tell {names} apart" if len(confidence.tied) > 1 else f"tell which region is {names}"
    return [
        f"{problem.scene.source}: {count} interpretations tie, so the best is only one of them; "
        f"the spec cannot {what}; a bound, a relation or a pin would decide"
    ]
