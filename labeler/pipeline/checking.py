"""Check one scene: judge the names that it has, and find the most plausible repair."""

from contextlib import suppress
from dataclasses import replace

from labeler import deadline
from labeler.arrays import Array
from labeler.checking import gate
from labeler.checking.edit import Edit
from labeler.checking.forced import forced_changes
from labeler.checking.names import NONE, edges_of, given_labels, is_mirrored, unknown_regions
from labeler.checking.outlining import (
    can_redraw,
    mend_names_by_outlines,
    mend_outlines,
    note_unmended_outlines,
)
from labeler.checking.priors import score_warnings
from labeler.checking.renaming import mend_names
from labeler.checking.verdict import Verdict
from labeler.errors import LabelerError
from labeler.explain import partnering
from labeler.explain.violations import Violation, violations
from labeler.explain.warnings import assumed_values, scene_warnings, soft_rule_warnings
from labeler.fitting.problems import problem_for
from labeler.regions.parts import connected_parts
from labeler.regions.scene import Scene
from labeler.solve.problem import Problem
from labeler.spec.borrowing import borrow_rules
from labeler.spec.model import Spec


class NoNames(LabelerError):
    """The input has nothing to check."""


def rules_for(scene: Scene, spec: Spec) -> Spec:
    """A label map is judged by the spec that this one names in `mend_with`, if any."""
    return borrow_rules(spec) if spec.mend_with and scene.is_paintable else spec


def check_scene(scene: Scene, spec: Spec, time_limit: float | None) -> Verdict:
    """Raises `NoNames` if the scene has regions, but none has a name."""
    if len(scene) and not any(scene.names):
        raise NoNames(
            f"{scene.source}: carries no names to check; use labeler label, or give the meaning "
            "of its values with --names"
        )
    rules = rules_for(scene, spec)
    given, unchanged = given_labels(scene, rules), Edit(scene, rules)
    if (given == NONE).all():
        return Verdict(unchanged, [gate.nothing_known(scene)], warnings=list(scene.warnings))
    with deadline.within(time_limit):
        try:
            problem = problem_for(scene, rules, tuple(unknown_regions(scene, rules)), given)
            faults = violations(problem, edges_of(given))
        except deadline.OutOfTime:
            return replace(gate.refuse(unchanged, gate.OUT_OF_TIME), warnings=list(scene.warnings))
        verdict = gate.admit(problem, given, bool(faults), lambda: _mend(problem, given, faults))
        faults = [fault for fault in faults if fault not in verdict.excused]
        warnings = _warnings(problem, verdict, bool(faults))
        with suppress(deadline.OutOfTime):
            remarks = problem.remarks(gate.edges_after(problem, verdict.edit))
            verdict = replace(verdict, is_unfamiliar=remarks.is_unfamiliar)
    # No renaming gives a bare head a helmet, so these faults are only reported.
    partners = partnering.partner_records(problem, edges_of(given))
    lonely = [
        Violation(x["rule"], (x["region"],), partnering.in_words([x])[0], "partner")
        for x in partnering.unmet(partners)
    ]
    return replace(
        verdict,
        violations=[*_causes_first(faults, verdict), *lonely],
        partners=partners,
        warnings=warnings,
        forced_changes=forced_changes(problem, edges_of(given)),
        is_mirrored=is_mirrored(problem, given, verdict.edit.suggested),
        size_unit=problem.size_unit,
    )


def _mend(problem: Problem, given: Array, faults: list[Violation]) -> Verdict:
    """Under a spec that says nothing of pieces, an outline changes only to meet every rule."""
    scene, spec = problem.scene, problem.spec
    if not can_redraw(scene, spec):
        if spec.describes_pieces and scene.runs is not None and scene.axes == "xyz":
            return mend_names_by_outlines(problem, faults)
        return note_unmended_outlines(mend_names(problem, given, faults), bool(faults))
    if spec.describes_pieces:
        return mend_outlines(problem, faults)
    if faults and not _only_misnamed(scene, faults):
        verdict = mend_outlines(problem, faults)
        if not verdict.reason and any(strip.size for strip in verdict.edit.outlines.values()):
            return verdict
    return mend_names(problem, given, faults)


def _only_misnamed(scene: Scene, faults: list[Violation]) -> bool:
    """Whether nothing casts doubt on an outline: only relations are broken, by whole regions."""
    assert scene.runs is not None
    blamed = {scene.ids.index(id_) for fault in faults for id_ in fault.regions}
    return all(fault.kind == "relation" for fault in faults) and all(
        len(connected_parts(scene.runs[region], scene.runs.shape)) == 1 for region in blamed
    )


def _causes_first(faults: list[Violation], verdict: Verdict) -> list[Violation]:
    """What explains the broken rules goes before them. A flip explains them all."""
    if any(found.rule == "flipped" for found in verdict.violations):
        return verdict.violations
    is_cause = verdict.edit.moves or verdict.is_refused
    return verdict.violations + faults if is_cause else faults + verdict.violations


def _warnings(problem: Problem, verdict: Verdict, has_faults: bool) -> list[str]:
    """The model and the declared measurements are asked about the names as they will be."""
    scene, edges = problem.scene, gate.edges_after(problem, verdict.edit)
    own = [*assumed_values(scene, problem.spec), *score_warnings(scene), *verdict.warnings]
    if 2 * (unknown := len(unknown_regions(scene, problem.spec))) > len(scene):
        own.append(
            f"{scene.source}: {unknown} of its {len(scene)} regions go unchecked, since the "
            "spec does not know their names; add those as aliases, or give a table with --names"
        )
    if verdict.is_refused and verdict.violations[0].rule in ("names", "spacing"):
        doubt = f"{scene.source}: {verdict.violations[0].message}; {verdict.reason}"
        return [doubt, *scene.warnings, *problem.warnings, *own]
    with suppress(deadline.OutOfTime):
        if problem.spec.describes_pieces and verdict.ok and not has_faults:
            own += soft_rule_warnings(problem, edges)
        return [*scene_warnings(problem, edges), *own]
    return [*scene.warnings, *problem.warnings, *own]
