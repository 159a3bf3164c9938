"""Pair the named regions up, as a spec's `each` rules ask.

Under `one`, it is a maximum matching. Of several, it is that in which each partner lies most nearly
where partners usually do in this scene, such as at the top of their person's box.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from labeler.arrays import Array
from labeler.regions.measurements import EXTENTS, available, measure, positions
from labeler.regions.relations import holds
from labeler.regions.scene import Scene
from labeler.solve.building import blame
from labeler.solve.problem import Edges, Partnering, Problem
from labeler.spec.relations import Relation

ROUNDS = 3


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


def carriers(edges: Edges, label: int) -> Array:
    return np.array([region for own, region in edges if own == label], np.intp)


def suitable(problem: Problem, rule: Partnering, needy: Array, offered: Array) -> Array:
    """Return [needy region, offered region]: whether the two could be partners."""
    with blame(problem.spec, "relations", rule.rule):
        is_related = holds(problem.scene, rule.predicate, needy, offered)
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
