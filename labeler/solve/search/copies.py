"""Give each copy of a label a row of its own, so that messages can carry its relations.

Copies take their regions in ascending order, and the later ones are the first to go without. So
each interpretation is found once, and ties fall as they would otherwise.
"""

from dataclasses import replace
from itertools import combinations, pairwise, product

import numpy as np

from labeler.arrays import Array
from labeler.solve.problem import Condition, Run
from labeler.solve.search.arrays import HARD, Arrays

MOST_COPIES, MOST_REGIONS, MOST_PAIRS = 6, 512, 20_000


def one_copy_a_row(arrays: Arrays) -> tuple[Arrays, Array, list[range]]:
    """The new problem; each row's label; and the rows of each label that has several."""
    problem = arrays.problem
    if not arrays.pairs or arrays.most.max() <= 1:
        return arrays, np.arange(len(arrays.most)), []
    is_split = np.zeros(len(arrays.most), bool)
    is_split[[label for a, b, _, _ in arrays.pairs for label in (a, b)]] = True
    is_split &= (arrays.most > 1) & (arrays.most <= MOST_COPIES) & (problem.fewest <= arrays.most)
    is_split &= np.array([len(axis) <= MOST_REGIONS for axis in arrays.axes])
    is_split[[label for edges in (problem.pins, *problem.hints) for label, _ in edges]] = False
    counts = np.where(is_split, arrays.most, 1)
    if not is_split.any() or sum(counts[a] * counts[b] for a, b, _, _ in arrays.pairs) > MOST_PAIRS:
        return arrays, np.arange(len(counts)), []

    label_of = np.repeat(np.arange(len(counts)), counts)
    first = label_of.searchsorted(np.arange(len(counts))).tolist()
    rows = [range(top, top + count) for top, count in zip(first, counts.tolist(), strict=True)]
    rank = np.arange(len(label_of)) - np.take(first, label_of)
    tables, pairs = list(arrays.tables), []
    for a, b, table, weight in arrays.pairs:
        between = combinations(rows[a], 2) if a == b and is_split[a] else product(rows[a], rows[b])
        pairs += [(i, j, table, weight) for i, j in between]
    for label in np.flatnonzero(is_split):
        tables.append(np.less.outer(arrays.axes[label], arrays.axes[label]))
        pairs += [(i, j, len(tables) - 1, HARD) for i, j in pairwise(rows[label])]

    def moved(labels: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(first[label] if label >= 0 else label for label in labels)

    fewest = problem.fewest[label_of]
    problem = replace(
        problem,
        conditions=tuple(Condition(row, "", problem.edges[x]) for row, x in enumerate(label_of)),
        fewest=np.where(is_split[label_of], rank < fewest, fewest),
        most=np.where(is_split, 1, arrays.most)[label_of],
        costs=problem.costs[label_of],
        quotas=tuple(replace(quota, edges=quota.edges[label_of]) for quota in problem.quotas),
        chains=tuple(map(moved, problem.chains)),
        runs=tuple(
            Run(x.rule, moved(x.labels), frozenset(moved(tuple(x.may_skip))), x.is_rooted)
            for x in problem.runs
        ),
        pins=tuple((first[label], region) for label, region in problem.pins),
        hints=tuple(tuple((first[x], region) for x, region in hint) for hint in problem.hints),
        forbids=(),
        lattices=(),
        allowed=None,
    )
    arrays = replace(
        arrays,
        problem=problem,
        costs=arrays.costs[label_of],
        absent=arrays.absent[label_of] * (rank == 0),
        most=problem.most,
        axes=[arrays.axes[label] for label in label_of],
        tables=tables,
        pairs=pairs,
    )
    return arrays, label_of, [rows[label] for label in np.flatnonzero(is_split)]
