"""The paper read literally: RCM1 decides the restrictions, the enumerator proposes maximum
matchings, and the relations filter them. A label with a count has that many rows in the graph."""

from collections.abc import Callable, Iterator
from itertools import combinations, product

import numpy as np

from labeler import limits
from labeler.arrays import Array
from labeler.matching import maximum_matching, maximum_matching_blocks, rcm1
from labeler.solve.problem import Edge
from labeler.solve.search.arrays import HARD, Arrays
from labeler.solve.search.ranking import Ranking


def prepare(arrays: Arrays) -> tuple[Callable[[Ranking], None], Callable[[int], Edge]]:
    """The search, and the meaning of its edge numbers."""
    problem, regions = arrays.problem, len(arrays.problem.scene)

    def run(ranking: Ranking) -> None:
        rows = np.repeat(np.arange(len(arrays.most)), arrays.most)
        limits.check("edges", len(rows) * regions, problem.scene.source)
        required = np.repeat(np.arange(len(arrays.most)), problem.fewest)
        if _first_matching(arrays, required) is None:
            return
        largest = int((maximum_matching(problem.edges[rows]) >= 0).sum())
        for size in range(largest, len(required) - 1, -1):
            # Smaller matchings are the complete ones of fewer rows.
            for counts in [arrays.most] if size == largest else _counts(arrays, size):
                ranking.check_time()
                rows = np.repeat(np.arange(len(counts)), counts)
                if len(rows) == size:
                    first = _first_matching(arrays, rows)
                    if first is None:
                        continue
                    _offer(arrays, rows, first[None], ranking)
                for block in maximum_matching_blocks(problem.edges[rows]):
                    ranking.effort.listed += len(block)
                    _offer(arrays, rows, block, ranking)
                    ranking.check_time()
            if problem.most_labels and ranking:
                return

    return run, lambda edge: divmod(edge, regions)


def _first_matching(arrays: Arrays, rows: Array) -> Array | None:
    """A matching of all rows, or None if there is none within some one restriction."""
    graph = arrays.problem.edges[rows]
    found = rcm1(graph, np.zeros_like(graph))
    for quota in arrays.problem.quotas:
        found = None if found is None else rcm1(graph, quota.edges[rows], quota.limit)
    return found


def _counts(arrays: Arrays, size: int) -> Iterator[Array]:
    """Every way to share `size` rows among the labels."""
    fewest, most = arrays.problem.fewest, arrays.most
    stack: list[tuple[int, ...]] = [()]
    while stack:
        counts = stack.pop()
        label, left = len(counts), size - sum(counts)
        if label == len(most):
            yield np.array(counts)
            continue
        low = max(fewest[label], left - most[label + 1 :].sum())
        high = min(most[label], left - fewest[label + 1 :].sum())
        stack += [(*counts, count) for count in range(low, high + 1)]


def _offer(arrays: Arrays, rows: Array, block: Array, ranking: Ranking) -> None:
    problem = arrays.problem
    copies = [np.flatnonzero(rows == label) for label in range(len(arrays.most))]
    # Of the matchings that only swap a label's copies, the one in ascending order stands for all.
    twins = np.flatnonzero(rows[1:] == rows[:-1])
    block = block[(block[:, twins].view(np.uint32) <= block[:, twins + 1].view(np.uint32)).all(1)]
    for label, own in enumerate(copies):
        if problem.fewest[label]:
            block = block[(block[:, own] >= 0).sum(1) >= problem.fewest[label]]
    for label, region in problem.pins:
        block = block[(block[:, copies[label]] == region).any(1)]
    for quota in problem.quotas:
        block = block[(quota.edges[rows, block] & (block >= 0)).sum(1) <= quota.limit]
    for r, s in problem.rivals:
        block = block[~((block == r).any(1) & (block == s).any(1))]

    for run in problem.runs:
        present = np.column_stack([(block[:, copies[label]] >= 0).any(1) for label in run.labels])
        is_inside = ((present.cumsum(1) > 0) | run.is_rooted) & (
            present[:, ::-1].cumsum(1)[:, ::-1] > 0
        )
        is_needed = [label not in run.may_skip for label in run.labels]
        block = block[~(is_inside & ~present & is_needed).any(1)]

    totals = np.where(block >= 0, arrays.costs[rows, block], 0).sum(1)
    for a, b, table, weight in arrays.pairs:
        if not len(block):
            return
        for i, j in combinations(copies[a], 2) if a == b else product(copies[a], copies[b]):
            r, s = block[:, i], block[:, j]
            holds = arrays.tables[table][
                arrays.axes[a].searchsorted(r), arrays.axes[b].searchsorted(s)
            ]
            holds |= (r < 0) | (s < 0)
            if weight == HARD:
                block, totals = block[holds], totals[holds]
            else:
                totals += weight * ~holds
    for label, own in enumerate(copies):
        totals += arrays.absent[label] * (block[:, own] < 0).all(1)
    for chain in problem.chains:
        before, former = np.zeros(len(block), int), np.full(len(block), -1)
        for rank, label in enumerate(chain):
            for region in block[:, copies[label]].T if label >= 0 else ():
                gap = np.minimum(rank - before, len(arrays.links)) - 1
                totals += np.where(
                    (region >= 0) & (former >= 0), arrays.links[gap, former, region], 0
                )
                before, former = np.where(
                    region >= 0, (np.full_like(before, rank), region), (before, former)
                )
    for at in np.flatnonzero(totals <= ranking.ceiling):
        edges = (rows * len(problem.scene) + block[at])[block[at] >= 0]
        ranking.offer(int(totals[at]), edges.tolist())
