"""How sure each name is, from the interpretations that compete with the best."""

import numpy as np

from labeler.arrays import Array
from labeler.solve.problem import Problem
from labeler.solve.solver import Answer, search

COMPETITORS = 32
REACH = 12.0  # in cost; what lies further off weighs under 1e-5 of the best
TIME_LIMIT = 1.0


def log_odds(problem: Problem, answer: Answer) -> Array:
    """By region, for the best interpretation's name or lack of one. Each weighs exp(-cost)."""
    cost, best = answer.found[0]
    found = answer.found[:COMPETITORS]
    if answer.status == "optimal" and len(found) < COMPETITORS and found[-1][0] < cost + REACH:
        more = search(problem, COMPETITORS, TIME_LIMIT, at_most=(cost + REACH, len(best)))
        found = more.found if more.status == "optimal" else tuple(sorted({*found, *more.found}))
    found = tuple(entry for entry in found if entry[0] <= cost + REACH)
    names = np.array([problem.by_region(edges) for _, edges in found])
    chosen = problem.by_region(best)
    agrees = names == chosen
    for r, s in np.concatenate([problem.rivals, problem.rivals[:, ::-1]]):
        if chosen[r] >= 0:  # another outline of the same thing is no disagreement
            same = names[:, s] == chosen[r]
            agrees[:, r] |= same
            agrees[:, s] |= same
    weights = np.exp(cost - np.array([other for other, _ in found]))
    # What the list leaves out may weigh as much as its last entry.
    unseen = (
        weights[-1] if len(found) >= COMPETITORS or answer.status != "optimal" else np.exp(-REACH)
    )
    return np.asarray(np.log(weights @ agrees) - np.log(weights @ ~agrees + unseen))


def confidences(problem: Problem, answer: Answer) -> Array:
    slope, offset = problem.calibration or (1, 0)
    return np.asarray(1 / (1 + np.exp(-slope * log_odds(problem, answer) - offset)))
