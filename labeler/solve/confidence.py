"""How likely each region is to have each name, and which interpretations tie with the best.

There is one way to work that out. The problem gives its shares; those of rival hypotheses are mixed
in; and the result is calibrated once, if the spec is fitted.
"""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from labeler import deadline
from labeler.arrays import Array
from labeler.solve.hypotheses import under
from labeler.solve.marginals import Shares, agreement, listed_shares, shares_of
from labeler.solve.problem import Edges, Guess, Hypothesis, Problem
from labeler.solve.solver import UNPROVEN, Answer, search

COMPETITORS = 32  # interpretations that a fitted spec's calibration rests on
REACH = 12.0  # in cost; what lies further off weighs under 1e-5 of the best
TIE = 0.1  # in cost: interpretations this close to the best are as good as it
TOSS = 0.55  # a name with no more of the weight is no likelier than not, or hardly
LEAST_SHARE = 5e-4  # of a rival hypothesis that is worth mixing in
LEAST_DOUBT = 1e-5  # as a probability; a model's marginals are no more exact


class Confidence(NamedTuple):
    by_region: Array  # for the best interpretation's name, or lack of one
    table: Array  # [label, region]: the probability of each name
    is_established: bool  # or else time ran out, and both are 0 where they are not known
    ties: int = 1  # interpretations as good as the best, up to COMPETITORS + 1
    tied: tuple[int, ...] = ()  # the regions whose names are a toss among those


def confidence_of(problem: Problem, answer: Answer) -> Confidence:
    """How long a list was asked for plays no part."""
    if answer.status == "optimal":
        with suppress(deadline.OutOfTime):
            return _established(problem, answer)
    blank = np.zeros(problem.costs.shape)
    return Confidence(blank.sum(0), blank, answer.status == "infeasible")


def log_odds(problem: Problem, answer: Answer) -> Array:
    """Return what `fit` calibrates: by region, for the best interpretation's name or none."""
    return _logit(agreement(problem, answer.found[0][1], _own_shares(problem, answer, False).table))


def best_under(problem: Problem, guess: Guess, rival: Hypothesis) -> tuple[Problem, Answer]:
    """Return a rival hypothesis's problem, in which no label of the guess is required, and its best
    interpretation."""
    other = under(problem, guess, rival)
    other = replace(other, fewest=other.fewest * ~np.isin(range(len(other.fewest)), guess.labels))
    if (answer := search(other, 1, None)).status in UNPROVEN:
        raise deadline.OutOfTime
    return other, answer


def _established(problem: Problem, answer: Answer) -> Confidence:
    best = answer.found[0][1]
    with deadline.within(0.9 * deadline.left()):  # the rest is for finding the ties
        shares = _mixed(problem, answer)
    sure = (agreement(problem, best, shares.table) - shares.errors).clip(0)
    table, named = shares.table[:-1], [region for _, region in best]
    is_clear = not problem.calibration and (sure[named] > TOSS).all()
    ties = answer.found[:1] if is_clear else _nearest(problem, answer, COMPETITORS + 1, TIE).found
    is_tied = np.full(len(sure), len(ties) > COMPETITORS)
    if 1 < len(ties) <= COMPETITORS:
        is_tied = agreement(problem, best, listed_shares(problem, ties).table) < 1 - 1e-6
    if problem.calibration:
        raw, sure = sure, _calibrated(problem, answer, sure, is_tied, len(ties))
        table = _rescaled(problem, best, table, raw, sure)
    tied = tuple(region for region in named if is_tied[region] and not sure[region] > TOSS)
    is_known = not np.isnan(sure).any()
    return Confidence(np.nan_to_num(sure), np.nan_to_num(table), is_known, len(ties), tied)


def _mixed(problem: Problem, answer: Answer) -> Shares:
    """Return the shares, whichever hypothesis is true. Guesses are taken to be independent."""
    own = _own_shares(problem, answer, True)
    table = own.table
    for guess in problem.guesses:
        for rival in guess.hypotheses[1:]:
            if (share := np.exp(rival.evidence)) >= LEAST_SHARE:
                table = table + share * (_rival_table(problem, guess, rival, own.table) - own.table)
    return own._replace(table=table if table is own.table else table.clip(0, 1))


def _rival_table(problem: Problem, guess: Guess, rival: Hypothesis, own: Array) -> Array:
    if rival.marginals is not None:
        return rival.marginals
    if not rival.is_null and (found := best_under(problem, guess, rival))[1].found:
        return _own_shares(*found, True).table
    # "This is not here": what the guess's labels had goes to no name, unless it is pinned.
    table, is_free = own.copy(), problem.by_region(problem.pins) < 0
    table[-1] += own[guess.labels].sum(0) * is_free
    table[guess.labels] *= ~is_free
    return table


def _own_shares(problem: Problem, answer: Answer, needs_proof: bool) -> Shares:
    """Return the shares under the hypotheses in force. A pose's costs are marginals already, and a
    network was calibrated on the nearest competitors."""
    for guess in problem.guesses:
        if (marginals := guess.hypotheses[0].marginals) is not None:
            return Shares(marginals.clip(max=1 - LEAST_DOUBT))
    if not problem.calibration:
        return shares_of(problem, answer)
    if answer.status == "optimal":
        answer = _nearest(problem, answer, COMPETITORS, REACH)
    if needs_proof and answer.status != "optimal":
        raise deadline.OutOfTime
    cost, is_all = answer.found[0][0], answer.status == "optimal"
    found = [entry for entry in answer.found[:COMPETITORS] if entry[0] <= cost + REACH]
    # What the list leaves out may weigh as much as its last entry.
    unseen = cost + REACH if is_all and len(found) < COMPETITORS else found[-1][0]
    listed = listed_shares(problem, found)
    return Shares(listed.table / (1 + np.exp(-unseen - listed.log_weight)))


def _calibrated(problem: Problem, answer: Answer, raw: Array, is_tied: Array, ties: int) -> Array:
    """Return the `raw` shares under Platt scaling. That was fitted on scenes without ties, so a
    name that ties with another gets no more than its share."""
    assert problem.calibration
    (slope, offset), best = problem.calibration, answer.found[0][1]
    sure = 1 / (1 + np.exp(-slope * _logit(raw) - offset))
    if problem.cost_model:
        sure = sure.clip(max=problem.cost_model.surest(raw[[region for _, region in best]]))
    # A pose's marginals allow for all ties already, unless rules that it does not know play a part.
    has_own = any(guess.hypotheses[0].marginals is not None for guess in problem.guesses)
    if ties > COMPETITORS and (problem.pairs or not has_own):
        shares = shares_of(problem, answer)
        raw = (agreement(problem, best, shares.table) - shares.errors).clip(0)
    return np.asarray(np.where(is_tied, np.minimum(sure, raw), sure))


def _rescaled(problem: Problem, best: Edges, table: Array, raw: Array, sure: Array) -> Array:
    """Return the table in which each best name's share has gone from `raw` to `sure`, and the
    region's other names keep their order. What calibration takes away goes to no name."""
    is_best = np.arange(len(table))[:, None] == problem.by_region(best)
    own, others = sure / raw.clip(1e-12), (1 - sure) / (1 - raw).clip(1e-12)
    return np.asarray(
        (table * problem.edges * np.where(is_best, own, np.minimum(own, others))).clip(0, 1)
    )


def _logit(shares: Array) -> Array:
    shares = shares.clip(LEAST_DOUBT, 1 - 1e-12)
    return np.asarray(np.log(shares) - np.log1p(-shares))


def _nearest(problem: Problem, answer: Answer, count: int, reach: float) -> Answer:
    """Return the `count` best interpretations of those within `reach` of the best."""
    cost, best = answer.found[0]
    is_enough = len(answer.found) >= count or answer.found[-1][0] > cost + reach
    if not (is_enough or answer.is_complete):
        answer = search(problem, count, None, at_most=(cost + reach, len(best)))
    near = {(cost, best), *(entry for entry in answer.found[:count] if entry[0] <= cost + reach)}
    return Answer(answer.status, tuple(sorted(near, key=lambda x: (x[1] != best, x))))
