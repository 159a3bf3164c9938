"""What is unusual in a scene and yet no fault: a rare label, or a gap in a run that may be true."""

import numpy as np

from labeler.checking.mending.holes import are_neighbours
from labeler.explain import wording
from labeler.regions.cropping import is_cut
from labeler.solve.problem import Edges, Problem
from labeler.solve.verifier import Breach, Hole, breaches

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
            is_closed = are_neighbours(problem, hole, breach)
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


def _is_removed(problem: Problem, edges: Edges, label: int) -> bool:
    rules = list(problem.spec.labels.values())
    if not rules[label].removable or label in dict(edges):
        return False
    akin = [region for other, region in edges if rules[other].kind == rules[label].kind]
    return len(akin) > 1 and not is_cut(problem.scene)[akin].all()


def variant_notes(problem: Problem, edges: Edges) -> list[str]:
    in_runs = {label for run in problem.runs for label in run.labels}
    names = [problem.labels[label] for label, _ in edges if label in in_runs]
    rare = [name for name in names if problem.spec.labels[name].price]
    notes = [f"has {wording.listing(rare)}, which is rare"] if rare else []
    notes += excused_holes(problem, edges).values()
    notes += [
        f"has no {name}, though its kind is in view: removed, or under another's id"
        for label, name in enumerate(problem.labels)
        if label not in in_runs and _is_removed(problem, edges, label)
    ]
    return [f"{problem.scene.source}: {note}" for note in dict.fromkeys(notes)]
