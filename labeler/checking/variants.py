"""What is unusual in a scene and yet no fault: a rare label, or a gap in a run that may be true."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from labeler.checking.mending.holes import are_neighbours
from labeler.checking.names import kinds, labels_in_runs
from labeler.explain import wording
from labeler.explain.violations import Violation
from labeler.regions.cropping import is_cut
from labeler.regions.measurements import measure
from labeler.regions.relations import holds
from labeler.solve.problem import Edges, Problem
from labeler.solve.verifier import Breach, Hole, breaches
from labeler.spec.sides import sides_of

FULL = 0.5  # of the other side; a healthy left lung has over 0.6 of the right
SPARSE = 1 / 3  # of a run's usual labels between its ends: a map that lacks so many is a selection


def excused_holes(problem: Problem, edges: Edges) -> dict[Breach, str]:
    """Each with a note."""
    notes = {}
    for breach in breaches(problem, edges):
        if isinstance(hole := breach.rule, Hole):
            names = [problem.labels[label] for label in hole.missing]
            rules = [problem.spec.labels[name] for name in names]
            before, after = (problem.labels[label] for label in hole.ends)
            lacks = f"has no {wording.listing(names, last='or')}"
            is_closed = are_neighbours(problem, edges, hole, breach)
            if is_closed and all(rule.skipped is not None for rule in rules):
                notes[breach] = (
                    f"{lacks}, and {after} follows {before} directly; that is a known variant, "
                    "but it also looks so if all the names before it are one place off"
                )
            elif is_closed is False and _is_selection(problem, edges, hole):
                notes[breach] = "holds only some of a run's objects, so they cannot be counted"
            elif all(rule.removable for rule in rules):
                notes[breach] = f"{lacks} between {before} and {after}: removed, or not outlined"
    return notes


def _is_selection(problem: Problem, edges: Edges, hole: Hole) -> bool:
    present = {label for label, _ in edges}
    is_there = [x in present for x in hole.run.labels if x in present or x not in hole.run.may_skip]
    places = np.flatnonzero(is_there)
    return bool(1 - len(places) / (np.ptp(places) + 1) >= SPARSE - 1e-9)


def _lacking(problem: Problem, edges: Edges) -> dict[int, bool]:
    """Return the removable labels outside the runs that the scene lacks, though their kind is in
    view; each with whether its side is the smaller for that."""
    rules, in_runs = list(problem.spec.labels.values()), labels_in_runs(problem.spec)
    labels, regions = np.array(edges, int).reshape(-1, 2).T
    kind, side, lacking = kinds(problem.spec), np.array(sides_of(problem.spec)), {}
    for label, rule in enumerate(rules):
        if not rule.removable or label in labels or problem.labels[label] in in_runs:
            continue
        is_akin = kind[labels] == kind[label]
        if is_akin.sum() > 1 and not is_cut(problem.scene)[regions[is_akin]].all():
            sizes = measure(problem.scene, "size")[regions] * is_akin
            own, other = (sizes @ (side[labels] * side[label] == x) for x in (1, -1))
            lacking[label] = not 0 < FULL * other < own
    return lacking


def hidden_objects(problem: Problem, edges: Edges) -> list[Violation]:
    """Return a fault for each label that is missing from a side which has lost nothing."""
    return [
        Violation(
            f"{problem.labels[label]} is missing",
            (),
            f"no region is {problem.labels[label]}, yet its side is about as large as the other: "
            "it may be under a neighbour's id",
            "split",
        )
        for label, is_smaller in _lacking(problem, edges).items()
        if not is_smaller
    ]


def missing_objects(problem: Problem, edges: Edges) -> Iterator[Violation]:
    """Yield a fault for each usual label that its run may skip, and does, but leaves room for."""
    regions, rules = dict(edges), list(problem.spec.labels.values())
    touching = {x.rule: x.predicate for x in problem.pairs if x.predicate.kind == "meets"}
    for run in (run for run in problem.runs if run.rule in touching):
        near = touching[run.rule]._replace(amount=2 * touching[run.rule].amount)
        for a, b in pairwise(i for i, label in enumerate(run.labels) if label in regions):
            between, ends = run.labels[a + 1 : b], (regions[run.labels[a]], regions[run.labels[b]])
            usual = [problem.labels[x] for x in between if not rules[x].price]
            is_skipped = usual and run.may_skip.issuperset(between)
            if is_skipped and not holds(problem.scene, near, *np.c_[list(ends)]):
                message = f"no region is {usual[0]}, though there is room for it"
                ids = tuple(problem.scene.ids[region] for region in ends)
                yield Violation(f"{usual[0]} is missing", ids, message)


def variant_notes(problem: Problem, edges: Edges) -> list[str]:
    in_runs = {label for run in problem.runs for label in run.labels}
    names = [problem.labels[label] for label, _ in edges if label in in_runs]
    rare = [name for name in names if problem.spec.labels[name].price]
    notes = [f"has {wording.listing(rare)}, which is rare"] if rare else []
    notes += excused_holes(problem, edges).values()
    notes += [
        f"has no {problem.labels[label]}, though its kind is in view: removed, or not outlined"
        for label, is_smaller in _lacking(problem, edges).items()
        if is_smaller
    ]
    return [f"{problem.scene.source}: {note}" for note in dict.fromkeys(notes)]
