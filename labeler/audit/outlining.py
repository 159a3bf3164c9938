"""Repair the names and outlines of a label map together."""

from dataclasses import replace

import numpy as np

from labeler.audit.mending.changes import remedy_of
from labeler.audit.mending.parts import SPECK, Survey
from labeler.audit.mending.rounds import mend
from labeler.audit.names import NONE
from labeler.audit.verdict import Remedy
from labeler.explain.violations import Violation
from labeler.regions import relations
from labeler.regions.scene import Scene
from labeler.solve.problem import Problem

OVERLAP = 0.02  # as a Jaccard index: masks that share more are no partition into objects


def has_pieces(scene: Scene) -> bool:
    """Whether a pixel belongs to one region only, and can be given to another."""
    if not scene.is_paintable:
        return False
    return scene.names_from != "regions" or not len(relations.overlapping(scene, OVERLAP))


def outlined(problem: Problem, faults: list[Violation], limit: float | None) -> Remedy:
    """`faults` are the rules that the names break as they are."""
    survey = Survey(problem.scene, problem.spec)
    mended = mend(survey, problem, np.inf if limit is None else limit)
    remedy = Remedy() if mended.scene is problem.scene else remedy_of(survey, mended.scene)
    found = list(remedy.violations)
    changed = {id_ for repair in remedy.repairs for id_ in repair.regions}
    apart = [fault for fault in _disconnected(survey) if fault.regions[0] not in changed]
    blamed = {id_ for fault in (*faults, *found) for id_ in fault.regions}
    for id_, name in remedy.suggested.items():
        if id_ not in blamed:
            old = problem.labels[survey.given[problem.scene.ids.index(id_)]]
            message = f"region {id_} is {old}, but among its neighbours it is {name}"
            found.append(Violation("disputed", (id_,), message))
    reason = None
    if mended.status == "infeasible" or (mended.status == "optimal" and (mended.faults or apart)):
        left = [*mended.faults, *apart]
        reason = "no plausible change mends this" + (f": {left[0].message}" if left else "")
    elif mended.status != "optimal":
        reason = "time ran out; raise --time-limit"
        found.append(Violation("time", (), "the check was cut short"))
    return replace(remedy, violations=found + apart, status=mended.status, reason=reason)


def _disconnected(survey: Survey) -> list[Violation]:
    found = []
    for region in np.flatnonzero(survey.given != NONE).tolist():
        if (size := sum(piece.size for piece in survey.strays(region))) > SPECK:
            id_, label = survey.scene.ids[region], list(survey.spec.labels)[survey.given[region]]
            message = (
                f"{label} (region {id_}) must be one piece, but {size / survey.sizes[region]:.0%} "
                "of it lies apart"
            )
            found.append(Violation(f"{label} is connected", (id_,), message, "island"))
    return found
