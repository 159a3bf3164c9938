"""Doubts about whether a scene's names were read as they were meant."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from labeler.arrays import Array
from labeler.audit.names import NONE, edges_of, given_labels
from labeler.explain import wording
from labeler.explain.violations import Violation
from labeler.regions.scene import Scene
from labeler.solve.problem import Edges, Problem
from labeler.solve.verifier import Verifier
from labeler.spec.numberings import numberings

UNEASY = 20  # the weight of the broken soft rules, in renamings
ADVICE = f"give the file's own table with --names, or one of {', '.join(numberings())}"


def nothing_checked(scene: Scene) -> Violation:
    names = list(dict.fromkeys(f'"{name[:40]}"' for name in scene.names if name))
    message = (
        f"the spec knows none of the names, such as {wording.listing(names[:3])}; choose the spec "
        f"for these structures, add the names as aliases, or {ADVICE}"
    )
    return Violation("names", (), message if names else "there is no region to check")


def soft_faults(problem: Problem, edges: Edges) -> list[str]:
    """A warning for a scene that passes, though it is far from what its soft rules expect."""
    pairs = Verifier(problem, (region for _, region in edges)).bound_pairs(edges)
    broken = [(pair, r, s) for pair, r, s, is_met in pairs if not is_met]
    if sum(pair.weight or 0 for pair, _, _ in broken) < UNEASY:
        return []
    return [
        f"{problem.scene.source}: passes, since no other names are more plausible, but breaks "
        f"{len(broken)} soft rules; for one, {wording.broken(problem, *broken[0])}"
    ]


def misread(problem: Problem, given: Array, has_faults: bool) -> tuple[str | None, bool]:
    """A warning if only the spec says what the values or numbers mean and they fit badly; and
    whether that is so likely that nothing should be mended."""
    scene, known = problem.scene, int((given != NONE).sum())
    if scene.names_from != "spec":
        other = has_faults and _better_numbering(problem, given, scene.names, *_fit(problem, given))
        doubt = f"{scene.source}: its names fit another numbering better; try --names {other}"
        return (doubt, True) if other else (None, False)
    blamed, met = _fit(problem, given)
    misfits = len(_far_outside(problem, given))
    start = f"{scene.source}: has no table of names, so its values were taken for the spec's"
    if scene.is_paintable and (other := _better_numbering(problem, given, scene.ids, blamed, met)):
        return f"{start}, but they fit another numbering better; try --names {other}", True
    if problem.spec.describes_pieces and 3 * misfits >= known + (known > 2):
        return f"{start}, but {misfits} of {known} do not fit those; {ADVICE}", True
    if known >= 4 and 2 * blamed > known:
        return (
            f"{start}, and {blamed} of {known} break a rule; if that is wrong, {ADVICE}",
            False,
        )
    return None, False


def _far_outside(problem: Problem, given: Array) -> set[int]:
    """The regions that miss a bound of their label by more than half of it."""
    return {
        region
        for condition in problem.conditions
        for region in np.flatnonzero((given == condition.label) & ~condition.admits).tolist()
        if wording.misses(problem, condition)[region] > 0.5
    }


def _fit(problem: Problem, given: Array) -> tuple[int, int]:
    """How many regions break a hard rule; and the pairs that meet a relation, less the others."""
    edges = edges_of(given)
    verifier = Verifier(problem, (region for _, region in edges))
    blamed = {region for breach in verifier.breaches(edges) for region in breach.regions}
    return len(blamed), sum(1 if is_met else -1 for *_, is_met in verifier.bound_pairs(edges))


def _better_numbering(
    problem: Problem, given: Array, numbers: Sequence[str | None], blamed: int, met: int
) -> str | None:
    """`numbers` are by region; `blamed` and `met` are the fit of the `given` labels."""
    scene = problem.scene
    for name, table in numberings().items():
        if all(number in table for number in numbers if number):
            other = given_labels(
                replace(scene, names=tuple(table.get(number or "") for number in numbers)),
                problem.spec,
            )
            if (other != NONE).sum() >= (given != NONE).sum() and (other != given).any():
                other_blamed, other_met = _fit(problem, other)
                if other_blamed <= blamed and other_met > max(2, 2 * met):
                    return name
    return None
