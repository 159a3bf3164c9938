"""The one way to choose among a scene's hypotheses: their own evidence, less what the rules object.

The likeliest states the problem. The others stay with it, each with its share, for `confidence`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from labeler import deadline
from labeler.arrays import Array
from labeler.solve.problem import Edges, Guess, Hypothesis, Problem
from labeler.solve.solver import search

PATIENCE = 500  # for the search under one hypothesis; then it is unknown, and not ruled out
NAME_PRICE = 4.0  # in nats, of a region that a hypothesis counts on and the rules leave unnamed
RULED_OUT = 1e3  # in nats, against a hypothesis under which there is no interpretation
REACH = 15.0  # in nats: a hypothesis so far behind is not looked at
RIVAL_NAMES = 0.3  # the share of regions that another pose must name differently to be a rival
CLOSE_RIVAL = 0.2  # the share of the rivals from which they are worth a warning


def choose(problem: Problem, labels: Array, hypotheses: Sequence[Hypothesis]) -> Problem:
    """Return the problem under the likeliest of the `hypotheses` about those `labels`."""
    weighed = _weighed(problem, hypotheses)
    total = np.logaddexp.reduce([x.evidence for x in weighed])
    ranked = sorted(weighed, key=lambda x: (not x.may_lead, -x.evidence))
    guess = Guess(labels, tuple(replace(x, evidence=float(x.evidence - total)) for x in ranked))
    return replace(_stated(problem, ranked[0]), guesses=(*problem.guesses, guess))


def without(problem: Problem, guess: Guess) -> Problem:
    """Return the problem as it was before that `guess` was made."""
    others = tuple(x for x in problem.guesses if x is not guess)
    return replace(_stated(problem, guess.hypotheses[0], -1), guesses=others)


def under(problem: Problem, guess: Guess, rival: Hypothesis) -> Problem:
    """Return the problem as it would be, had the `guess` fallen on the `rival`."""
    return _stated(without(problem, guess), rival)


def close_rivals(problem: Problem) -> Iterator[tuple[Hypothesis, Hypothesis]]:
    """Yield, for each guess that may well be wrong, the hypothesis in force and its chief rival."""
    for own, *others in (guess.hypotheses for guess in problem.guesses):
        rivals = [x for x in others if _differ(own, x)]
        if np.exp([x.evidence for x in rivals]).sum() > CLOSE_RIVAL:
            yield own, max(rivals, key=lambda x: x.evidence)


def best_within_patience(problem: Problem) -> tuple[float, Edges] | None:
    """Return the best interpretation that a fixed amount of work finds, if any. The machine's load
    plays no part: if time runs out first, that is raised."""
    return _tried(problem)[0]


def _tried(problem: Problem) -> tuple[tuple[float, Edges] | None, bool]:
    """Return the best interpretation that is found, and whether it is proven that there is none."""
    answer = search(problem, 1, None, patience=PATIENCE)
    if not deadline.left():
        raise deadline.OutOfTime
    return next(iter(answer.found), None), answer.status == "infeasible"


def _differ(one: Hypothesis, other: Hypothesis) -> bool:
    if one.marginals is None or other.marginals is None:
        return True
    names, others = one.marginals.argmax(0), other.marginals.argmax(0)
    is_named = np.minimum(names, others) < len(one.marginals) - 1
    return bool((names != others).sum() > RIVAL_NAMES * is_named.sum())


def _stated(problem: Problem, hypothesis: Hypothesis, sign: int = 1) -> Problem:
    """Return the problem with the hypothesis's costs and lattice; for a `sign` of -1, without."""
    if lattice := hypothesis.lattice:
        costs = problem.costs.copy()
        costs[lattice.labels] += sign * lattice.costs
        others = [x for x in problem.lattices if x.rule != lattice.rule]
        lattices = sorted(others + [lattice] * (sign > 0), key=lambda x: x.rule)
        return replace(problem, costs=costs, lattices=tuple(lattices))
    if hypothesis.costs is None:
        return problem
    return replace(
        problem,
        costs=problem.costs + sign * hypothesis.costs[:-1],
        unnamed=(problem.unnamed + sign * hypothesis.costs[-1]).clip(0),
        absent=problem.absent + sign * hypothesis.absent,
    )


def _weighed(problem: Problem, hypotheses: Sequence[Hypothesis]) -> list[Hypothesis]:
    """Return those that matter, with the objections taken off their evidence. An objection that
    holds against all says nothing for "this is not here"."""
    nulls = [x for x in hypotheses if x.is_null]
    ranked = sorted((x for x in hypotheses if not x.is_null), key=lambda x: -x.evidence)
    leader = next(x for x in ranked if x.may_lead)
    if sum(x.evidence > leader.evidence - REACH for x in ranked) == 1 and leader.lattice:
        return [leader, *nulls]
    objections, least, bar = [], np.inf, -np.inf
    for hypothesis in ranked:
        if hypothesis.evidence - least < bar - REACH:
            break
        objections.append(_objection(problem, hypothesis) if len(ranked) > 1 else 0.0)
        least = min(least, objections[-1], np.inf if hypothesis.lattice else 0)
        if hypothesis.may_lead:
            bar = max(bar, hypothesis.evidence - objections[-1])
    kept = zip(ranked, np.subtract(objections, min(objections)), strict=False)
    return [*(replace(x, evidence=x.evidence - own) for x, own in kept), *nulls]


def _objection(problem: Problem, hypothesis: Hypothesis) -> float:
    """Return, in nats, what the rules have against a hypothesis beyond what its evidence knows:
    for a lattice the names that it cannot give, and for a pose what relations add to its cost."""
    ruled = _stated(problem, hypothesis)
    if hypothesis.lattice:
        own = hypothesis.lattice.labels
        rules = problem.pairs, problem.quotas, problem.runs, problem.pins, problem.forbids
        are_alike = len(own) == len(problem.labels) and (problem.edges == problem.edges[0]).all()
        if are_alike and not (any(rules) or len(problem.rivals)):
            return 0.0
        fewest = problem.fewest.copy()
        fewest[hypothesis.lattice.labels] = 0
        best, is_ruled_out = _tried(replace(ruled.costless(), fewest=fewest, most_labels=True))
        named = len(best[1]) if best else hypothesis.expected
        return RULED_OUT if is_ruled_out else NAME_PRICE * (hypothesis.expected - named)
    if not (problem.pairs or problem.quotas or problem.runs):
        return 0.0
    best, is_ruled_out = _tried(ruled)
    free = best and best_within_patience(replace(ruled, pairs=(), quotas=(), runs=()))
    return best[0] - free[0] if best and free else RULED_OUT * is_ruled_out
