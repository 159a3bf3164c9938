"""How sure each change of a repair is.

The search that chose the repair has rival outlines among its regions, so a name's probability
allows for another cut as it does for another name. Pixels that pass to another object have that,
times the share of their contacts that are with it.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from labeler import deadline
from labeler.arrays import Array
from labeler.checking.edit import Edit, Key, Move
from labeler.checking.mending.choosing import Choice
from labeler.checking.mending.leftovers import ISLAND
from labeler.checking.mending.parts import Piece, Survey
from labeler.checking.names import kinds, usual_size
from labeler.regions import contact
from labeler.regions.parts import without
from labeler.solve.confidence import confidence_of
from labeler.solve.marginals import listed_shares
from labeler.solve.problem import Condition, Problem
from labeler.solve.solver import Answer, search

TIME = 0.6  # of what is left; without a confidence, the repair stands all the same
RIVALS, REACH = 24, 6.0  # the repairs that are compared, and how much dearer they may be
SUREST = 0.99
UNTIED = 0.5  # of a piece that touches nothing, and so goes to what is nearest


def rated_names(edit: Edit, problem: Problem, answer: Answer) -> Edit:
    """For an edit of names alone, which is the `answer` to a `problem`."""
    with deadline.within(TIME * deadline.left()):
        found = confidence_of(problem, answer)
    shares = dict(zip(problem.scene.ids, found.by_region.tolist(), strict=True))
    return _with(edit, shares, {}) if found.is_established else edit


def rated_outlines(edit: Edit, before: Survey, choice: Choice | None) -> Edit:
    """Each object of the result has the probability of its label over the pixels that the search
    chose for it."""
    after, names = Survey(edit.result, edit.spec), dict[str, float]()
    touched = {*edit.suggested, *edit.outlines}
    kinds_changed = [
        k for id_, k in zip(edit.scene.ids, before.kind, strict=True) if id_ in touched
    ]
    if choice:
        assert choice.problem and choice.answer
        if (table := _shares(choice.problem, choice.answer, kinds_changed)) is None:
            return edit
        candidates = choice.problem.scene.runs
        assert candidates is not None
        for label, chosen in choice.answer.found[0][1]:
            # Other candidates count for as much of this one as they hold.
            rivals = np.flatnonzero(table[label] > 1e-3)
            _, own, shared = contact.shared_pixels(
                candidates.select([chosen]), candidates.select(rivals)
            )
            share = table[label, rivals[own]] @ shared / shared.max(initial=1)
            for id_ in (after.scene.ids[r] for r in np.flatnonzero(after.given == label)):
                names[id_] = min(names.get(id_, 1), float(share))
    for id_, name in edit.labels.items():
        if name and (between := edit.spec.labels[name].between):
            anchors = (x for x, own in edit.labels.items() if own in between)
            names[id_] = min((names.get(x, 1) for x in anchors), default=0)
    return _with(edit, names, {x.key: _tie_share(before, after, x) for x in edit.moves})


def _shares(problem: Problem, answer: Answer, kinds_changed: list[int]) -> Array | None:
    """Return [label, candidate]: its share among the cheapest repairs that leave the other kinds as
    the best does. Return None if time runs out."""
    cost, best = answer.found[0]
    chosen, regions = problem.by_region(best), len(problem.scene)
    others = np.flatnonzero(~np.isin(kinds(problem.spec), kinds_changed)).tolist()
    kept = (Condition(label, "kind", chosen == label) for label in others)
    problem = replace(problem, conditions=(*problem.conditions, *kept), hints=(best,))
    listed = search(problem, RIVALS, TIME * deadline.left(), at_most=(cost + REACH, regions))
    return listed_shares(problem, listed.found).table if listed.status == "optimal" else None


def _with(edit: Edit, names: Mapping[str, float], ties: Mapping[Key, float]) -> Edit:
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


def _tie_share(before: Survey, after: Survey, move: Move) -> float:
    """What is dropped is the surer to be nothing the smaller it is. An object that is cut free
    holds together by its own thickness."""
    giver = before.scene.ids.index(move.giver)
    piece = Piece(move.pixels, giver)
    if move.taker is None:
        usual = usual_size(after.sizes) if before.is_remnant[giver] else before.typical(giver)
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
