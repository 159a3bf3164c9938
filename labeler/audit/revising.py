"""Mend a scene again, under what a person has accepted and rejected.

A rejected change of outline is undone, and the others stay. The search then names the regions
anew, and goes back to the input's names wherever they serve as well as the proposed ones.
"""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from labeler.audit.mending.candidates import Candidates
from labeler.audit.mending.choosing import choose
from labeler.audit.mending.parts import Survey
from labeler.audit.names import NONE, edges_of, given_labels, unknown_regions
from labeler.audit.outlining import has_pieces
from labeler.audit.proposal import Key, Names, Proposal, as_named, changed_scene
from labeler.audit.renaming import renamed
from labeler.explain.violations import violations
from labeler.learn.problems import problem_for
from labeler.regions.runs import Strip
from labeler.regions.scene import Scene
from labeler.solve.problem import Problem
from labeler.solve.verifier import Verifier

TIME_LIMIT = 10.0
GOING_BACK = 0.01  # the price of the input's own name, so that a tie keeps the proposed one
Decisions = Mapping[Key, bool]  # whether each is accepted, in the order that they were made


@dataclass(frozen=True, eq=False)
class Revision:
    proposal: Proposal
    takers: list[str | None]  # by repair
    redrawn: Mapping[str, Strip]
    names: Names  # of all regions that have a label before or after
    is_solved: bool = True  # or else no names met the rules, and the proposed ones stand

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
    rejected = [key for key, is_accepted in decisions.items() if not is_accepted]
    held = _held(proposal, decisions)
    takers = proposal.takers(rejected)
    redrawn = proposal.redrawn(takers)
    names = dict(as_proposed(proposal).names)
    for id_ in {id_ for repair in proposal.repairs for id_ in repair.regions}:
        is_there = redrawn[id_].size if id_ in redrawn else id_ in proposal.given
        names[id_] = (names[id_] or proposal.given[id_]) if is_there else None
    standing = Revision(proposal, takers, redrawn, names | held)
    is_whole = has_pieces(proposal.scene) and (proposal.repairs or proposal.spec.describes_pieces)
    found = (_whole_objects if is_whole else _names_alone)(standing, held)
    if found is None:
        return replace(standing, is_solved=False)
    return replace(standing, names={**standing.names, **found})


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
    remedy = renamed(problem, given, violations(problem, edges_of(given)), TIME_LIMIT, edges)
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
    choice = choose(survey, found, judged, breaches, time.monotonic() + TIME_LIMIT, adjusted)
    if choice.status != "optimal":
        return None
    return {ids[min(pieces)]: judged.labels[label] for label, pieces in choice.objects}
