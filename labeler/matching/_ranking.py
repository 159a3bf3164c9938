"""Maximum matchings in order of cost (Murty, 1968) or of distance from a given one (section 6)."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

import numpy as np
from numpy.typing import ArrayLike, NDArray

from labeler.matching._graph import Edges, Indices, Matrix, cost_edges, nonzero_edges
from labeler.matching._murty import Assigner
from labeler.matching._structure import Oriented, orient
from labeler.matching._subproblems import Murty


def best_matchings(
    costs: Matrix,
    *,
    unmatched_row: ArrayLike | None = None,
    unmatched_column: ArrayLike | None = None,
) -> Iterator[tuple[float, Indices]]:
    """Every maximum matching with its cost, cheapest first (Murty, 1968).

    With a price for what is left unmatched, matchings of every size are listed, as a tracker needs
    them for missed and false detections. Each matching that is listed adds O(n) memory for n rows.

    Parameters
    ----------
    costs : matrix or NetworkX graph
        ``inf`` is no edge. In a sparse matrix the edges are the stored entries, so a stored zero is
        an edge that costs nothing. A graph's costs are its edges' ``weight``.
    unmatched_row, unmatched_column : float or array_like of float, optional
        The price of leaving a row, or a column, unmatched: one for all, or one for each. If only
        one of the two is given, the other is 0. A row whose price is ``inf`` must be matched.

    Returns
    -------
    iterator of (float, numpy.ndarray)
        The sum of the edges' costs and those prices, and each row's column or -1.

    Raises
    ------
    ValueError
        If `costs` is no 2-D matrix of real numbers, or holds NaN or ``-inf``; or if a price is not
        finite, but for a row's ``inf``.

    Examples
    --------
    >>> [(cost, m.tolist()) for cost, m in matching.best_matchings([[1, 5], [2, 3]])]
    [(4.0, [0, 1]), (7.0, [1, 0])]
    >>> gated = matching.best_matchings([[1, 4.5], [4.5, np.inf]], unmatched_row=3)
    >>> [(cost, m.tolist()) for cost, m in gated][:2]
    [(4.0, [0, -1]), (6.0, [-1, -1])]
    """
    edges = cost_edges(costs)
    if unmatched_row is None and unmatched_column is None:
        return _ranked(orient(edges))
    height, width = edges.shape
    by_row, by_column = (
        _prices(unmatched_row, height, "row"),
        _prices(unmatched_column, width, "column"),
    )
    # Each row gets a column of its own, for staying unmatched. All columns' prices are paid, and
    # an edge gives back that of its column.
    free = np.flatnonzero(by_row < np.inf).astype(np.int32)
    rows, columns = np.append(edges.rows, free), np.append(edges.columns, width + free)
    values = np.append(edges.values - by_column[edges.columns], by_row[free])
    order = np.lexsort((columns, rows))
    padded = Edges((height, width + height), rows[order], columns[order], values[order])
    complete = takewhile(lambda found: (found[1] >= 0).all(), _ranked(orient(padded)))
    paid = float(by_column.sum())
    return ((cost + paid, np.where(x < width, x, np.int32(-1))) for cost, x in complete)


def _prices(stated: ArrayLike | None, count: int, side: str) -> NDArray[np.float64]:
    prices = np.asarray(0 if stated is None else stated, np.float64)
    if prices.shape not in ((), (count,)):
        raise ValueError(f"unmatched_{side} must be one number, or {count}")
    if not (np.isfinite(prices) | ((prices == np.inf) & (side == "row"))).all():
        raise ValueError(f"unmatched_{side} must be finite" + " or inf" * (side == "row"))
    return np.broadcast_to(prices, count)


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
