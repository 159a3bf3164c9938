"""Search each independent part of a problem on its own, and combine their lists.

The k best of the whole take one of each part's k best, and ties fall as in one search: where a
part's entry gives way to an earlier one of its list, the whole moves ahead too.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from labeler import deadline
from labeler.arrays import Array
from labeler.solve.parts import independent_parts
from labeler.solve.problem import Condition, Edge, Edges, Run
from labeler.solve.search import prune
from labeler.solve.search.arrays import Arrays
from labeler.solve.search.ranking import UNLIMITED, Ranking, Stop

FEWEST_EDGES = 40  # a smaller problem is solved sooner than it is taken apart


def prepare(arrays: Arrays) -> tuple[Callable[[Ranking], None], Callable[[int], Edge]]:
    """As `prune.prepare`, for a ranking that has a `top` and no other reason to stop."""
    groups = _groups(arrays)
    if len(groups) < 2:
        return prune.prepare(arrays)
    regions = len(arrays.problem.scene)

    def run(ranking: Ranking) -> None:
        parts = [_Part(arrays, labels, ranking) for labels in groups]
        # Each gets an equal share of the time that is left, and then another if it needs one.
        for _ in range(2):
            waiting = [part for part in parts if not part.is_done]
            for place, part in enumerate(waiting):
                now = deadline.now()
                part.search(now + (ranking.deadline - now) / (len(waiting) - place))
                if part.is_done and not part.ranking:
                    return
        for total, edges in _combined(parts, ranking.top, regions):
            ranking.offer(total, edges)
        if not all(part.is_done for part in parts):
            ranking.lower = max(-UNLIMITED, sum(part.lower() for part in parts))
            raise Stop

    return run, lambda edge: divmod(edge, regions)


def _groups(arrays: Arrays) -> list[Array]:
    """The labels of each part. Those without a relation need only a matching, and stay together."""
    problem = arrays.problem
    if not (arrays.pairs or problem.chains) or np.count_nonzero(problem.edges) < FEWEST_EDGES:
        return []
    is_related = np.zeros(len(arrays.most), bool)
    is_related[[a for a, _, _, _ in arrays.pairs]] = True
    is_related[[label for chain in problem.chains for label in chain if label >= 0]] = True
    parts = [part.labels for part in independent_parts(problem)]
    groups = sorted((labels for labels in parts if is_related[labels].any()), key=len)
    plain = [labels for labels in parts if not is_related[labels].any()]
    return [np.sort(np.concatenate(plain)), *groups] if plain and len(groups) > 1 else groups


class _Part:
    def __init__(self, whole: Arrays, labels: Array, ranking: Ranking) -> None:
        self.labels, self.is_done = labels.tolist(), False
        self.run, self.meaning = prune.prepare(_restricted(whole, labels))
        self.ranking = Ranking(ranking.top, 0, whole.bonus, effort=ranking.effort)

    def search(self, deadline: float) -> None:
        self.ranking.deadline = deadline
        with suppress(Stop):
            self.run(self.ranking)
            self.is_done = True

    def lower(self) -> int:
        best = [total for total, _ in self.ranking.sorted()[:1]]
        return min(best if self.is_done else [*best, self.ranking.lower])

    def entries(self, regions: int) -> Iterator[tuple[int, list[int]]]:
        """Best first, with edges numbered as in the whole."""
        for total, edges in self.ranking.sorted():
            yield total, [self.labels[x] * regions + r for x, r in map(self.meaning, edges)]


def _combined(parts: list[_Part], top: int | None, regions: int) -> list[tuple[int, list[int]]]:
    assert top
    best: list[tuple[int, list[int]]] = [(0, [])]
    for part in parts:
        own = list(part.entries(regions))
        # The i-th with the j-th has at least i * j - 1 combinations ahead of it.
        sums = [
            (total + more, sorted(edges + others))
            for i, (total, edges) in enumerate(best, 1)
            for more, others in own[: top // i]
        ]
        best = sorted(sums, key=lambda entry: (entry[0], [*entry[1], UNLIMITED]))[:top]
    return best


def _restricted(arrays: Arrays, labels: Array) -> Arrays:
    """With only those labels, which are numbered anew. The regions keep their numbers."""
    problem, row = arrays.problem, {label: i for i, label in enumerate(labels.tolist())}

    def own(edges: Edges) -> Edges:
        return tuple((row[label], region) for label, region in edges if label in row)

    problem = replace(
        problem,
        conditions=tuple(Condition(i, "", problem.edges[label]) for label, i in row.items()),
        fewest=problem.fewest[labels],
        most=problem.most[labels],
        costs=problem.costs[labels],
        quotas=tuple(replace(quota, edges=quota.edges[labels]) for quota in problem.quotas),
        chains=tuple(
            tuple(row.get(label, -1) for label in chain)
            for chain in problem.chains
            if row.keys() & chain
        ),
        runs=tuple(
            Run(
                run.rule,
                tuple(row[x] for x in run.labels),
                frozenset(row[x] for x in run.may_skip if x in row),
                run.is_rooted,
            )
            for run in problem.runs
            if run.labels[0] in row
        ),
        pins=own(problem.pins),
        forbids=(),
        lattices=(),
        allowed=None,
        hints=tuple(map(own, problem.hints)),
        cliques=tuple(x for x in problem.cliques if problem.edges[np.ix_(labels, x[0])].any()),
    )
    pairs = [pair for pair in arrays.pairs if pair[0] in row]
    tables = {table: i for i, table in enumerate(dict.fromkeys(pair[2] for pair in pairs))}
    return replace(
        arrays,
        problem=problem,
        costs=arrays.costs[labels],
        absent=arrays.absent[labels],
        most=arrays.most[labels],
        axes=[arrays.axes[label] for label in row],
        tables=[arrays.tables[table] for table in tables],
        pairs=[(row[a], row[b], tables[table], weight) for a, b, table, weight in pairs],
    )
