"""The problem in whole numbers and truth tables, as both strategies want it.

Costs are integers, so sums are exact and ties are ties. Under most-labels each named region earns
a bonus larger than any difference in cost, which makes one objective of the two.
"""

import math
from dataclasses import dataclass

import numpy as np

from labeler import deadline, limits
from labeler.arrays import Array
from labeler.regions.relations import Predicate, holds
from labeler.solve.problem import Problem

HARD = -1  # as a weight
SHARED_AXIS = 128  # up to so many regions, all labels index them alike and share their tables


@dataclass(frozen=True, eq=False)
class Arrays:
    problem: Problem
    scale: float  # units to a cost of 1
    reach: int  # no cost is further from 0
    bonus: int
    base: int  # the cost of leaving all regions unnamed
    costs: Array  # [label, region], of naming a region instead; 0 where there is no edge
    absent: Array
    links: Array
    most: Array  # no more than a label has edges
    axes: list[Array]  # by label, the regions that its tables run over
    tables: list[Array]  # [place on a's axis, place on b's]: does the relation hold?
    pairs: list[tuple[int, int, int, int]]  # a, b, table, weight

    def real_cost(self, total: int, size: int) -> float:
        return (total + self.bonus * size + self.base) / self.scale

    def ceiling(self, size: int) -> int:
        """The highest total of an interpretation with at least `size` regions."""
        return self.bonus // 2 - self.bonus * size


def arrays_of(problem: Problem) -> Arrays:
    edges = problem.edges
    most = np.minimum(problem.most, edges.sum(1))
    costs, links = (
        np.where(edges, problem.costs, 0),
        problem.links if problem.chains else np.zeros((1, 0, 0)),
    )
    extreme = float(
        1
        + np.abs(costs).max(1, initial=0) @ most
        + problem.absent.sum()
        + np.abs(problem.unnamed).sum()
        + links.max(initial=0) * len(most)
        + sum((pair.weight or 0) * most[pair.a] * most[pair.b] for pair in problem.pairs)
    )
    room = 2.0**58 / (
        extreme * (4 * int(most.sum()) + 4 if problem.most_labels or problem.quotas else 1)
    )
    scale = min(1e9, 10.0 ** math.floor(math.log10(room)))

    def whole(values: Array) -> Array:
        return np.asarray(np.rint(values * scale), np.int64)

    bonus = 4 * int(extreme * scale) if problem.most_labels else 0
    unnamed = whole(problem.unnamed)
    in_play = np.flatnonzero(edges.any(0))
    is_shared = len(in_play) <= SHARED_AXIS
    axes = [in_play if is_shared else np.flatnonzero(row) for row in edges]
    tables: list[Array] = []
    known: dict[object, int] = {}
    pairs, cells = [], 0
    for pair in problem.pairs:
        deadline.check()
        a, b = pair.a, pair.b
        key = (pair.predicate, a == b) if is_shared else (pair.predicate, a, b)
        index = known.get(key)
        if index is None:
            limits.check(
                "pairs", cells := cells + len(axes[a]) * len(axes[b]), problem.scene.source
            )
            if is_shared and pair.predicate.is_slow:
                table = _sparing_table(problem, pair.predicate, in_play)
            else:
                table = holds(problem.scene, pair.predicate, axes[a], axes[b])
            table &= axes[a][:, None] != axes[b]
            index = known[key] = len(tables)
            tables.append(table & table.T if a == b else table)
        pairs.append((a, b, index, HARD if pair.weight is None else round(pair.weight * scale)))
    return Arrays(
        problem,
        float(scale),
        int(extreme * scale),
        bonus,
        int(unnamed.sum()),
        np.where(edges, whole(costs) - unnamed - bonus, 0),
        whole(problem.absent),
        whole(links),
        most,
        axes,
        tables,
        pairs,
    )


def _sparing_table(problem: Problem, predicate: Predicate, axis: Array) -> Array:
    """For a slow relation: it is only asked of the regions that its labels may name."""
    sides = np.array([(p.a, p.b) for p in problem.pairs if p.predicate == predicate]).T
    first, second = (np.flatnonzero(problem.edges[np.ix_(labels, axis)].any(0)) for labels in sides)
    table = np.zeros((len(axis), len(axis)), bool)
    table[np.ix_(first, second)] = holds(problem.scene, predicate, axis[first], axis[second])
    return table
