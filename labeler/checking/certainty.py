"""How sure each change of a repair is.

A name has its share of the weight exp(-cost) among the best ways to name the same objects. Pixels
that pass to another object have that too, times the share of their ties that bind them to it.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from labeler import deadline
from labeler.checking.edit import Edit, Key, Move
from labeler.checking.mending.candidates import Candidates
from labeler.checking.mending.choosing import problems_over
from labeler.checking.mending.holes import price_of, runs_of
from labeler.checking.mending.leftovers import ISLAND
from labeler.checking.mending.parts import Piece, Survey
from labeler.checking.names import NONE, edges_of
from labeler.regions.measurements import outlines
from labeler.regions.parts import without
from labeler.solve.problem import Edges, Problem
from labeler.solve.solver import search
from labeler.solve.verifier import Hole, Verifier, breaches

RIVALS, REACH = 8, 6.0  # so many other answers are weighed, if they cost no more than this extra
TIME = 0.6  # of what is left; without a confidence, the repair stands all the same
SUREST = 0.99
UNTIED = 0.5  # of a piece that touches nothing, and so goes to what is nearest


def rated_names(edit: Edit, problem: Problem, cost: float, best: Edges) -> Edit:
    """For an edit of names alone, which is the `best` answer to a `problem`."""
    with suppress(deadline.OutOfTime), deadline.within(TIME * deadline.left()):
        shares = _shares(problem, best, _near(problem, cost))
        return _with(edit, dict(zip(problem.scene.ids, shares, strict=True)), {})
    return edit


def rated_outlines(edit: Edit, survey: Survey, judged: Problem) -> Edit:
    """`survey` and `judged` are of the regions as given."""
    with suppress(deadline.OutOfTime), deadline.within(TIME * deadline.left()):
        after = Survey(edit.result, edit.spec)
        names = _name_shares(edit, survey, judged) if edit.names else {}
        for id_, region in zip(after.scene.ids, after.given.tolist(), strict=True):
            if region != NONE and (between := after.rules[region].between):
                anchors = (x for x, label in edit.labels.items() if label in between)
                names[id_] = min((names.get(x, 1) for x in anchors), default=0)
        return _with(edit, names, {x.key: _tie_share(survey, after, x) for x in edit.moves})
    return edit


def _with(edit: Edit, names: dict[str, float], ties: dict[Key, float]) -> Edit:
    shares = {x.key: ties[x.key] * names.get(x.taker or "", 1) for x in edit.moves}
    for id_, label in edit.suggested.items():
        own = (x for x in edit.moves if x.giver == id_ and edit.labels.get(x.taker or "") == label)
        is_renamed = label and edit.labels[id_] == label
        move = None if is_renamed else next(own, None)
        shares[Key("rename", (id_,), label)] = shares[move.key] if move else names.get(id_, 0)
    for id_, label in edit.names.items():
        if id_ in names:
            shares.setdefault(Key("rename", (id_,), label), names[id_])
    return replace(edit, confidence={k: round(min(x, SUREST), 2) for k, x in shares.items()})


def _near(problem: Problem, cost: float) -> dict[Edges, float]:
    """The answers within reach of a `cost`. Under no edges, one that stands for any left out."""
    answer = search(problem, RIVALS, None, at_most=(cost + REACH, 0))
    if answer.status not in ("optimal", "infeasible"):
        raise deadline.OutOfTime
    found = {edges: own for own, edges in answer.found}
    return found | ({((NONE, NONE),): answer.found[-1][0]} if len(found) == RIVALS else {})


def _shares(problem: Problem, chosen: Edges, costs: dict[Edges, float]) -> list[float]:
    """By region: of the weight, that which gives it the `chosen` label, or lack of one."""
    if not costs:
        return [0] * len(problem.scene)
    weights, labels = np.exp(min(costs.values()) - np.array([*costs.values()])), problem.by_region
    agree = [(labels(x) == labels(chosen)) & (x != ((NONE, NONE),)) for x in costs]
    return list(map(float, weights @ agree / weights.sum()))


def _name_shares(edit: Edit, survey: Survey, judged: Problem) -> dict[str, float]:
    """The objects of the result are named again, from the names that their pixels had."""
    found, ids = Candidates(), [id_ for id_ in edit.result.ids if edit.labels.get(id_)]
    for id_ in ids:
        found.add(found.add_pieces(list(_sources(edit, id_))))
    chosen = edges_of(np.array([judged.labels.index(edit.labels[id_] or "") for id_ in ids]))
    broken = breaches(judged, edges_of(survey.given))
    variants, holes = problems_over(survey, found, broken)
    prices = {x.rule: price_of(judged, x.rule, x) for x in broken if isinstance(x.rule, Hole)}
    free = [hole for hole in holes if not prices[hole]]
    options = [free, *([holes] if holes != free else [])]
    problems = [
        (
            replace(variant, runs=runs_of(survey, open_), hints=(chosen,)),
            sum(prices[hole] for hole in open_),
        )
        for open_ in options
        for variant in variants
    ]
    costs: dict[Edges, float] = {}
    checks = [(Verifier(problem, range(len(ids))), price) for problem, price in problems]
    fitting = [x.cost(chosen) + price for x, price in checks if not any(x.breaches(chosen))]
    cost = min(fitting, default=checks[0][0].cost(chosen) + REACH)
    for problem, price in problems:
        for edges, other in _near(problem, cost - price).items():
            costs[edges] = min(other + price, costs.get(edges, np.inf))
    return dict(zip(ids, _shares(problems[0][0], chosen, costs), strict=True))


def _sources(edit: Edit, id_: str) -> Iterator[Piece]:
    """An object of the result, by the regions of the input that it comes from."""
    rest, place = outlines(edit.result)[1][edit.result.ids.index(id_)], edit.scene.ids.index
    for move in (move for move in edit.moves if move.taker == id_):
        rest = without(rest, move.pixels)
        yield Piece(move.pixels, place(move.giver), True)
    if rest.size:
        yield Piece(rest, place(id_), True)


def _tie_share(survey: Survey, after: Survey, move: Move) -> float:
    """What is dropped is the surer to be nothing the smaller it is. An object that is cut free
    holds together by its own thickness."""
    giver = survey.scene.ids.index(move.giver)
    piece = Piece(move.pixels, giver)
    if move.taker is None:
        usual = np.median(after.sizes) if survey.is_remnant[giver] else survey.typical(giver)
        return max(UNTIED, float(1 - piece.size / (ISLAND * usual)))
    taker = after.scene.ids.index(move.taker)
    akin = [
        after.whole(r) for r, x in enumerate(after.kind) if x == after.kind[taker] and r != taker
    ]
    rest = Piece(without(after.runs[taker], piece.strip), taker)
    tie = after.contacts([piece], [rest]).item() if rest.size else 0
    tie += after.full_contact(piece) * (piece.size > rest.size)
    others = after.contacts([piece], akin).sum() if akin else 0
    return float(tie / (tie + others)) if tie else UNTIED
