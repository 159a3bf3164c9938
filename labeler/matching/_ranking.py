"""Maximum matchings in order of cost (Murty, 1968) or of distance from a given one (section 6)."""

import bisect
import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
from numpy.typing import ArrayLike, NDArray

from labeler.matching._graph import Indices, Matrix, cost_edges, nonzero_edges
from labeler.matching._murty import Assigner
from labeler.matching._structure import Oriented, orient


def best_matchings(costs: Matrix) -> Iterator[tuple[float, Indices]]:
    """``(cost, matching)`` for every maximum matching, cheapest first.

    ``inf`` is no edge. In a sparse matrix the edges are the stored entries, so a stored zero is an
    edge that costs nothing. NaN and ``-inf`` are errors. Each matching adds O(n) memory.

    >>> [(cost, m.tolist()) for cost, m in best_matchings([[1, 5], [2, 3]])]
    [(4.0, [0, 1]), (7.0, [1, 0])]
    """
    return _ranked(orient(cost_edges(costs)))


def matchings_near(graph: Matrix, matching: ArrayLike) -> Iterator[Indices]:
    """Every maximum matching, those that change the fewest rows of `matching` first.

    `matching` is any matching of the graph; it need not be maximum.
    """
    edges = nonzero_edges(graph)
    given = np.asarray(matching)
    if given.shape != edges.shape[:1] or (given.size and given.dtype.kind not in "iu"):
        raise ValueError(f"matching must be {edges.shape[0]} integers: each row's column, or -1")
    kept = given[edges.rows] == edges.columns
    if len(np.unique(edges.columns[kept])) != np.count_nonzero(given != -1):
        raise ValueError("matching uses a column twice, or an edge that the graph does not have")
    # Costs are relative to leaving the row exposed.
    changes = (given[edges.rows] == -1).astype(float) - kept
    return (near for _, near in _ranked(orient(replace(edges, values=changes))))


@dataclass(frozen=True, slots=True)
class _Subproblem:
    """The matchings that keep `edges` outside the `free` vertices and avoid the `forbidden`."""

    cost: float
    edges: Indices
    potentials: NDArray[np.float64]
    free: Indices
    forbidden: Indices


# The free vertices, each child's bound, the children by bound, and how many of them are solved.
_Children = tuple[Indices, NDArray[np.float64], NDArray[np.intp], int]


def _ranked(graph: Oriented) -> Iterator[tuple[float, Indices]]:
    height, width = graph.shape
    tails = graph.tails()
    rows, columns = np.maximum(tails, graph.heads) - width, np.minimum(tails, graph.heads)
    right, heads = np.unique(graph.heads, return_inverse=True)
    assigner = Assigner(
        np.append(graph.starts[graph.left], graph.starts[-1]),
        graph.left.searchsorted(tails).astype(np.int32),
        heads.astype(np.int32),
        graph.values,
        len(right),
    )
    for cost, edges in _murty(assigner, len(graph.left)):
        matching = np.full(height, -1, np.int32)
        matching[rows[edges]] = columns[edges]
        yield cost, matching


def _murty(assigner: Assigner, size: int) -> Iterator[tuple[float, Indices]]:
    """Child i of a subproblem keeps the edges of free[:i] and forbids that of free[i].

    Children wait in the queue under a lower bound, one for each parent, and are solved only when
    they reach the front. Bounds are exact up to a horizon, which affects speed alone.
    """
    root = _Subproblem(*assigner.first(), np.arange(size, dtype=np.int32), np.empty(0, np.int32))
    ticket = count()  # among equals the solved go first, so ties cost no extra solves
    queue: list[tuple[float, int, _Subproblem, _Children | None]]
    queue = [(root.cost, next(ticket), root, None)]
    floor = -math.inf
    first_steps = [0.0]
    while queue:
        _, _, node, children = heapq.heappop(queue)
        if children is None:
            floor = max(floor, node.cost)  # rounding must not put equal costs out of order
            yield floor, node.edges
            gap = floor - root.cost
            # Far enough to see a quarter further than now, or a third of the root's children.
            horizon = max(gap / 4, first_steps[len(first_steps) // 3] - gap)
            free, extra = assigner.split(
                node.edges, node.potentials, node.free, node.forbidden, horizon
            )
            children, rank = (free, extra, extra.argsort(kind="stable"), 0), 0
        else:
            free, extra, order, rank = children
            rest = free[order[rank] :]
            forbidden = np.concatenate([node.forbidden, node.edges[rest[:1]]])
            found = assigner.without(node.edges, node.potentials, rest, forbidden)
            if found:
                solved = _Subproblem(*found, rest, forbidden)
                heapq.heappush(queue, (solved.cost, -next(ticket), solved, None))
                if node is root:
                    bisect.insort(first_steps, found[0] - root.cost)
            rank += 1
        free, extra, order, _ = children
        if rank < len(order):
            bound = node.cost + float(extra[order[rank]])
            heapq.heappush(queue, (bound, next(ticket), node, (free, extra, order, rank)))
