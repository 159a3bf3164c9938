"""The independent parts of a problem: connected components of its constraint graph."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from labeler.arrays import Array
from labeler.solve.problem import Problem


class Part(NamedTuple):
    """Labels and regions that share no edge and no rule with any others. Both ascend."""

    labels: Array
    regions: Array


def independent_parts(problem: Problem) -> list[Part]:
    """Each label is in one. A region without an edge is in none."""
    edges = problem.edges
    root = list(range(len(edges)))

    def find(label: int) -> int:
        while root[label] != label:
            root[label] = label = root[root[label]]
        return label

    for first, *others in _linked_labels(problem):
        for other in others:
            root[find(other)] = find(first)
    part = np.array([find(label) for label in range(len(edges))])
    members = (np.flatnonzero(part == number) for number in dict.fromkeys(part.tolist()))
    return [Part(labels, np.flatnonzero(edges[labels].any(0))) for labels in members]


def _linked_labels(problem: Problem) -> Iterator[tuple[int, ...]]:
    """Sets of labels, none of them empty, that must be in one part."""
    edges = problem.edges
    first, has_edge = edges.argmax(0), np.asarray(edges.any(0))  # by region
    labels, regions = np.nonzero(edges)
    is_sharing = np.zeros((len(edges), len(edges)), bool)
    is_sharing[labels, first[regions]] = True
    rivals = problem.rivals[has_edge[problem.rivals].all(1)]
    is_sharing[first[rivals[:, 0]], first[rivals[:, 1]]] = True
    yield from map(tuple, np.argwhere(is_sharing).tolist())
    yield from ((pair.a, pair.b) for pair in problem.pairs)
    yield from ((rule.needy, rule.offered) for rule in problem.binding_partnerings)
    yield from (run.labels for run in problem.runs)
    counted = (np.flatnonzero((quota.edges & edges).any(1)).tolist() for quota in problem.quotas)
    chains = ([label for label in chain if label >= 0] for chain in problem.chains)
    yield from (tuple(group) for groups in (counted, chains) for group in groups if group)
