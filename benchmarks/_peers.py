"""What the other solvers of labelling problems have in common."""

from typing import NamedTuple

import numpy as np

from labeler.solve.problem import Edges, Problem


class Found(NamedTuple):
    seconds: float
    is_proven: bool
    edges: Edges | None


def bonus_of(problem: Problem) -> float:
    """What one more named region is worth: under most-labels, more than any cost."""
    if not problem.most_labels or (problem.fewest == problem.most).all():
        return 0
    dearest = np.where(problem.edges, problem.costs, 0).max(1) @ problem.most
    soft = sum((p.weight or 0) * problem.most[p.a] * problem.most[p.b] for p in problem.pairs)
    return float(np.ceil(1 + dearest + soft))
