"""How sure each name is, from the interpretations that compete with the best."""

import numpy as np

from labeler.arrays import Array
from labeler.solve.problem import Problem
from labeler.solve.solver import Answer, search

COMPETITORS = 32
REACH = 12.0  # in cost; what lies further off weighs under 1e-5 of the best
TIME_LIMIT = 1.0


def log_odds(problem: Problem, answer: Answer) -> tuple[Array, bool]:
    """By region, for the best interpretation's name or lack of one; and whether the competitors
    are proven. Each weighs exp(-cost). How long a list was asked for plays no part."""
    cost, best = answer.found[0]
    if problem.advice and (advised := problem.advice.log_odds(problem, best)) is not None:
        return advised, True
    found, is_proven = answer.found[:COMPETITORS], answer.status == "optimal"
    if is_proven and len(found) < COMPETITORS and found[-1][0] < cost + REACH:
        more = search(problem, COMPETITORS, TIME_LIMIT, at_most=(cost + REACH, len(best)))
        is_proven = more.status == "optimal"
        found = more.found if is_proven else tuple(sorted({found[0], *more.found}))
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
    unseen = weights[-1] if len(found) >= COMPETITORS or not is_proven else np.exp(-REACH)
    return np.log(weights @ agrees) - np.log(weights @ ~agrees + unseen), is_proven


def confidences(problem: Problem, answer: Answer) -> tuple[Array, bool]:
    """By region, and whether the search established them. If it did not, they are 0 where even
    the best is in doubt, and else at most a half."""
    if answer.status != "optimal":
        return np.zeros(len(problem.scene)), answer.status == "infeasible"
    (slope, offset), (odds, is_proven) = problem.calibration or (1, 0), log_odds(problem, answer)
    return (1 / (1 + np.exp(-slope * odds - offset))).clip(0, 1 if is_proven else 0.5), is_proven
