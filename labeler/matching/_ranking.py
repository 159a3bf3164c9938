"""Maximum matchings in order of cost (Murty, 1968) or of distance from a given one (section 6)."""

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

    A child waits in the queue under a lower bound and is solved only if it reaches the front.
    Vertices are sorted so that the likeliest child is the last and smallest.
    """
    root = _Subproblem(*assigner.first(), np.arange(size, dtype=np.int32), np.empty(0, np.int32))
    ticket = count(0, -1)  # among equals the newest goes first, so ties cost no extra solves
    queue: list[tuple[float, int, _Subproblem, NDArray[np.float64] | None, int]]
    queue = [(root.cost, next(ticket), root, None, 0)]
    floor = -math.inf
    while queue:
        _, _, node, bounds, child = heapq.heappop(queue)
        is_solved = bounds is None
        if bounds is None:
            floor = max(floor, node.cost)  # rounding must not put equal costs out of order
            yield floor, node.edges
            extra = assigner.bounds(node.edges, node.potentials, node.free, node.forbidden)
            order = extra.argsort()[::-1]
            node = _Subproblem(
                node.cost, node.edges, node.potentials, node.free[order], node.forbidden
            )
            bounds, child = node.cost + extra[order], len(order)
        if child and bounds[child - 1] < math.inf:
            heapq.heappush(queue, (float(bounds[child - 1]), next(ticket), node, bounds, child - 1))
        if not is_solved:
            free = node.free[child:]
            forbidden = np.concatenate([node.forbidden, node.edges[free[:1]]])
            if found := assigner.without(node.edges, node.potentials, free, forbidden):
                solved = _Subproblem(*found, free, forbidden)
                heapq.heappush(queue, (solved.cost, next(ticket), solved, None, 0))
