"""Small random graphs, and their matchings by exhaustion."""

import numpy as np


def random_graphs(count, largest=6, seed=0):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        shape = rng.integers(0, largest + 1, 2)
        if rng.random() < 0.4:
            shape[1] = shape[0]
        yield rng.random(shape) < rng.uniform(0.1, 0.9), rng


def all_matchings(graph):
    partial = [()]
    for row in graph:
        choices = [-1, *np.flatnonzero(row).tolist()]
        partial = [(*m, c) for m in partial for c in choices if c < 0 or c not in m]
    return partial


def size(matching):
    return sum(column >= 0 for column in matching)


def largest_matchings(graph):
    matchings = all_matchings(graph)
    most = max(map(size, matchings))
    return sorted(m for m in matchings if size(m) == most)


def weight(matrix, matching):
    return sum(matrix[row, column] for row, column in enumerate(matching) if column >= 0)


def listed(matchings):
    return [tuple(m.tolist()) for m in matchings]
