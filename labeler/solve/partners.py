"""Pair the named regions up, as a spec's `each` rules ask.

Under `one`, it is a maximum matching. Of several, it is that in which each partner lies most nearly
where partners usually do in this scene, such as at the top of their person's box.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from labeler.arrays import Array
from labeler.matching import maximum_matching
from labeler.regions.measurements import EXTENTS, available, measure, positions
from labeler.regions.relations import holds
from labeler.regions.scene import Scene
from labeler.solve.building import blame
from labeler.solve.problem import Edge, Edges, Partnering, Problem
from labeler.spec.relations import Relation

ROUNDS = 3
FEW_REGIONS = 2000  # of which the relation is worked out for all pairs at once


class Partnership(NamedTuple):
    relation: Relation
    region: int
    partner: int | None
    is_needy: bool  # the region has the label `each`; otherwise it is a partner that is left over


def partnerships(problem: Problem, edges: Edges) -> Iterator[Partnership]:
    for rule in problem.partnerings:
        relation = problem.spec.relations[rule.rule]
        needy, offered = (carriers(edges, label) for label in (rule.needy, rule.offered))
        suits = suitable(problem, rule, needy, offered)
        chosen = _chosen(_offsets(problem.scene, needy, offered), suits, bool(relation.one))
        for region, place in zip(needy.tolist(), chosen.tolist(), strict=True):
            yield Partnership(relation, region, None if place < 0 else int(offered[place]), True)
        spare = np.setdiff1d(np.delete(offered, chosen[chosen >= 0]), needy) if relation.one else ()
        yield from (Partnership(relation, int(region), None, False) for region in spare)


def requiring_partners(problem: Problem) -> Problem:
    """Return the problem in which the hard rules bind, less the edges that can have no partner."""
    strict = replace(problem, needs_partners=True)
    if not strict.binding_partnerings:
        return problem
    allowed = problem.edges.copy()
    for rule in strict.binding_partnerings:
        needy, offered = (np.flatnonzero(problem.edges[x]) for x in (rule.needy, rule.offered))
        allowed[rule.needy, needy] &= suitable(problem, rule, needy, offered).any(1)
    return replace(strict, allowed=allowed)


def splits(problem: Problem, edges: Edges) -> Iterator[Problem] | None:
    """Return None if an interpretation gives everyone a partner. Otherwise, problems that share no
    interpretation, exclude this one, and hold between them all those that do give everyone one.

    By Hall's theorem, some needy regions suit fewer partners than they need. So one of them must
    lose its label, or another region that suits them must get the partners' label.
    """
    for rule in problem.binding_partnerings:
        needy, offered = (carriers(edges, label) for label in (rule.needy, rule.offered))
        wanting = needy[_hall_set(suitable(problem, rule, needy, offered), rule.is_exclusive)]
        if len(wanting):
            return _cases(problem, rule, wanting, offered)
    return None


def _cases(problem: Problem, rule: Partnering, wanting: Array, offered: Array) -> Iterator[Problem]:
    others = np.setdiff1d(np.flatnonzero(problem.edges[rule.offered]), offered)
    helpful = others[suitable(problem, rule, wanting, others).any(0)]
    pins, forbids = set(problem.pins), set(problem.forbids)

    def case(pinned: set[Edge], forbidden: set[Edge]) -> Problem:
        return replace(problem, pins=tuple(sorted(pinned)), forbids=tuple(sorted(forbidden)))

    for edge in ((rule.needy, region) for region in wanting.tolist()):
        if edge not in pins:
            yield case(pins, forbids | {edge})
            pins.add(edge)
    for edge in ((rule.offered, region) for region in helpful.tolist()):
        if edge[1] not in {region for _, region in pins}:
            yield case(pins | {edge}, forbids)
            forbids.add(edge)


def _hall_set(suits: Array, is_exclusive: bool) -> Array:
    """Return by row of `suits` whether it is in one set of rows that has too few columns."""
    is_in = np.zeros(len(suits), bool)
    left = np.flatnonzero(~suits.any(1))
    if is_exclusive and not len(left):
        matched = maximum_matching(suits)
        left = np.flatnonzero(matched < 0)
        is_in[left[:1]] = True
        while (more := np.isin(matched, np.flatnonzero(suits[is_in].any(0))) & ~is_in).any():
            is_in |= more
    is_in[left[:1]] = True
    return is_in


def carriers(edges: Edges, label: int) -> Array:
    return np.array([region for own, region in edges if own == label], np.intp)


def suitable(problem: Problem, rule: Partnering, needy: Array, offered: Array) -> Array:
    """Return [needy region, offered region]: whether the two could be partners."""
    with blame(problem.spec, "relations", rule.rule):
        scene, everyone = problem.scene, np.arange(len(problem.scene))
        if len(scene) > FEW_REGIONS or rule.predicate.is_slow or not problem.needs_partners:
            is_related = holds(scene, rule.predicate, needy, offered)
        else:  # a search asks many times
            if (key := ("partners", rule.predicate)) not in scene.cache:
                scene.cache[key] = holds(scene, rule.predicate, everyone, everyone)
            is_related = scene.cache[key][needy][:, offered]
    return np.asarray(is_related & (needy[:, None] != offered))


def _offsets(scene: Scene, needy: Array, offered: Array) -> Array:
    """[needy, offered, axis]: in the larger one's extents, where those are known."""
    offsets, extents = (
        positions(scene)[offered] - positions(scene)[needy, None],
        EXTENTS[: len(scene.axes)],
    )
    if not set(extents) <= set(available(scene)):
        return np.asarray(offsets)
    sizes = np.nan_to_num(np.column_stack([measure(scene, name) for name in extents]), nan=1)
    return np.asarray(offsets / np.maximum(sizes[needy, None], sizes[offered]).clip(1e-9))


def _chosen(offsets: Array, suits: Array, is_matching: bool) -> Array:
    """For each row of `suits`, a column or -1. The usual offset is first that of the pairs which
    have no rival, if there are any."""
    from scipy.optimize import linear_sum_assignment

    chosen = np.full(len(suits), -1)
    if not suits.any():
        return chosen
    is_plain = suits & (suits.sum(1) == 1)[:, None] & ((suits.sum(0) == 1) | (not is_matching))
    usual = np.median(offsets[is_plain if is_plain.any() else suits], axis=0)
    for _ in range(ROUNDS):
        costs = np.square(offsets - usual).sum(2)
        costs = np.where(suits, costs, 1 + costs[suits].sum())
        rows, columns = (
            linear_sum_assignment(costs)
            if is_matching
            else (np.arange(len(suits)), costs.argmin(1))
        )
        rows, columns = np.array([rows, columns])[:, suits[rows, columns]]
        usual = np.median(offsets[rows, columns], axis=0)
    chosen[rows] = columns
    return chosen
