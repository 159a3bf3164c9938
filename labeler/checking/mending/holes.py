"""The labels that the input skips in a run: when a repair may skip them too, and at what price."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from labeler.checking.mending.candidates import Candidates
from labeler.checking.mending.parts import Survey
from labeler.checking.prices import BROKEN, HOLE
from labeler.regions.measurements import measure
from labeler.regions.relations import COMPARISONS, holds
from labeler.solve.problem import Edges, Pair, Problem, Run
from labeler.solve.verifier import Breach, Hole

ROOM = 1.5  # times the usual step of a run: there, an object would fit in between


def part_beside_holes(found: Candidates, breaches: list[Breach]) -> None:
    """Where a label is missing next to a region with the shape of two objects, the names and the
    shapes agree on the count. So that region may not stay whole while others close the hole."""
    beside = {region for rule, regions in breaches if isinstance(rule, Hole) for region in regions}
    for region in beside & found.two_in_one.keys():
        found.flaws[found.two_in_one[region]] = BROKEN


def bridges(survey: Survey, problem: Problem) -> Iterator[Pair]:
    """Yield the runs' soft relations across the rare labels that the input lacks. Without them, a
    repair could escape a relation by sliding the names until it falls on such a gap."""
    labels = zip(problem.labels, survey.rules, strict=True)
    lacking = {name for i, (name, x) in enumerate(labels) if x.price and i not in survey.given}
    for rule, pair in {pair.rule: pair for pair in problem.pairs if pair.weight}.items():
        relation = survey.spec.relations[rule]
        kept = [name for name in relation.run if name not in lacking]
        for a, b in sorted(set(pairwise(kept)) - set(relation.pairs())):
            yield replace(pair, a=problem.labels.index(a), b=problem.labels.index(b))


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


def are_neighbours(problem: Problem, edges: Edges, hole: Hole, breach: Breach) -> bool | None:
    """Whether the objects on either side of a hole follow each other, if the run says how. Where
    it gives only their order, they do unless they are in order with room between them."""
    if (pair := _pair_of(problem, hole)) is None:
        return None
    ends = np.array(breach.regions)
    is_met = bool(holds(problem.scene, pair.predicate, ends[:1], ends[1:]).item())
    if pair.predicate.kind not in COMPARISONS:
        return is_met
    values = measure(problem.scene, COMPARISONS[pair.predicate.kind][0])
    steps = np.diff(np.sort(values[[region for x, region in edges if x in hole.run.labels]]))
    return bool(not is_met or np.ptp(values[ends]) < ROOM * np.median(steps))


def price_of(problem: Problem, edges: Edges, hole: Hole, breach: Breach) -> float:
    """Of leaving a hole open. It is free if the objects on either side are no neighbours: then
    one is missing, and renaming the rest would only hide that."""
    if are_neighbours(problem, edges, hole, breach) is False:
        return 0
    prices = [problem.spec.labels[problem.labels[label]].skipped for label in hole.missing]
    if None not in prices:
        return sum(filter(None, prices))
    pair = _pair_of(problem, hole)
    return BROKEN if pair is None or pair.weight is None else HOLE * pair.weight


def _pair_of(problem: Problem, hole: Hole) -> Pair | None:
    return next((pair for pair in problem.pairs if pair.rule == hole.run.rule), None)
