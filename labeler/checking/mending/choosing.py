"""Let the exact search choose among the candidates, with a price on each change."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from labeler.arrays import Array
from labeler.checking.mending.candidates import Candidates
from labeler.checking.mending.holes import bridges, price_of, runs_of
from labeler.checking.mending.parts import Survey, places_apart
from labeler.checking.names import NONE, allowed_renamings, edges_of, labels_in_runs, usual_size
from labeler.checking.prices import (
    BROKEN,
    DROPPING_A_NAME,
    END,
    ERASING,
    FAR,
    LEAST_CHANGE,
    LOST,
    MOST_CHANGE,
    SLICE,
)
from labeler.layouts.building import build
from labeler.regions.cropping import cut_ends, is_cut
from labeler.regions.parts import join
from labeler.regions.relations import Predicate, holds
from labeler.regions.runs import from_strips
from labeler.solve.problem import Condition, Edges, Pair, Problem
from labeler.solve.solver import Answer, proven_best
from labeler.solve.verifier import Breach, Count, Hole, bound_pairs
from labeler.spec.model import Spec
from labeler.spec.sides import sides_of, twins

FURTHEST = 3  # places in a run, that a name may be off as a drift leaves it
LEAP = 1.5  # the power of their number that this costs, so that a swap beats a leap
Solved = tuple[Problem, Answer]


@dataclass(frozen=True)
class Choice:
    objects: list[tuple[int, frozenset[int]]]  # each with its label and its pieces
    status: str
    problem: Problem | None = None  # over the candidates, if there was a search
    answer: Answer | None = None


def choose(
    survey: Survey,
    found: Candidates,
    judged: Problem,
    breaches: list[Breach],
    adjusted: Callable[[Problem], Problem] = lambda problem: problem,
) -> Choice:
    """`judged` is the problem of the regions as given, and `breaches` what their names break.
    `adjusted` has the last word on the problem over the candidates."""
    sets = list(found.flaws)
    problem, home = _stated(survey, found, sets, breaches)
    problem, holes = replace(problem, hints=(_as_given(survey, found, sets),)), []
    if survey.spec.describes_pieces:
        holes = [breach.rule for breach in breaches if isinstance(breach.rule, Hole)]
        problem, excused = _forgiving(problem, home, breaches), _cut_apart(survey, judged)
        kept = tuple(x for x in problem.pairs if (x.a, x.b, x.predicate) not in excused)
        problem = replace(problem, pairs=(*kept, *bridges(survey, problem)))

    def best(open_holes: list[Hole]) -> Solved:
        own = adjusted(replace(problem, runs=runs_of(survey, open_holes)))
        return own, proven_best(own)

    solved = best(holes)
    for breach in breaches if holes else ():
        if isinstance(hole := breach.rule, Hole) and (
            price := price_of(judged, edges_of(survey.given), hole, breach)
        ):
            others = [other for other in holes if other != hole]
            closed = best(others)
            if solved[1].found and _cost(closed) < _cost(solved) + price:
                solved, holes = closed, others
    edges: Edges = solved[1].found[0][1] if solved[1].found else ()
    return Choice([(label, sets[own]) for label, own in edges], solved[1].status, *solved)


def _cut_apart(survey: Survey, judged: Problem) -> set[tuple[int, int, Predicate]]:
    """Return the relations that the input breaks only within the frame. They may hold beyond it,
    so they are no reason to change anything."""
    excused = set()
    for pair, r, s, is_met in bound_pairs(judged, edges_of(survey.given)):
        if is_met or not survey.spec.may_be_cut:
            continue
        rule = pair.predicate
        if rule.kind == "as_large_as":
            may_hold = survey.is_cut_short[min(r, s, key=survey.sizes.__getitem__)]
        elif rule.kind in ("near", "far"):
            may_hold = survey.is_cut_short[[r, s]].any()
        elif rule.kind == "meets":
            may_hold = is_cut(survey.scene)[[r, s]].all()
        else:
            unless_cut, ends = rule._replace(unless_cut=True), np.array([[r], [s]])
            is_slab = np.any(cut_ends(survey.scene)[[r, s]].all((0, 2)))
            may_hold = is_slab and holds(survey.scene, unless_cut, *ends)
        if may_hold and not rule.negated:
            excused.add((pair.a, pair.b, rule))
    return excused


def _cost(solved: Solved) -> float:
    return solved[1].found[0][0] if solved[1].found else np.inf


def _as_given(survey: Survey, found: Candidates, sets: list[frozenset[int]]) -> Edges:
    members: dict[int, set[int]] = {}
    for number, piece in enumerate(found.pieces):
        members.setdefault(piece.region, set()).add(number)
    place = {own: candidate for candidate, own in enumerate(sets)}
    whole = ((r, frozenset(own)) for r, own in members.items())
    return tuple((int(survey.given[r]), place[own]) for r, own in whole if own in place)


def _stated(
    survey: Survey, found: Candidates, sets: list[frozenset[int]], breaches: list[Breach]
) -> tuple[Problem, Array]:
    """The problem over the candidates, and the label that most of each has now."""
    spec, pieces = survey.spec, found.pieces
    members = np.zeros((len(sets), len(pieces)))
    for candidate, own in enumerate(sets):
        members[candidate, list(own)] = 1
    sizes = np.array([piece.size for piece in pieces], float)
    labels = survey.given[[piece.region for piece in pieces]]
    votes = (np.arange(len(spec.labels))[:, None] == labels) * sizes @ members.T
    size, home = members @ sizes, votes.argmax(0)
    strips = [join([pieces[i].strip for i in own]) for own in sets]
    origins = [pieces[i].region for i in (members * sizes).argmax(1)]
    rivals = [pair for row in members.T for pair in combinations(np.flatnonzero(row), 2)]
    scene = replace(
        survey.scene,
        ids=tuple(map(str, range(len(sets)))),
        runs=from_strips(survey.runs.shape, strips),
        names=(),
        columns={name: values[origins] for name, values in survey.scene.columns.items()},
        classes=tuple(survey.scene.classes[x] for x in origins) if survey.scene.classes else (),
        rivals=np.unique(np.array(rivals, np.intp).reshape(-1, 2), axis=0),
        field_of_view=survey.view,
    )
    problem = build(scene, spec, costs_follow=True)

    known = survey.backbone or np.flatnonzero(survey.given != NONE).tolist()
    change = np.clip(size / usual_size(survey.sizes[known]), LEAST_CHANGE, MOST_CHANGE)
    if spec.describes_pieces:
        typical = np.array([survey.typical(piece.region) for piece in pieces])
        loss = LOST * np.minimum(1, sizes / typical) ** 2 + 2 * np.minimum(1, sizes / typical)
        for number, piece in enumerate(pieces):
            if piece.is_main and not survey.is_remnant[piece.region]:
                loss[number] = max(loss[number], SLICE * piece.size / survey.sizes[piece.region])
    else:  # the number of changes comes first
        change = 1 + change / 10
        regions = [piece.region for piece in pieces]
        bodies = np.array([survey.parts(region)[0].size for region in regions])
        loss = np.maximum(
            DROPPING_A_NAME * sizes / survey.sizes[regions],
            ERASING * np.minimum(1, sizes / bodies) ** 2,
        )
    firmness = (
        _firmness(survey, breaches)[[piece.region for piece in pieces]] * sizes @ members.T / size
    )
    is_present = np.isin(np.arange(len(spec.labels)), survey.given[~survey.is_remnant])
    is_present[_beyond(survey, home[[own not in found.fragments for own in sets]])] = False
    is_given = np.isin(np.arange(len(spec.labels)), survey.given)
    prices = np.array([label.price for label in survey.rules]) * ~is_given
    flaws = np.array([found.flaws[own] for own in sets])
    remoteness = _remoteness(spec)
    misfits = [rule.label for rule, _ in breaches if isinstance(rule, Condition)]
    allowed = allowed_renamings(spec, np.array(misfits))[home]
    if spec.describes_pieces:  # a name outside the runs would be a way to escape their rules
        is_free = ~np.isin(list(spec.labels), list(labels_in_runs(spec))) & ~is_given
        allowed &= ~np.outer(survey.is_in_run[origins] & ~np.isin(home, misfits), is_free)
    problem = replace(
        problem,
        conditions=(
            *problem.conditions,
            *(Condition(x, "kind", row) for x, row in enumerate(allowed.T)),
        ),
        most_labels=False,
        costs=(change + firmness) * (remoteness.clip(max=FURTHEST) ** LEAP @ votes / size)
        + FAR * ((votes.T > 0) @ (remoteness <= FURTHEST) == 0).T
        + prices[:, None]
        + flaws * np.maximum(1, change)
        - members @ loss,
        absent=np.array([label.absent or 0 for label in survey.rules], float) * is_present,
        unnamed=np.zeros(len(sets)),
        cliques=tuple(
            (np.flatnonzero(row), 0.98 * gain)
            for row, gain in zip(members.T, loss, strict=True)
            if row.sum() > 1
        ),
    )
    if not spec.describes_pieces:
        hard = tuple(pair for pair in problem.pairs if pair.weight is None)
        problem = replace(problem, pairs=hard, absent=0 * problem.absent)
    return problem, home


def _beyond(survey: Survey, objects: Array) -> Array:
    """The labels of the main run that lie past the first or the last of the `objects`' labels.
    A part of an object under such a name is no sign that the run goes on."""
    is_object = np.isin(survey.backbone_labels, objects)
    is_inside = (is_object.cumsum() > 0) & (is_object[::-1].cumsum()[::-1] > 0)
    return np.asarray(survey.backbone_labels[~is_inside])


def _firmness(survey: Survey, breaches: list[Breach]) -> Array:
    """By region: a further price of renaming it. Names drift in the middle of a run, where a
    segmenter has least to count from, and so those at its ends are trusted most, unless they are
    out of order with several others."""
    firmness = np.zeros(len(survey.scene))
    whole = [r for r in survey.backbone if survey.sizes[r] > survey.typical(r) / 4]
    firmness[whole[:1] + whole[-1:]] = END * survey.spec.describes_pieces
    blamed = [region for rule, regions in breaches if isinstance(rule, Pair) for region in regions]
    return np.where(np.bincount(blamed, minlength=len(firmness)) > 1, 0, firmness)


def _remoteness(spec: Spec) -> Array:
    """[label, label]: how many places apart in a run. Any other label is one off, and the other
    side one more."""
    if not spec.describes_pieces:
        return 1 - np.eye(len(spec.labels))
    apart, sides, labels = places_apart(spec), twins(spec), list(spec.labels)
    apart = np.minimum(apart, 1 + apart[[labels.index(sides.get(name, name)) for name in labels]])
    side = np.array(sides_of(spec))
    return np.where(np.isinf(apart), 1 + (np.outer(side, side) < 0), apart)


def _forgiving(problem: Problem, home: Array, breaches: list[Breach]) -> Problem:
    """What the input breaks may stay broken, at a price: the object may truly be so."""
    broken = {rule for rule, _ in breaches if isinstance(rule, Pair)}
    outside = {
        (rule.label, rule.measurement) for rule, _ in breaches if isinstance(rule, Condition)
    }
    costs, conditions = problem.costs.copy(), []
    for condition in problem.conditions:
        if (condition.label, condition.measurement) in outside:
            is_forgiven = ~condition.admits & (home == condition.label)
            costs[condition.label] += BROKEN * is_forgiven
            condition = replace(condition, admits=condition.admits | is_forgiven)
        conditions.append(condition)
    fewest, absent = problem.fewest.copy(), problem.absent.copy()
    for rule, regions in breaches:
        if isinstance(rule, Count) and len(regions) < fewest[rule.label]:
            fewest[rule.label], absent[rule.label] = len(regions), BROKEN
    return replace(
        problem,
        conditions=tuple(conditions),
        costs=costs,
        fewest=fewest,
        absent=absent,
        pairs=tuple(replace(p, weight=BROKEN) if p in broken else p for p in problem.pairs),
    )
