"""How sure each name is, and which interpretations tie with the best."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from labeler import deadline
from labeler.arrays import Array
from labeler.solve.marginals import agreement, listed_agreement
from labeler.solve.problem import Problem
from labeler.solve.solver import Answer, search

COMPETITORS = 32  # interpretations that a fitted spec's calibration rests on
REACH = 12.0  # in cost; what lies further off weighs under 1e-5 of the best
TIE = 0.1  # in cost: interpretations this close to the best are as good as it
TOSS = 0.55  # a name with no more of the weight is no likelier than not, or hardly


class Confidence(NamedTuple):
    by_region: Array  # for the best interpretation's name, or lack of one
    is_established: bool  # or else time ran out, and it is 0 where it is not known
    ties: int = 1  # interpretations as good as the best, up to COMPETITORS + 1
    tied: tuple[int, ...] = ()  # the labels whose regions are a toss among those


def confidence_of(problem: Problem, answer: Answer) -> Confidence:
    """How long a list was asked for plays no part."""
    if answer.status == "optimal":
        with suppress(deadline.OutOfTime):
            return _fitted(problem, answer) if problem.calibration else _written(problem, answer)
    return Confidence(np.zeros(len(problem.scene)), answer.status == "infeasible")


def _written(problem: Problem, answer: Answer) -> Confidence:
    with deadline.within(0.9 * deadline.left()):  # the rest is for finding the ties
        shares = agreement(problem, answer)
    if (shares[[region for _, region in answer.found[0][1]]] > TOSS).all():
        return Confidence(np.nan_to_num(shares), not np.isnan(shares).any())
    return _with_ties(problem, answer, shares, _competitors(problem, answer, COMPETITORS + 1, TIE))


def _fitted(problem: Problem, answer: Answer) -> Confidence:
    """Platt scaling of the log-odds. It was fitted on scenes without ties, so a name that ties with
    another gets no more than its share."""
    assert problem.calibration
    (slope, offset), (odds, is_proven) = problem.calibration, log_odds(problem, answer)
    if not is_proven:
        raise deadline.OutOfTime
    calibrated, shares = _chance(slope * odds + offset), _chance(odds)
    ties = _competitors(problem, answer, COMPETITORS + 1, TIE)
    # A model's own odds allow for all ties already, unless rules that it does not know play a part.
    has_own = (
        problem.cost_model and problem.cost_model.log_odds(problem, answer.found[0][1]) is not None
    )
    if len(ties.found) > COMPETITORS and not (has_own and not problem.pairs):
        calibrated = np.minimum(calibrated, agreement(problem, answer))
    elif len(ties.found) > 1:
        is_tied = listed_agreement(problem, ties.found) < 1 - 1e-6
        calibrated = np.where(is_tied, np.minimum(calibrated, shares), calibrated)
    return _with_ties(problem, answer, calibrated, ties)


def _chance(odds: Array) -> Array:
    return np.asarray(1 / (1 + np.exp(-odds)))


def _competitors(problem: Problem, answer: Answer, count: int, reach: float) -> Answer:
    """The `count` best of those within `reach` of the best."""
    cost, best = answer.found[0]
    is_enough = len(answer.found) >= count or answer.found[-1][0] > cost + reach
    if not (is_enough or answer.is_complete):
        answer = search(problem, count, None, at_most=(cost + reach, len(best)))
    near = {(cost, best), *(entry for entry in answer.found[:count] if entry[0] <= cost + reach)}
    return Answer(answer.status, tuple(sorted(near, key=lambda x: (x[1] != best, x))))


def _with_ties(problem: Problem, answer: Answer, shares: Array, ties: Answer) -> Confidence:
    is_toss = ~(shares > TOSS)  # or not known
    if 1 < len(ties.found) <= COMPETITORS:
        is_toss &= listed_agreement(problem, ties.found) < 1 - 1e-6
    tied = tuple(dict.fromkeys(label for label, region in answer.found[0][1] if is_toss[region]))
    return Confidence(np.nan_to_num(shares), not np.isnan(shares).any(), len(ties.found), tied)


def log_odds(problem: Problem, answer: Answer) -> tuple[Array, bool]:
    """What a fitted spec calibrates: by region, for the best interpretation's name or lack of one;
    and whether the competitors that it rests on are proven."""
    cost, best = answer.found[0]
    if problem.cost_model and (own := problem.cost_model.log_odds(problem, best)) is not None:
        return own, True
    if answer.status == "optimal":
        answer = _competitors(problem, answer, COMPETITORS, REACH)
    found = tuple(entry for entry in answer.found[:COMPETITORS] if entry[0] <= cost + REACH)
    weights, is_proven = np.exp([cost - other for other, _ in found]), answer.status == "optimal"
    agreeing = weights.sum() * listed_agreement(problem, found)
    # What the list leaves out may weigh as much as its last entry.
    unseen = weights[-1] if len(found) >= COMPETITORS or not is_proven else np.exp(-REACH)
    return np.log(agreeing) - np.log(weights.sum() - agreeing + unseen), is_proven
