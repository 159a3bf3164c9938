"""Mend a scene again, under what a person has accepted and rejected.

A rejected change of outline is undone, and the others stay. The search then names the regions
anew, and goes back to the input's names wherever they serve as well as the proposed ones.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from labeler import deadline
from labeler.checking.edit import Edit, Key, Names
from labeler.checking.mending.candidates import Candidates
from labeler.checking.mending.choosing import choose
from labeler.checking.mending.followers import label_between
from labeler.checking.mending.parts import Survey
from labeler.checking.names import NONE, as_named, edges_of, given_labels, unknown_regions
from labeler.checking.outlining import can_redraw
from labeler.checking.prices import GOING_BACK
from labeler.checking.renaming import mend_names
from labeler.explain.violations import violations
from labeler.fitting.problems import problem_for
from labeler.limits import TIME_LIMIT
from labeler.solve.problem import Problem
from labeler.solve.verifier import breaches

Decisions = Mapping[Key, bool]  # whether each is accepted, in the order that they were made


def revise(proposed: Edit, decisions: Decisions, agreed: Names) -> Edit:
    """Return the `proposed` edit under the `decisions`. `agreed` are the names under which regions
    were accepted as takers of pixels. The moves stay in their order, some with another taker.

    The search only settles what is still open: each decision holds, even if it breaks a rule.
    """
    renamed = {
        key.regions[0]: key.name if is_accepted else proposed.given.get(key.regions[0])
        for key, is_accepted in decisions.items()
        if key.kind == "rename"
    }
    decided = {**agreed, **renamed}
    edit, scraps = _named_anew(proposed, decisions, decided), {}
    moves = list(edit.moves)
    for place, (offered, move) in enumerate(zip(proposed.moves, edit.moves, strict=True)):
        if decisions.get(offered.key):
            moves[place] = offered
        elif offered.key in decisions and move.taker != move.giver:
            # A scrap that is all that remains of a region was named along with the rest of it,
            # since alone it would be taken for an object. But it keeps its name from the input.
            moves[place] = move._replace(taker=move.giver)
            scraps[move.giver] = proposed.given[move.giver]
    edit = replace(edit, moves=tuple(moves)).with_labels(scraps | decided)
    there = set(edit.result.ids)
    return edit.with_labels({id_: None for id_ in edit.labels if id_ not in there})


def _named_anew(proposed: Edit, decisions: Decisions, decided: Names) -> Edit:
    """Return the edit without the rejected moves, and with the best names besides the `decided`
    ones. Like any repair, those are proven or not offered."""
    rejected = [key for key, is_accepted in decisions.items() if not is_accepted]
    standing = proposed.without_moves(rejected).with_labels(decided)
    scene, spec = proposed.scene, proposed.spec
    has_objects = can_redraw(scene, spec) and (proposed.moves or spec.describes_pieces)
    try:
        with deadline.within(TIME_LIMIT):
            found = (_name_objects if has_objects else _name_regions)(standing, decided)
    except deadline.OutOfTime:  # the open renamings rested on what was rejected, so they go
        there = {id_: x for id_, x in proposed.given.items() if standing.labels.get(id_)}
        return standing.with_labels({**there, **decided})
    solved = standing.with_labels(found or {})
    if found is not None and not _overused(solved, proposed):
        return solved
    unsolved = _take_back_overuse(standing, proposed, decided)
    # A split lapses if no name is left for one of its sides, unless it was accepted.
    idle = _overused(unsolved if found is None else solved, proposed) - set(found or ())
    splits = [move.key for move in proposed.moves if move.kind == "split"]
    lapsed = {key: False for key in splits if idle & set(key.regions) and key not in decisions}
    return _named_anew(proposed, {**decisions, **lapsed}, decided) if lapsed else unsolved


def _overused(edit: Edit, proposed: Edit) -> set[str]:
    """The regions whose label has too many, and more than were proposed."""
    now, before = (Counter(filter(None, own.labels.values())) for own in (edit, proposed))
    most = {label: edit.spec.labels[label].count[1] for label in now}
    full = {x for x, limit in most.items() if limit is not None and now[x] > max(limit, before[x])}
    return {id_ for id_, label in edit.labels.items() if label in full}


def _take_back_overuse(edit: Edit, proposed: Edit, decided: Names) -> Edit:
    """Open renamings are taken back for as long as they would give a name twice."""
    while True:
        open_ = _overused(edit, proposed) & edit.given.keys() & edit.names.keys() - decided.keys()
        if not open_:
            return edit
        edit = edit.with_labels({id_: edit.given[id_] for id_ in open_})


def _name_regions(standing: Edit, decided: Names) -> Names | None:
    """The best labels where no outline changes; None if none meet the rules."""
    scene, spec = standing.scene, standing.spec
    given, labels = given_labels(scene, spec), list(spec.labels)
    problem = problem_for(scene, spec, tuple(unknown_regions(scene, spec)), given)
    pins = tuple((labels.index(x) if x else NONE, scene.ids.index(r)) for r, x in decided.items())
    verdict = mend_names(problem, given, violations(problem, edges_of(given)), pins)
    return verdict.edit.labels if verdict.status == "optimal" else None


def _name_objects(standing: Edit, decided: Names) -> Names | None:
    """The best labels for the regions as they stand, but for those that the search has no use for;
    None if none meet the rules."""
    scene, spec = standing.result, standing.spec
    survey, (judged, edges) = Survey(scene, spec), as_named(scene, spec)
    found, regions = Candidates(), [region for _, region in edges]
    for region in regions:
        found.add(found.add_pieces([survey.whole(region)]))
    ids, place = [scene.ids[r] for r in regions], {x: i for i, x in enumerate(spec.labels)}

    def edges_for(names: Names) -> list[tuple[int, int]]:
        return [(place[x], i) for i, id_ in enumerate(ids) if (x := names.get(id_))]

    def adjust(problem: Problem) -> Problem:
        costs = problem.costs.copy()
        for label, i in edges_for(standing.given):
            costs[label, i] = np.minimum(costs[label, i], costs[edges[i][0], i] + GOING_BACK)
        return replace(problem, costs=costs).with_overruling_choices(
            tuple(sorted(edges_for(decided))), ()
        )

    choice = choose(survey, found, judged, breaches(judged, edges), adjust)
    if choice.status != "optimal":
        return None
    names = {ids[min(pieces)]: judged.labels[label] for label, pieces in choice.objects}
    named = Survey(standing.with_labels(names).result, spec)
    for region in (r for r in regions if survey.rules[survey.given[r]].between):
        label = label_between(named, named.parts(region)[0])
        if label is not None and scene.ids[region] not in decided:
            names[scene.ids[region]] = judged.labels[label]
    return names
