"""Judge the names that a scene has, and find the most plausible repair."""

from contextlib import suppress
from dataclasses import replace

from labeler import deadline
from labeler.arrays import Array
from labeler.audit import doubts, flips, gate
from labeler.audit.evidence import unused_scores
from labeler.audit.forced import forced_changes
from labeler.audit.names import edges_of, given_labels, relabelled, spellings, unknown_regions
from labeler.audit.outlining import has_pieces, outlined, unmendable_pieces
from labeler.audit.renaming import renamed
from labeler.audit.respect import with_spec_warnings
from labeler.audit.verdict import Remedy, Verdict
from labeler.errors import LabelerError
from labeler.explain.outcome import remarks_on
from labeler.explain.violations import Violation, violations
from labeler.explain.warnings import scene_warnings
from labeler.learn.problems import problem_for
from labeler.regions.scene import Scene
from labeler.solve.derived import derived
from labeler.solve.problem import Problem, Remarks
from labeler.spec.borrowing import borrowed
from labeler.spec.model import Spec


class NoNames(LabelerError):
    """The input has nothing to check."""


def rules_for(scene: Scene, spec: Spec) -> Spec:
    return borrowed(spec) if scene.is_paintable else spec


def audit(scene: Scene, spec: Spec, time_limit: float | None) -> Verdict:
    if len(scene) and not any(scene.names):
        raise NoNames(
            f"{scene.source}: carries no names to check; use labeler label, or give the meaning "
            "of its values with --names"
        )
    rules = rules_for(scene, spec)
    given, unknown = given_labels(scene, rules), unknown_regions(scene, rules)
    strangers = {scene.ids[region]: scene.names[region] or "" for region in unknown}
    labels = list(rules.labels)
    named = {scene.ids[region]: labels[label] for label, region in edges_of(given)}
    unjudged = Verdict([], named, strangers, {}, Remedy(), None, False, list(scene.warnings))
    if not named:
        return replace(unjudged, violations=[doubts.nothing_checked(scene)])
    with deadline.within(time_limit):
        try:
            problem = problem_for(scene, rules, tuple(unknown), given)
            problem = with_spec_warnings(problem, spec, are_names_used=True)
            faults = violations(problem, edges_of(given))
        except deadline.OutOfTime:
            remedy = gate.refusal(gate.OUT_OF_TIME)
            return replace(unjudged, violations=remedy.violations, remedy=remedy)
        remedy = gate.gated(problem, given, bool(faults), lambda: _remedy(problem, given, faults))
        warnings = _warnings(problem, given, faults, remedy)
    return replace(
        unjudged,
        violations=_in_order(faults, remedy),
        spellings=spellings(scene, rules, remedy.names.values()),
        remedy=remedy,
        forced_changes=forced_changes(problem, edges_of(given)),
        mirrored=flips.is_mirrored(problem, given, remedy.suggested),
        warnings=warnings,
        size_unit=problem.size_unit,
    )


def _remedy(problem: Problem, given: Array, faults: list[Violation]) -> Remedy:
    """Under a spec that says nothing of pieces, an outline changes only to meet every rule."""
    can_redraw = has_pieces(problem.scene, problem.spec)
    if can_redraw and problem.spec.describes_pieces:
        return outlined(problem, faults)
    if can_redraw and faults:
        remedy = outlined(problem, faults)
        if not remedy.reason and any(strip.size for strip in remedy.outlines.values()):
            return remedy
    return unmendable_pieces(problem, renamed(problem, given, faults), bool(faults))


def _in_order(faults: list[Violation], remedy: Remedy) -> list[Violation]:
    """What explains the broken rules goes before them. A flip explains them all."""
    if any(found.rule == "flipped" for found in remedy.violations):
        return remedy.violations
    is_cause = remedy.repairs or remedy.is_refused
    return remedy.violations + faults if is_cause else faults + remedy.violations


def _warnings(problem: Problem, given: Array, faults: list[Violation], remedy: Remedy) -> list[str]:
    """The model and the declared measurements are asked about the names as they will be."""
    scene, edges = problem.scene, edges_of(relabelled(problem, given, remedy.suggested))
    remarks, own = Remarks(), [*unused_scores(scene), *remedy.warnings]
    if remedy.is_refused and remedy.violations[0].rule in ("names", "spacing"):
        doubt = f"{scene.source}: {remedy.violations[0].message}; {remedy.reason}"
        return [doubt, *scene_warnings(problem, remarks, {}), *own]
    with suppress(deadline.OutOfTime):
        remarks = remarks_on(problem, edges)
        if problem.spec.describes_pieces and not (faults or remedy.violations):
            own += doubts.soft_faults(problem, edges)
    return [*scene_warnings(problem, remarks, derived(problem, edges)), *own]
