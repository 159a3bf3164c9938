"""Repair the names and outlines of a label map together."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from labeler.checking.confidence import rated_outlines
from labeler.checking.edit import Edit
from labeler.checking.gate import OVERLAP
from labeler.checking.mending.changes import edit_between, faults_of_outline
from labeler.checking.mending.parts import SPECK, Survey
from labeler.checking.mending.rounds import Mended, mend
from labeler.checking.names import NONE, edges_of, given_labels
from labeler.checking.shifts import shifts
from labeler.checking.variants import excused_holes, hidden_objects, missing_objects, variant_notes
from labeler.checking.verdict import Verdict
from labeler.explain.violations import Violation, in_words, violations
from labeler.regions import relations
from labeler.regions.scene import Scene
from labeler.solve.problem import Problem
from labeler.spec.model import Spec


def can_redraw(scene: Scene, spec: Spec) -> bool:
    """Whether a pixel can be given to another region. Where the spec does not say that its labels
    are whole objects, that is not tried among masks that overlap."""
    return scene.is_paintable and (spec.describes_pieces or not _overlaps(scene, spec))


def _overlaps(scene: Scene, spec: Spec) -> list[tuple[str, str]]:
    """The regions that do, among those whose names the spec knows."""
    if scene.names_from != "regions":
        return []
    pairs = relations.overlapping(scene, OVERLAP)
    known = pairs[(given_labels(scene, spec)[pairs] != NONE).all(1)]
    return [(scene.ids[one], scene.ids[other]) for one, other in known.tolist()]


def note_unmended_outlines(verdict: Verdict, has_faults: bool) -> Verdict:
    """For a scene that cannot be redrawn: what is wrong with its outlines, and why they stay."""
    scene, spec, apart = verdict.edit.scene, verdict.edit.spec, []
    if scene.runs is not None and spec.describes_pieces:
        apart = _disconnected(Survey(scene, spec))
        why = "this kind of file can take no new outlines" if apart else None
    else:
        overlaps = _overlaps(scene, spec) if has_faults and scene.is_paintable else []
        why = f"{' and '.join(overlaps[0])} overlap" if overlaps else None
    if not why:
        return verdict
    return replace(
        verdict,
        violations=verdict.violations + apart,
        reason=verdict.reason or (why if apart else None),
        warnings=[*verdict.warnings, f"{scene.source}: only names are mended, since {why}"],
    )


def mend_names_by_outlines(problem: Problem, faults: list[Violation]) -> Verdict:
    """For a volume that cannot be redrawn. Its repair is found as if it could be, since to rename
    around a faulty outline would be a guess; and is kept if its names hold without the outlines."""
    scene, spec = problem.scene, problem.spec
    verdict = mend_outlines(replace(problem, scene=replace(scene, is_paintable=True)), faults)
    edit = verdict.edit
    stand_alone = all(move.kind == "island" for move in edit.moves)
    names = {id_: x for id_, x in edit.names.items() if x and stand_alone}
    confidence = {key: x for key, x in edit.confidence.items() if key.kind == "rename" and names}
    reason = "this kind of file can take no new outlines, so redraw those yourself"
    return replace(
        verdict,
        edit=Edit(scene, spec, names, confidence=confidence),
        reason=reason if edit.moves else verdict.reason,
    )


def mend_outlines(problem: Problem, faults: list[Violation]) -> Verdict:
    """`faults` are the rules that the names break as they are; the verdict has the further ones."""
    survey = Survey(problem.scene, problem.spec)
    mended, edit = mend(survey, problem), Edit(problem.scene, problem.spec)
    if mended.scene is not problem.scene:
        edit = edit_between(survey, mended.scene)
    found = [*shifts(edit), *faults_of_outline(survey, edit)]
    apart = [fault for fault in _disconnected(survey) if fault.regions[0] not in edit.outlines]
    apart += _two_in_one(mended, problem.scene)
    blamed = {id_ for fault in (*faults, *found) for id_ in fault.regions}
    remainders = {id_: x for id_, x in edit.names.items() if x and id_ in edit.given}
    for id_, name in (remainders | edit.suggested).items():
        if id_ not in blamed:
            message = f"region {id_} is {edit.given[id_]}, but among its neighbours it is {name}"
            found.append(Violation("disputed", (id_,), message))
    after = mended.problem, edges_of(given_labels(mended.problem.scene, problem.spec))
    allowed = excused_holes(*after)
    excused = tuple(in_words(mended.problem, breach) for breach in allowed)
    apart += [*hidden_objects(*after), *missing_objects(*after)]
    reason, left = None, [x for x in (*violations(*after), *apart) if x not in excused]
    if left or mended.status == "infeasible":
        reason = "no plausible change mends this" + (f": {left[0].message}" if left else "")
    untidy = f"{problem.scene.source}: time ran out in tidying the repair; check the copy again"
    notes = [*variant_notes(*after), *([] if mended.is_tidy else [untidy])]
    edit = rated_outlines(edit, survey, mended.choice) if edit else edit
    if edit and not edit.confidence:
        notes.append(
            f"{problem.scene.source}: time ran out before the repair's confidence was known"
        )
    is_hurried = not mended.is_tidy or bool(edit and not edit.confidence)
    if not edit and mended.scene is not problem.scene:  # its objects only share a value
        excused += tuple(x for x in faults if not left)
    return Verdict(
        edit, found + apart, mended.status, reason, notes, excused=excused, is_hurried=is_hurried
    )


def _two_in_one(mended: Mended, given: Scene) -> Iterator[Violation]:
    """To part such an object would need a rare label, or other names for many. That is a guess,
    but so is to call it right."""
    labels = given_labels(mended.scene, mended.problem.spec)
    for id_, label in zip(mended.scene.ids, labels.tolist(), strict=True):
        if label in mended.two_in_one and id_ in given.ids:
            name = mended.problem.labels[label]
            message = f"{name} (region {id_}) has the shape of two objects under one name"
            yield Violation(f"{name} has one core", (id_,), message, "split")


def _disconnected(survey: Survey) -> list[Violation]:
    found = []
    for region in np.flatnonzero(survey.given != NONE).tolist():
        if (size := survey.stray_size(region)) > SPECK:
            id_, label = survey.scene.ids[region], list(survey.spec.labels)[survey.given[region]]
            share = size / survey.sizes[region]
            part = f"{share:.0%}" if share >= 0.01 else "a small piece"
            message = f"{label} (region {id_}) must be one piece, but {part} of it lies apart"
            found.append(Violation(f"{label} is connected", (id_,), message, "island"))
    return found
