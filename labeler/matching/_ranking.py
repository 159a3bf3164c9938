"""Maximum matchings in order of cost (Murty, 1968) or of distance from a given one (section 6)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from labeler.matching._graph import Indices, Matrix, cost_edges, nonzero_edges
from labeler.matching._murty import Assigner
from labeler.matching._structure import Oriented, orient
from labeler.matching._subproblems import Murty


def best_matchings(costs: Matrix) -> Iterator[tuple[float, Indices]]:
    """Every maximum matching with its cost, cheapest first (Murty, 1968).

    Each matching that is listed adds O(n) memory for n rows.

    Parameters
    ----------
    costs : matrix or NetworkX graph
        ``inf`` is no edge. In a sparse matrix the edges are the stored entries, so a stored zero is
        an edge that costs nothing. A graph's costs are its edges' ``weight``.

    Returns
    -------
    iterator of (float, numpy.ndarray)
        The sum of the edges' costs, and each row's column or -1.

    Raises
    ------
    ValueError
        If `costs` is no 2-D matrix of real numbers, or holds NaN or ``-inf``.

    Examples
    --------
    >>> [(cost, m.tolist()) for cost, m in matching.best_matchings([[1, 5], [2, 3]])]
    [(4.0, [0, 1]), (7.0, [1, 0])]
    """
    return _ranked(orient(cost_edges(costs)))


def matchings_near(graph: Matrix, matching: ArrayLike) -> Iterator[Indices]:
    """Every maximum matching, those that change the fewest rows of a given one first (section 6).

    Parameters
    ----------
    graph : matrix or NetworkX graph
        Its nonzero entries are the edges, each between a row and a column.
    matching : array_like of int
        Each row's column, or -1. It need not be maximum.

    Returns
    -------
    iterator of numpy.ndarray
        For each matching, each row's column or -1.

    Raises
    ------
    ValueError
        If `graph` is no 2-D matrix of numbers, or `matching` is no matching of it.

    Examples
    --------
    >>> [m.tolist() for m in matching.matchings_near(np.ones((2, 2)), [1, -1])]
    [[1, 0], [0, 1]]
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


def _ranked(graph: Oriented) -> Iterator[tuple[float, Indices]]:
    height, width = graph.shape
    tails = graph.tails()
    rows, columns = np.maximum(tails, graph.heads) - width, np.minimum(tails, graph.heads)
    is_right = np.bincount(graph.heads, minlength=1) > 0
    assigner = Assigner(
        np.append(graph.starts[graph.left], graph.starts[-1]),
        np.arange(len(graph.left), dtype=np.int32).repeat(np.diff(graph.starts)[graph.left]),
        (is_right.cumsum(dtype=np.int32) - 1)[graph.heads],
        graph.values,
        int(is_right.sum()),
    )
    yield from Murty(assigner, rows, columns, height)
