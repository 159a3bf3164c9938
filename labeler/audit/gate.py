"""The gate that every repair passes before it is offered or written.

A repair is let through only if the scene was read as it was meant, the search for it was proven in
time, and it is no guess in another way. Otherwise nothing changes, the scene fails, and the reason
says what would settle it.
"""

from collections.abc import Callable
from dataclasses import replace

from labeler import deadline
from labeler.arrays import Array
from labeler.audit import doubts, flips
from labeler.audit.doubts import FEWEST, Doubt
from labeler.audit.names import NONE, edges_of, numbering_of, relabelled
from labeler.audit.verdict import Remedy
from labeler.explain.outcome import remarks_on
from labeler.explain.violations import Violation
from labeler.regions import relations
from labeler.regions.parts import size_of
from labeler.solve.problem import Problem

OVERLAP = 0.02  # as a Jaccard index: masks that share more do not say whose those pixels are
# The share of the names that a repair may change where they may be misread: if they rest only on
# the values in the user's own spec, and it moves no pixel; and in all other such cases.
MOST_IF_ASSUMED, MOST_RENAMED = 0.5, 0.75
UNLISTED = 0.25  # of a map's values: a table that lacks more may be another file's
OUT_OF_TIME = Doubt(
    "time",
    "the check was cut short, so the scene is not fully judged",
    "time ran out; raise --time-limit",
)


def refusal(doubt: Doubt) -> Remedy:
    status = "unknown" if doubt is OUT_OF_TIME else "optimal"
    found = [Violation(doubt.rule, (), doubt.message)]
    return Remedy(violations=found, status=status, reason=doubt.advice, is_refused=True)


def gated(problem: Problem, given: Array, has_faults: bool, seek: Callable[[], Remedy]) -> Remedy:
    """The repair that `seek` finds for the `given` labels, or a refusal. `has_faults` says whether
    those break a hard rule."""
    try:
        if doubt := _doubt_of_input(problem, given, has_faults):
            return refusal(doubt)
        remedy = seek()
        doubt = _doubt_of_repair(problem, given, remedy) if remedy.changes_anything else None
    except deadline.OutOfTime:
        return refusal(OUT_OF_TIME)
    return refusal(doubt) if doubt else _announce_erasing(problem, given, remedy)


def _doubt_of_input(problem: Problem, given: Array, has_faults: bool) -> Doubt | None:
    """The more definite finding goes first, since a wrong numbering looks like all the others."""
    may_be_misread = has_faults or problem.scene.names_from == "spec"
    return (
        (doubts.other_numbering(problem, given) if may_be_misread else None)
        or doubts.unbelievable_spacing(problem, given)
        or (flips.flipped(problem, edges_of(given)) if has_faults else None)
        or doubts.unsupported_names(problem, given, has_faults)
    )


def _doubt_of_repair(problem: Problem, given: Array, remedy: Remedy) -> Doubt | None:
    return (
        doubts.unsupported_names(problem, given, is_mending=True)
        or _doubt_of_extent(problem, given, remedy)
        or _doubt_of_model(problem, given, remedy)
        or _doubt_of_overlaps(problem, remedy)
    )


def _doubt_of_extent(problem: Problem, given: Array, remedy: Remedy) -> Doubt | None:
    """A repair that erases most regions, or renames most of those whose names may be misread, says
    that the names were not meant so."""
    scene, known = problem.scene, int((given != NONE).sum())
    erased = len(_erased(problem, remedy)) if scene.is_paintable else 0
    renamed = sum(name is not None for name in remedy.suggested.values())
    if 2 * erased > known and erased > 1:
        message = f"the names fit almost nothing: {erased} of {known} regions would be erased"
        return Doubt("names", message, "check that the names and the spec are this file's")
    if scene.names_from == "spec":
        most = (
            MOST_IF_ASSUMED if not (remedy.repairs or numbering_of(problem.spec)) else MOST_RENAMED
        )
    else:
        unlisted = sum(
            name == f"value {id_}" for id_, name in zip(scene.ids, scene.names, strict=True)
        )
        is_foreign = scene.names_from == "numbering" or unlisted > UNLISTED * len(scene)
        most = MOST_RENAMED if is_foreign else 1
    if (
        known < FEWEST
        or renamed <= most * known
        or flips.is_mirrored(problem, given, remedy.suggested)
    ):
        return None
    message = (
        f"its values may not mean what they were taken for: {renamed} of {known} would be renamed"
    )
    return Doubt("names", message, doubts.ADVICE)


def _doubt_of_model(problem: Problem, given: Array, remedy: Remedy) -> Doubt | None:
    if not remarks_on(
        problem, edges_of(relabelled(problem, given, remedy.suggested))
    ).is_unfamiliar:
        return None
    message = (
        "the scene is unlike those that the spec was fitted on, so its repair would be a guess"
    )
    return Doubt(
        "unfamiliar", message, "fit the spec on scenes like this one, or name it in review"
    )


def _doubt_of_overlaps(problem: Problem, remedy: Remedy) -> Doubt | None:
    scene = problem.scene
    if len(remedy.outlines) < 2 or scene.names_from != "regions":
        return None
    for pair in relations.overlapping(scene, OVERLAP).tolist():
        one, other = (scene.ids[region] for region in pair)
        if one in remedy.outlines and other in remedy.outlines:
            message = f"the outlines of {one} and {other} need mending, but the two overlap"
            return Doubt("overlap", message, "give the pixels that they share to one of them")
    return None


def _erased(problem: Problem, remedy: Remedy) -> list[str]:
    """The regions of which a copy keeps nothing."""
    scene, dropped = problem.scene, [x.regions[0] for x in remedy.repairs if len(x.regions) == 1]
    given_on = {repair.regions[0] for repair in remedy.repairs if len(repair.regions) > 1}
    return [
        id_
        for id_, name in remedy.names.items()
        if name is None and id_ not in given_on and (scene.drops_unnamed or id_ in dropped)
    ]


def _announce_erasing(problem: Problem, given: Array, remedy: Remedy) -> Remedy:
    scene, erased, notices = problem.scene, _erased(problem, remedy), []
    for id_ in erased:
        region = scene.ids.index(id_)
        size = f", all {size_of(scene.runs[region]):,} pixels" if scene.runs else ""
        message = f"the repair erases region {id_} ({problem.labels[given[region]]}){size}"
        notices.append(Violation("erased", (id_,), message))
    return replace(remedy, erased=erased, violations=notices + remedy.violations)
