"""Lay the problem out for the kernels: edges as bits, with whole words for each label."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np

from labeler import deadline
from labeler.arrays import Array
from labeler.solve.problem import Run
from labeler.solve.search.arrays import HARD, Arrays
from labeler.solve.search.cliques import Rivalry


@dataclass(frozen=True, eq=False)
class Packed:
    first_word: Array  # by label
    fewest: Array
    most: Array
    absent: Array
    is_soft: Array  # has it a soft relation?
    label_of: Array  # by edge
    region_of: Array
    resource_of: Array  # what the edge takes up in the matching: its region, or a clique of rivals
    rivalry: Rivalry
    cost: Array
    by_cost: Array  # each label's edges, cheapest first
    free: Array
    clashes: tuple[Array, Array]  # each region's edges
    rivals: tuple[Array, Array]  # each region's rivals, and itself
    first_arc: Array  # by label
    arcs: Array  # see `_arcs`
    tables: Array
    quotas: Array  # [restriction, word]
    limits: Array
    highest: int  # no interpretation has a higher total
    highest_price: int  # for a restricted edge; more than any one edge can gain
    chains: tuple[tuple[int, ...], ...]
    links: Array
    # Each run's labels; whether they may be skipped; and whether the run must start at its first.
    runs: tuple[Array, Array, Array, Array]


def int32(values: Any) -> Array:
    return np.array(values, np.int32)


def _bits(table: Array) -> Array:
    """Each row as whole 64-bit words, at least one."""
    words = max(1, -(-table.shape[1] // 64))
    padded = np.zeros((len(table), 64 * words), bool)
    padded[:, : table.shape[1]] = table
    packed = np.packbits(padded.ravel(), bitorder="little")  # far quicker than row by row
    return packed.view("<u8").astype(np.uint64, copy=False).reshape(-1, words)


def _grouped(keys: Array, values: Array, groups: int) -> tuple[Array, Array]:
    order = keys.argsort(kind="stable")
    return int32(keys[order].searchsorted(np.arange(groups + 1))), int32(values[order])


def pack(arrays: Arrays, copies: Sequence[range] = ()) -> Packed:
    """Of each of the `copies`, a label is filled only if those before it are."""
    problem, regions = arrays.problem, len(arrays.problem.scene)
    words = [max(1, -(-len(axis) // 64)) for axis in arrays.axes]
    first_word = [0, *accumulate(words)]
    label_of = np.arange(len(words)).repeat([64 * count for count in words])
    region_of = np.full(len(label_of), -1)
    for word, axis in zip(first_word, arrays.axes, strict=False):
        region_of[64 * word : 64 * word + len(axis)] = axis
    real = region_of >= 0
    cells = label_of[real], region_of[real]

    def by_edge(table: Array) -> Array:
        values = np.zeros(len(label_of), table.dtype)
        values[real] = table[cells]
        return values

    is_edge, cost = by_edge(problem.edges), by_edge(arrays.costs)
    edges = is_edge.nonzero()[0]
    rivals = np.concatenate(
        [np.arange(regions).repeat(2).reshape(-1, 2), problem.rivals, problem.rivals[:, ::-1]]
    )
    quotas = np.array([by_edge(quota.edges) for quota in problem.quotas], bool)
    rivalry = Rivalry(problem.rivals, np.asarray(problem.edges.any(0)))
    first_arc, arcs, tables = _arcs(arrays)
    soft = {label for a, b, _, weight in arrays.pairs if weight != HARD for label in (a, b)}
    return Packed(
        int32(first_word),
        int32(problem.fewest),
        int32(arrays.most),
        arrays.absent,
        np.array([label in soft for label in range(len(words))], np.uint8),
        int32(label_of),
        int32(region_of),
        int32([*rivalry.resources().tolist(), -1])[region_of],
        rivalry,
        cost,
        int32(np.lexsort((cost, label_of))),
        _bits(is_edge[None])[0],
        _grouped(region_of[edges], edges, regions),
        _grouped(rivals[:, 0], rivals[:, 1], regions),
        first_arc,
        arcs,
        tables,
        _bits(quotas.reshape(len(problem.quotas), len(label_of))),
        int32([quota.limit for quota in problem.quotas]),
        2 * arrays.reach + len(words) + regions + len(arcs),
        2 * (arrays.bonus or arrays.reach),
        problem.chains,
        arrays.links,
        _runs(problem.runs, copies),
    )


def _runs(runs: Sequence[Run], copies: Sequence[range]) -> tuple[Array, Array, Array, Array]:
    members = [*(run.labels for run in runs), *copies]
    may_skip = [label in run.may_skip for run in runs for label in run.labels]
    return (
        int32([0, *accumulate(map(len, members))]),
        int32([label for labels in members for label in labels]),
        int32(may_skip + [False] * sum(map(len, copies))),
        int32([run.is_rooted for run in runs] + [True] * len(copies)),
    )


def _arcs(arrays: Arrays) -> tuple[Array, Array, Array]:
    """Each label's first arc; all arcs, label after label; and their truth tables, end to end.

    An arc is a relation as one of its two labels sees it. Its row holds the other label; the start
    of its truth table, which has a row of bits for each of this label's edges; its weight; and the
    arc by which the other label sees the relation.
    """
    deadline.check()
    tables = [_bits(side).ravel() for table in arrays.tables for side in (table, table.T)]
    starts = np.array([0, *accumulate(map(len, tables))])
    pairs = np.array(arrays.pairs, np.int64).reshape(-1, 4)
    sides = np.where(pairs[:, 0] == pairs[:, 1], 1, 2)  # copies of one label need only one arc
    a, b, table, weight = pairs.repeat(sides, 0).T
    is_backward = np.arange(len(a)) - (sides.cumsum() - sides).repeat(sides)
    reverse = np.arange(len(a)) + np.where(is_backward, -1, a != b)
    owner, other = np.where(is_backward, [b, a], [a, b])
    first_arc, order = _grouped(owner, np.arange(len(a)), len(arrays.axes))
    arcs = np.stack([other, starts[2 * table + is_backward], weight, order.argsort()[reverse]], 1)
    never_empty = np.zeros(1, np.uint64)
    return first_arc, arcs[order], np.concatenate([*tables, never_empty])
