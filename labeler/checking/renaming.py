"""Repair names alone, with every outline as it is: the best interpretation under `priors`."""

from dataclasses import replace

import numpy as np

from labeler.arrays import Array
from labeler.checking.confidence import rated_names
from labeler.checking.edit import Edit
from labeler.checking.names import NONE
from labeler.checking.priors import scores, with_priors
from labeler.checking.suppression import suppress_doubles
from labeler.checking.verdict import Verdict
from labeler.explain import wording
from labeler.explain.diagnosis import why_nothing
from labeler.explain.violations import Violation
from labeler.fitting.problems import problem_for
from labeler.solve.problem import Edges, Problem
from labeler.solve.solver import Answer, proven_best, search

SAME_COST = 1e-6  # costs are rounded to 1e-9 a term
_NO_PLAUSIBLE_NAMES = "the rules can only be met by giving a region a label of another kind"


def mend_names(
    problem: Problem, given: Array, faults: list[Violation], decided: Edges = ()
) -> Verdict:
    """`faults` are the rules that the `given` labels break. The verdict has the further ones.
    A reviewer has `decided` on some names, in which NONE is no name."""
    scene, spec, labels = problem.scene, problem.spec, problem.labels
    score, unchanged = scores(scene), Edit(scene, spec)
    is_scored = ~np.isnan(score)
    repeats = suppress_doubles(scene, spec, given, score) if is_scored.sum() > 1 else {}
    found = [
        Violation(
            "double",
            (scene.ids[worse], scene.ids[better]),
            f"region {scene.ids[worse]} is the object of region {scene.ids[better]} again, "
            "with a lower score",
        )
        for worse, better in repeats.items()
    ]
    if not (faults or repeats or spec.costs):
        return Verdict(unchanged)
    # A scored detection with no name was dropped before.
    dropped = {*repeats, *np.flatnonzero(is_scored & (given == NONE)).tolist()}
    pins = tuple(edge for edge in decided if edge[0] != NONE)
    dropped = (dropped | {region for _, region in decided}) - {region for _, region in pins}
    while True:
        if not dropped <= set(problem.reserved):
            problem = problem_for(scene, spec, tuple({*problem.reserved, *dropped}), given)
        stated = with_priors(problem, given)
        stated = stated.with_overruling_choices(pins, ()) if pins else stated
        answer = proven_best(stated)
        if lacks := not answer.found and stated.may_be_incomplete:
            counts = np.bincount(given[given != NONE], minlength=len(labels))
            answer = proven_best(
                stated := replace(stated, fewest=np.minimum(stated.fewest, counts))
            )
        if answer.found and spec.costs:  # they look at a region's neighbours, so ask them again
            is_left = problem.by_region(answer.found[0][1], NONE) == NONE
            dropped |= set(np.flatnonzero(is_scored & is_left).tolist())
        if dropped <= set(problem.reserved):
            break
    if not answer.found:
        is_barred = search(problem, 1, None, enough=1).status != "infeasible"
        why = _NO_PLAUSIBLE_NAMES if is_barred else why_nothing(problem)
        return Verdict(unchanged, found, answer.status, why)
    repaired = problem.by_region(answer.found[0][1], NONE)
    blamed = {region for violation in (*faults, *found) for region in violation.regions}
    suggested = {}
    for region in np.flatnonzero(repaired != given):
        old, new = (None if x[region] == NONE else labels[x[region]] for x in (given, repaired))
        suggested[id_ := scene.ids[region]] = new
        if spec.costs and id_ not in blamed:
            message = (
                f"region {id_} is {old or 'unnamed'}, but looks like {new or 'none of the labels'}"
            )
            found.append(Violation("disputed", (id_,), message))
    reason = "no renaming supplies a part that is missing" if lacks else None
    if not suggested:
        return Verdict(unchanged, found, reason=reason)
    edit = rated_names(Edit(scene, spec, suggested), stated, answer)
    ties = _tie_warnings(stated, answer)
    return Verdict(edit, found, reason=reason, warnings=ties, is_hurried=not edit.confidence)


def _tie_warnings(problem: Problem, answer: Answer) -> list[str]:
    """If another repair is just as plausible as the `answer`'s."""
    cost, best = answer.found[0]
    tied = search(problem, 2, None, at_most=(cost + SAME_COST, 0)).found
    return [
        f"{problem.scene.source}: another repair is just as plausible; it differs in "
        f"{'; '.join(wording.changes(problem.named(best), problem.named(other))[:6])}"
        for _, other in tied
        if other != best
    ][:1]
