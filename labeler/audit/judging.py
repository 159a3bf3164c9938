"""Judge the names that a scene has, and find the most plausible repair."""

from labeler.audit import doubts, flips
from labeler.audit.forced import forced_changes
from labeler.audit.names import NONE, edges_of, given_labels, spellings, unknown_regions
from labeler.audit.outlining import has_pieces, outlined
from labeler.audit.renaming import renamed
from labeler.audit.verdict import Remedy, Verdict
from labeler.errors import LabelerError
from labeler.explain.violations import Violation, violations
from labeler.learn.alternative import alternative_warnings
from labeler.learn.problems import problem_for
from labeler.regions.scene import Scene
from labeler.solve.problem import Problem
from labeler.spec.borrowing import borrowed
from labeler.spec.model import Spec


class NoNames(LabelerError):
    """The input has nothing to check."""


def rules_for(scene: Scene, spec: Spec) -> Spec:
    return borrowed(spec) if spec.mend_with and has_pieces(scene) else spec


def audit(scene: Scene, spec: Spec, time_limit: float | None) -> Verdict:
    if len(scene) and not any(scene.names):
        raise NoNames(
            f"{scene.source}: carries no names to check; use labeler label, or give the meaning "
            "of its values with --names"
        )
    hints = alternative_warnings(scene, spec)
    can_redraw, spec = has_pieces(scene), rules_for(scene, spec)
    given, unknown = given_labels(scene, spec), unknown_regions(scene, spec)
    strangers = {scene.ids[region]: scene.names[region] or "" for region in unknown}
    if not (given != NONE).any():
        nothing = [doubts.nothing_checked(scene)]
        return Verdict(nothing, {}, strangers, {}, Remedy(), None, False, list(scene.warnings))

    problem, edges = problem_for(scene, spec, tuple(unknown), given), edges_of(given)
    faults = violations(problem, edges)
    flip = flips.flipped(problem, edges) if faults and spec.describes_pieces else None
    doubt, is_misread = doubts.misread(problem, given, bool(faults))
    if is_misread:
        faults.insert(
            0, Violation("names", (), "the numbers may not mean what the spec takes them for")
        )
        remedy = Remedy(reason="the names are in doubt; say what the values mean with --names")
    elif flip:
        faults, remedy = [flip], Remedy(reason="renaming would only hide the flip")
    else:
        remedy = _remedy(problem, faults, can_redraw, time_limit)

    is_quiet = spec.describes_pieces and not (faults or remedy.violations)
    unease = doubts.soft_faults(problem, edges) if is_quiet else []
    labels = list(spec.labels)
    repaired = given.copy()
    for id_, name in remedy.suggested.items():
        repaired[scene.ids.index(id_)] = labels.index(name) if name else NONE
    return Verdict(
        remedy.violations + faults if remedy.repairs else faults + remedy.violations,
        problem.named(edges),
        strangers,
        spellings(scene, spec, remedy.names.values()),
        remedy,
        forced_changes(problem, edges),
        flips.is_mirrored(problem, given, repaired),
        [*scene.warnings, *problem.warnings, *filter(None, [doubt]), *unease, *hints],
        problem.size_unit,
    )


def _remedy(
    problem: Problem, faults: list[Violation], can_redraw: bool, limit: float | None
) -> Remedy:
    """Under a spec that says nothing of pieces, an outline changes only to meet every rule."""
    if can_redraw and problem.spec.describes_pieces:
        return outlined(problem, faults, limit)
    if can_redraw and faults:
        remedy = outlined(problem, faults, limit)
        if not remedy.reason and any(strip.size for strip in remedy.outlines.values()):
            return remedy
    return renamed(problem, given_labels(problem.scene, problem.spec), faults, limit)
