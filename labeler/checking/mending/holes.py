"""The labels that the input skips in a run: when a repair may skip them too, and at what price."""

import numpy as np

from labeler.checking.mending.candidates import Candidates
from labeler.checking.mending.parts import Survey
from labeler.checking.prices import BROKEN, HOLE
from labeler.regions.relations import holds
from labeler.solve.problem import Pair, Problem, Run
from labeler.solve.verifier import Breach, Hole


def part_beside_holes(found: Candidates, breaches: list[Breach]) -> None:
    """Where a label is missing next to a region with the shape of two objects, the names and the
    shapes agree on the count. So that region may not stay whole while others close the hole."""
    beside = {region for rule, regions in breaches if isinstance(rule, Hole) for region in regions}
    for region in beside & found.two_in_one.keys():
        found.flaws[found.two_in_one[region]] = BROKEN


def runs_of(survey: Survey, holes: list[Hole]) -> tuple[Run, ...]:
    """A repair skips a usual label only if the input does, or has it and pays for its absence."""
    place = {name: i for i, name in enumerate(survey.spec.labels)}
    missing = {label for hole in holes for label in hole.missing}
    runs = {}
    for rule, relation in enumerate(survey.spec.relations):
        labels = [place[name] for name in relation.run]
        present = [i for i, label in enumerate(labels) if label in survey.given] or [0]
        reach = labels[present[0] : present[-1] + 1]
        optional = [place[name] for name in relation.may_skip]
        skipped = missing | {x for x in optional if x in reach or not survey.rules[x].absent}
        runs[tuple(labels), frozenset(skipped)] = rule
    return tuple(Run(rule, *key) for key, rule in runs.items() if key[0])


def are_neighbours(problem: Problem, hole: Hole, breach: Breach) -> bool | None:
    """Whether the objects on either side of a hole follow each other, if the run says how."""
    ends, pair = np.array(breach.regions), _pair_of(problem, hole)
    return bool(holds(problem.scene, pair.predicate, ends[:1], ends[1:]).item()) if pair else None


def price_of(problem: Problem, hole: Hole, breach: Breach) -> float:
    """Of leaving a hole open. It is free if the objects on either side are no neighbours: then
    one is missing, and renaming the rest would only hide that."""
    if are_neighbours(problem, hole, breach) is False:
        return 0
    prices = [problem.spec.labels[problem.labels[label]].skipped for label in hole.missing]
    if None not in prices:
        return sum(filter(None, prices))
    pair = _pair_of(problem, hole)
    return BROKEN if pair is None or pair.weight is None else HOLE * pair.weight


def _pair_of(problem: Problem, hole: Hole) -> Pair | None:
    return next((pair for pair in problem.pairs if pair.rule == hole.run.rule), None)
