"""Mend a scene again, under what a person has accepted and rejected.

A rejected change of outline is undone, and the others stay. The search then names the regions
anew, and goes back to the input's names wherever they serve as well as the proposed ones.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from labeler import deadline
from labeler.audit.mending.candidates import Candidates
from labeler.audit.mending.choosing import choose
from labeler.audit.mending.parts import Survey
from labeler.audit.names import NONE, edges_of, given_labels, unknown_regions
from labeler.audit.outlining import has_pieces
from labeler.audit.proposal import Key, Names, Proposal, as_named, changed_scene
from labeler.audit.renaming import renamed
from labeler.explain.violations import violations
from labeler.learn.problems import problem_for
from labeler.limits import TIME_LIMIT
from labeler.regions.runs import Strip
from labeler.regions.scene import Scene
from labeler.solve.problem import Problem
from labeler.solve.verifier import Verifier

GOING_BACK = 0.01  # the price of the input's own name, so that a tie keeps the proposed one
Decisions = Mapping[Key, bool]  # whether each is accepted, in the order that they were made


@dataclass(frozen=True, eq=False)
class Revision:
    proposal: Proposal
    takers: list[str | None]  # by repair
    redrawn: Mapping[str, Strip]
    names: Names  # of all regions that have a label before or after
    is_solved: bool = True  # or else no names met the rules, and the proposed ones stand if free

    @property
    def renamed(self) -> dict[str, str | None]:
        return {id_: x for id_, x in self.names.items() if x != self.proposal.given.get(id_)}

    @cached_property
    def scene(self) -> Scene:
        return changed_scene(self.proposal.scene, self.renamed, self.redrawn)


def as_proposed(proposal: Proposal) -> Revision:
    takers = proposal.takers(())
    given = {id_: label for id_, label in proposal.given.items() if label}
    return Revision(proposal, takers, proposal.redrawn(takers), {**given, **proposal.names})


def revised(proposal: Proposal, decisions: Decisions) -> Revision:
    held, proposed = _held(proposal, decisions), as_proposed(proposal)
    standing = _standing(proposed, decisions, held)
    scene, spec = proposal.scene, proposal.spec
    is_whole = has_pieces(scene, spec) and (proposal.repairs or spec.describes_pieces)
    try:
        with deadline.within(TIME_LIMIT):
            found = (_whole_objects if is_whole else _names_alone)(standing, held)
    except deadline.OutOfTime:  # the open renamings rested on what was rejected, so they go
        there = {id_: x for id_, x in proposal.given.items() if standing.names.get(id_)}
        return replace(standing, names={**standing.names, **there, **held}, is_solved=False)
    solved = replace(standing, names={**standing.names, **(found or {})})
    if found is not None and not _crowded(solved.names, proposed):
        return solved
    unsolved = replace(standing, names=_uncrowded(standing.names, proposed, held), is_solved=False)
    # A split lapses if no name is left for one of its sides, unless it was accepted.
    idle = _crowded((unsolved if found is None else solved).names, proposed) - set(found or ())
    splits = [Key(x.kind, x.regions) for x in proposal.repairs if x.kind == "split"]
    lapsed = {key: False for key in splits if idle & set(key.regions) and key not in decisions}
    return revised(proposal, {**decisions, **lapsed}) if lapsed else unsolved


def _standing(proposed: Revision, decisions: Decisions, held: Names) -> Revision:
    """The proposal with the decisions, and nothing solved again."""
    proposal, names = proposed.proposal, dict(proposed.names)
    takers = proposal.takers([key for key, is_accepted in decisions.items() if not is_accepted])
    redrawn = proposal.redrawn(takers)
    for id_ in {id_ for repair in proposal.repairs for id_ in repair.regions}:
        is_there = redrawn[id_].size if id_ in redrawn else id_ in proposal.given
        names[id_] = (names[id_] or proposal.given[id_]) if is_there else None
    return Revision(proposal, takers, redrawn, {**names, **held})


def _crowded(names: Names, proposed: Revision) -> set[str]:
    """The regions whose label has too many, and more than were proposed."""
    now, before = (Counter(filter(None, own.values())) for own in (names, proposed.names))
    most = {label: proposed.proposal.spec.labels[label].count[1] for label in now}
    full = {x for x, limit in most.items() if limit is not None and now[x] > max(limit, before[x])}
    return {id_ for id_, label in names.items() if label in full}


def _uncrowded(names: Names, proposed: Revision, held: Names) -> Names:
    """Open renamings are taken back for as long as they would give a name twice."""
    given = proposed.proposal.given
    while True:
        open_ = (_crowded(names, proposed) & given.keys()) - held.keys()
        back = {id_: given[id_] for id_ in open_ if names[id_] != given[id_]}
        if not back:
            return names
        names = {**names, **back}


def _held(proposal: Proposal, decisions: Decisions) -> dict[str, str | None]:
    """The names that the decisions fix."""
    return {
        key.regions[0]: key.name if is_accepted else proposal.given.get(key.regions[0])
        for key, is_accepted in decisions.items()
        if key.kind == "rename"
    }


def _names_alone(standing: Revision, held: Names) -> Names | None:
    scene, spec = standing.proposal.scene, standing.proposal.spec
    given, labels = given_labels(scene, spec), list(spec.labels)
    problem = problem_for(scene, spec, tuple(unknown_regions(scene, spec)), given)
    edges = tuple((labels.index(x) if x else NONE, scene.ids.index(id_)) for id_, x in held.items())
    remedy = renamed(problem, given, violations(problem, edges_of(given)), edges)
    if remedy.status != "optimal":
        return None
    return {id_: standing.proposal.given.get(id_) for id_ in standing.names} | remedy.suggested


def _whole_objects(standing: Revision, held: Names) -> Names | None:
    """A region that the search has no use for keeps the name that it stands with."""
    scene, spec = standing.scene, standing.proposal.spec
    survey, (judged, edges) = Survey(scene, spec), as_named(scene, spec)
    found, regions = Candidates(), [region for _, region in edges]
    for region in regions:
        found.add(found.add_pieces([survey.whole(region)]))
    ids, place = [scene.ids[r] for r in regions], {x: i for i, x in enumerate(spec.labels)}

    def edges_for(names: Names) -> list[tuple[int, int]]:
        return [(place[x], i) for i, id_ in enumerate(ids) if (x := names.get(id_))]

    def adjusted(problem: Problem) -> Problem:
        costs = problem.costs.copy()
        for label, i in edges_for(standing.proposal.given):
            costs[label, i] = np.minimum(costs[label, i], costs[edges[i][0], i] + GOING_BACK)
        return replace(problem, costs=costs).insisting(tuple(sorted(edges_for(held))), ())

    breaches = list(Verifier(judged, regions).breaches(edges))
    choice = choose(survey, found, judged, breaches, adjusted)
    if choice.status != "optimal":
        return None
    return {ids[min(pieces)]: judged.labels[label] for label, pieces in choice.objects}
