"""The gate that every repair passes before it is offered or written.

A repair is let through only if the scene was read as it was meant, the search for it was proven in
time, and it is no guess in another way. Otherwise nothing changes, the scene fails, and the reason
says what would settle it.
"""

from collections.abc import Callable
from dataclasses import replace

from labeler import deadline
from labeler.arrays import Array
from labeler.checking import counting, doubts, flips, sparing
from labeler.checking.doubts import FEWEST, Doubt
from labeler.checking.edit import Edit, Key
from labeler.checking.names import (
    edges_of,
    given_labels,
    is_mirrored,
    labels_after,
    without_specks,
)
from labeler.checking.verdict import Verdict
from labeler.explain import wording
from labeler.explain.violations import Violation
from labeler.regions import relations
from labeler.regions.measurements import measure
from labeler.regions.parts import size_of
from labeler.regions.scene import Scene
from labeler.regions.units import BARE
from labeler.solve.confidence import TOSS
from labeler.solve.problem import Edges, Problem
from labeler.spec.spelling import numbering_of

OVERLAP = 0.02  # as a Jaccard index: masks that share more do not say whose those pixels are
# The share of the names that a repair may change where they may be misread: if they rest only on
# the values in the user's own spec, and it moves no pixel; and in all other such cases.
MOST_IF_ASSUMED, MOST_RENAMED = 0.5, 0.75
UNLISTED = 0.25  # of a map's values: a table that lacks more may be another file's
TRIFLE = 30  # pixels
OUT_OF_TIME = Doubt(
    "time",
    "the check was cut short, so the scene is not fully judged",
    "time ran out; raise --time-limit",
)


def admit(problem: Problem, given: Array, has_faults: bool, mend: Callable[[], Verdict]) -> Verdict:
    """What `mend` finds for the `given` labels, or a refusal. `has_faults` says whether those break
    a hard rule."""
    unchanged = Edit(problem.scene, problem.spec)
    try:
        if doubt := _doubt_of_input(problem, given, has_faults):
            return refuse(unchanged, doubt)
        verdict = mend()
        if verdict.edit and (doubt := _doubt_of_edit(problem, given, verdict.edit)):
            return refuse(unchanged, doubt)
    except deadline.OutOfTime:
        return refuse(unchanged, OUT_OF_TIME)
    if spared := sparing.to_spare(problem, given, verdict.edit):
        verdict = _sparing(verdict, spared)
    return replace(verdict, violations=_with_erasures(verdict.edit, verdict.violations))


def _sparing(verdict: Verdict, spared: list[str]) -> Verdict:
    """Return the `verdict` with the `spared` regions left as they are. If the rest of its repair
    needs their names, it is refused."""
    edit = sparing.sparing(verdict.edit, spared)
    advice = "widen the spec, or remove what is wrong by hand"
    if displaced := sparing.displaced(edit, spared):
        message = f"the best repair would give up {wording.regions(displaced)} to free a name"
        return refuse(Edit(edit.scene, edit.spec), Doubt("loss", message, advice))
    reason = (
        f"the rules have no place for {wording.regions(spared)}, which the copy keeps; {advice}"
    )
    return replace(verdict, edit=edit, reason=reason)


def refuse(unchanged: Edit, doubt: Doubt) -> Verdict:
    status = "unknown" if doubt is OUT_OF_TIME else "optimal"
    found = [Violation(doubt.rule, (), doubt.message)]
    return Verdict(unchanged, found, status, doubt.advice, is_refused=True, readings=doubt.readings)


def nothing_known(scene: Scene) -> Violation:
    """For a scene in which the spec knows no name."""
    names = list(dict.fromkeys(f'"{name[:40]}"' for name in scene.names if name))
    message = (
        f"the spec knows none of the names, such as {wording.listing(names[:3])}; choose the spec "
        f"for these structures, add the names as aliases, or {doubts.ADVICE}"
    )
    return Violation("names", (), message if names else "there is no region to check")


def edges_after(problem: Problem, edit: Edit) -> Edges:
    """The labels that most of each of the scene's regions gets."""
    given = given_labels(problem.scene, problem.spec)
    return edges_of(labels_after(problem, given, edit.suggested))


def _doubt_of_input(problem: Problem, given: Array, has_faults: bool) -> Doubt | None:
    """The more definite finding goes first, since a wrong numbering looks like all the others."""
    may_be_flipped = has_faults and problem.spec.describes_pieces
    may_be_misread = has_faults or problem.scene.names_from == "spec"
    return (
        (doubts.other_numbering(problem, given) if may_be_misread else None)
        or doubts.unbelievable_spacing(problem, given)
        or (flips.find_flip(problem, edges_of(given)) if may_be_flipped else None)
        or doubts.unsupported_names(problem, given, has_faults)
        or flips.unsettled_axis(problem, edges_of(given))
    )


def _doubt_of_edit(problem: Problem, given: Array, edit: Edit) -> Doubt | None:
    return (
        doubts.unsupported_names(problem, given, is_mending=True)
        or doubts.fuller_numbering(problem, given)
        or doubts.unsupported_change(problem, given, edit)
        or _doubt_of_extent(problem, given, edit)
        or _doubt_of_model(problem, edit)
        or _doubt_of_overlaps(problem, edit)
        or (
            _doubt_of_objects(edit)
            if edit.spec.describes_pieces and edit.scene.is_paintable
            else None
        )
    )


def _doubt_of_objects(edit: Edit) -> Doubt | None:
    return counting.open_count(edit) or counting.uncountable(edit) or _doubt_of_choice(edit)


def _doubt_of_extent(problem: Problem, given: Array, edit: Edit) -> Doubt | None:
    """A repair that erases most regions, or renames most of those whose names may be misread, says
    that the names were not meant so."""
    scene = problem.scene
    ids = {scene.ids[region] for _, region in without_specks(scene, edges_of(given))}
    known, erased = len(ids), len(ids.intersection(edit.erased)) if scene.is_paintable else 0
    renamed = sum(name is not None for id_, name in edit.suggested.items() if id_ in ids)
    if 2 * erased > known and erased > 1:
        message = f"the names fit almost nothing: {erased} of {known} regions would lose theirs"
        return Doubt("names", message, "check that the names and the spec are this file's")
    if scene.names_from == "spec":
        most = MOST_IF_ASSUMED if not (edit.moves or numbering_of(problem.spec)) else MOST_RENAMED
    else:
        unlisted = sum(
            name == f"value {id_}" for id_, name in zip(scene.ids, scene.names, strict=True)
        )
        is_foreign = scene.names_from == "numbering" or unlisted > UNLISTED * len(scene)
        most = MOST_RENAMED if is_foreign else 1
    if known < FEWEST or renamed <= most * known or is_mirrored(problem, given, edit.suggested):
        return None
    message = (
        f"its values may not mean what they were taken for: {renamed} of {known} would be renamed"
    )
    return Doubt("names", message, doubts.ADVICE)


def _doubt_of_model(problem: Problem, edit: Edit) -> Doubt | None:
    if not problem.remarks(edges_after(problem, edit)).is_unfamiliar:
        return None
    message = (
        "the scene is unlike those that the spec was fitted on, so its repair would be a guess"
    )
    return Doubt(
        "unfamiliar", message, "fit the spec on scenes like this one, or name it in review"
    )


def _doubt_of_overlaps(problem: Problem, edit: Edit) -> Doubt | None:
    scene = problem.scene
    if len(edit.outlines) < 2 or scene.names_from != "regions":
        return None
    for pair in relations.overlapping(scene, OVERLAP).tolist():
        one, other = (scene.ids[region] for region in pair)
        if one in edit.outlines and other in edit.outlines:
            message = f"the outlines of {one} and {other} need mending, but the two overlap"
            return Doubt("overlap", message, "give the pixels that they share to one of them")
    return None


def _doubt_of_choice(edit: Edit) -> Doubt | None:
    """If most of the pixels that a repair of whole objects changes get names that are a toss."""
    sizes = dict(zip(edit.result.ids, measure(edit.result, "size").tolist(), strict=True))
    renamed = {id_: label for id_, label in edit.names.items() if label}
    tossed = [
        r for r, x in renamed.items() if edit.confidence.get(Key("rename", (r,), x), 1) <= TOSS
    ]
    moved = sum(size_of(move.pixels) for move in edit.moves if move.taker not in renamed)
    if 2 * sum(sizes[id_] for id_ in tossed) <= moved + sum(sizes[id_] for id_ in renamed):
        return None
    names = wording.listing([renamed[id_] for id_ in tossed], 4)
    message = f"something is wrong, but the best repair, with {names}, is no likelier than others"
    return Doubt("guess", message, "name those regions by hand, and check again")


def _with_erasures(edit: Edit, faults: list[Violation]) -> list[Violation]:
    """They come first, unless they are of mere specks."""
    scene, first, last = edit.scene, list[Violation](), list[Violation]()
    for id_ in edit.erased:
        size = size_of(scene.runs[scene.ids.index(id_)]) if scene.runs else None
        held = f", which has {wording.size(size, BARE)}" if size else ""
        message = f"the repair erases region {id_} ({edit.given[id_]}){held}"
        (last if size and size <= TRIFLE else first).append(Violation("erased", (id_,), message))
    return [*first, *faults, *last]
