"""How many candidate interpretations each stage leaves."""

import math
from dataclasses import dataclass, replace

import numpy as np

from labeler.solve.placements import placed_like
from labeler.solve.problem import Edges, Problem
from labeler.solve.solver import Answer, count

TIME_LIMIT = 0.5  # for each stage


@dataclass(frozen=True)
class Stage:
    name: str
    candidates: int
    is_exact: bool  # or else there are at least so many


def stages(problem: Problem, answer: Answer, cap: int = 500) -> list[Stage]:
    """Bounds leave every way for each label to pick among its edges. Matching keeps those that use
    no region twice and, under most-labels, name as many regions as the answer does. A lattice
    counts as a bound, where the answer has it."""
    problem = placed_like(problem, answer.found[0][1] if answer.found else ())
    degrees = problem.edges.sum(1).tolist()
    choices = [
        _choices(degree, fewest, most)
        for degree, fewest, most in zip(
            degrees, problem.fewest.tolist(), problem.most.tolist(), strict=True
        )
    ]
    total = math.prod(choices)
    result = [Stage("bounds", min(total, 10**300), total < 10**300)]
    if answer.found and 2 ** _dispensable(problem, answer.found[0][1]) >= cap:
        return [*result, *(Stage(x, cap, False) for x in ("matching", "restrictions", "relations"))]
    full = replace(problem.costless(), needs_partners=False)
    size = len(answer.found[0][1]) if answer.found and problem.most_labels else 0
    full = replace(full, costs=full.costs - 1)  # a cost of -size or less means that many regions
    steps = {
        "matching": replace(full, pairs=(), runs=(), quotas=(), rivals=np.empty((0, 2), np.intp)),
        "restrictions": replace(full, pairs=(), runs=(), rivals=np.empty((0, 2), np.intp)),
        "relations": full,
    }
    for name, step in steps.items():
        if name == "restrictions" and not problem.quotas:
            result.append(replace(result[-1], name=name))
            continue
        result.append(Stage(name, *count(step, -size, cap, TIME_LIMIT * max(1, cap / 5000))))
    return result


def _dispensable(problem: Problem, edges: Edges) -> int:
    """How many of an interpretation's names may go, in any combination, and leave another one."""
    in_runs = {label for run in problem.runs for label in run.labels}
    loose = (x for x, _ in set(edges) - set(problem.pins) if x not in in_runs)
    return 0 if problem.most_labels else sum(not problem.fewest[label] for label in loose)


def _choices(degree: int, fewest: int, most: int) -> int:
    total = 0
    for chosen in range(fewest, min(most, degree) + 1):
        total += math.comb(degree, chosen)
        if total > 10**300:
            break
    return total
