"""The hard rules of a problem, one by one."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from labeler.explain import wording
from labeler.solve.problem import Problem


class Rule(NamedTuple):
    kind: str
    place: int  # among the problem's rules of that kind


def rules(problem: Problem) -> list[Rule]:
    """All that can rule an interpretation out; what is least likely to be wrong comes first."""
    places = {
        "pin": range(len(problem.pins)),
        "forbid": range(len(problem.forbids)),
        "rivals": range(min(1, len(problem.rivals))),
        "count": range(len(problem.labels)),
        "relation": sorted({pair.rule for pair in problem.pairs if pair.weight is None}),
        "run": range(len(problem.runs)),
        "lattice": range(len(problem.lattices)),
        "partners": [x.rule for x in problem.binding_partnerings],
        "restriction": range(len(problem.quotas)),
        "bound": range(len(problem.conditions)),
    }
    return [Rule(kind, place) for kind, members in places.items() for place in members]


def describe(problem: Problem, rule: Rule) -> str:
    match rule.kind:
        case "bound":
            return wording.condition(problem, problem.conditions[rule.place])
        case "count":
            return f"{problem.labels[rule.place]} must name {wording.count(problem, rule.place)}"
        case "relation" | "partners":
            return str(problem.spec.relations[rule.place])
        case "run":
            labels = [problem.labels[label] for label in problem.runs[rule.place].labels]
            if problem.runs[rule.place].is_rooted:
                return f"the labels from {labels[0]} to {labels[-1]} are used from the first on"
            return f"no label is missing inside the run from {labels[0]} to {labels[-1]}"
        case "lattice":
            return str(problem.spec.relations[problem.lattices[rule.place].rule])
        case "restriction":
            return str(problem.spec.restrictions[rule.place])
        case "rivals":
            return "rival outlines are never both used"
    label, region = (problem.pins if rule.kind == "pin" else problem.forbids)[rule.place]
    verb = "is asked to be" if rule.kind == "pin" else "may not be"
    return f"{problem.labels[label]} {verb} region {problem.scene.ids[region]}"


def labels_of(problem: Problem, rule: Rule) -> list[int]:
    """Those that a count, a bound or a relation is about."""
    match rule.kind:
        case "count":
            return [rule.place]
        case "bound":
            return [problem.conditions[rule.place].label]
        case "relation":
            return sorted({x for p in problem.pairs if p.rule == rule.place for x in (p.a, p.b)})
    return []


def keeping(problem: Problem, kept: Collection[Rule]) -> Problem:
    """The problem under those rules alone."""
    kept = set(kept)
    counted = np.array([("count", label) in kept for label in range(len(problem.labels))])
    pinned = np.bincount([label for label, _ in problem.pins], minlength=len(counted))
    return replace(
        problem,
        conditions=tuple(c for i, c in enumerate(problem.conditions) if ("bound", i) in kept),
        fewest=problem.fewest * counted,
        most=np.where(counted, problem.most, np.maximum(problem.most, pinned)),
        pairs=tuple(pair for pair in problem.pairs if ("relation", pair.rule) in kept),
        runs=tuple(run for i, run in enumerate(problem.runs) if ("run", i) in kept),
        quotas=tuple(quota for quota in problem.quotas if ("restriction", quota.rule) in kept),
        lattices=tuple(x for i, x in enumerate(problem.lattices) if ("lattice", i) in kept),
        partnerings=tuple(x for x in problem.partnerings if ("partners", x.rule) in kept),
        allowed=None,
        cliques=(),
        rivals=problem.rivals if ("rivals", 0) in kept else problem.rivals[:0],
        pins=tuple(edge for i, edge in enumerate(problem.pins) if ("pin", i) in kept),
        forbids=tuple(edge for i, edge in enumerate(problem.forbids) if ("forbid", i) in kept),
    )
