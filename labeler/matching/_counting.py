"""Counting matchings, and the permanent (section 4)."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from labeler.matching._dense import exact_permanent, float_permanent
from labeler.matching._enumeration import blocks
from labeler.matching._graph import Edges, Matrix, nonzero_edges, weighted_edges
from labeler.matching._structure import Oriented, orient

LARGEST_DENSE = 48  # 2^47 terms; beyond that only enumeration has a chance


def count_maximum_matchings(graph: Matrix) -> int:
    """How many maximum matchings there are.

    It takes exponential time in the size of the largest independent part of the graph.

    Parameters
    ----------
    graph : matrix or NetworkX graph
        Its nonzero entries are the edges, each between a row and a column.

    Returns
    -------
    int
        Exact. A graph without edges has one maximum matching, the empty one.

    Raises
    ------
    ValueError
        If `graph` is no 2-D matrix of numbers, or holds NaN.

    Examples
    --------
    >>> matching.count_maximum_matchings(1 - np.eye(10))
    1334961
    """
    edges = nonzero_edges(graph)
    return int(_weight(orient(replace(edges, values=np.ones(len(edges.rows), object)))))


def permanent(matrix: Matrix) -> Any:
    """The sum over all permutations p of the product of ``matrix[i, p[i]]``.

    For a matrix of zeros and ones, that is the number of perfect matchings. Each independent part
    is enumerated if it is sparse, and goes through Glynn's formula, in O(n 2^n), if not.

    Parameters
    ----------
    matrix : square matrix or NetworkX graph
        Dense or SciPy sparse. A graph's entries are its edges' ``weight``.

    Returns
    -------
    int, float or complex
        An exact Python integer for integer and boolean input.

    Raises
    ------
    ValueError
        If `matrix` is not square, or holds NaN or an infinite entry.

    Examples
    --------
    >>> matching.permanent([[1, 2], [3, 4]])
    10
    """
    edges = weighted_edges(matrix)
    if edges.shape[0] != edges.shape[1]:
        raise ValueError(f"a permanent needs a square matrix, but the shape is {edges.shape}")
    values = edges.values
    kind = {"f": float, "c": complex}.get(values.dtype.kind, int)
    if kind is int:
        values = np.array([int(value) for value in values.tolist()], dtype=object)
    elif np.isfinite(values).all():
        values = values.astype(kind)
    else:
        raise ValueError("matrix holds an infinite entry")
    oriented = orient(replace(edges, values=values))
    return kind(_weight(oriented) if (oriented.mate >= 0).all() else 0)


def _weight(graph: Oriented) -> Any:
    """The sum over the maximum matchings of the product of their edges' values."""
    forced = np.diff(graph.starts)[graph.tails()] == 1
    return math.prod(graph.values[forced].tolist()) * math.prod(map(_sum, _parts(graph, ~forced)))


def _parts(graph: Oriented, keep: NDArray[np.bool_]) -> Iterator[Edges]:
    """The connected parts, each with its left vertices as rows."""
    tails, heads, values = graph.tails()[keep], graph.heads[keep], graph.values[keep]
    if not len(tails):
        return
    links = sparse.csr_array((np.ones(len(tails)), (tails, heads)), shape=(len(graph.mate),) * 2)
    part = csgraph.connected_components(links, directed=False)[1][tails]
    order = np.lexsort((heads, tails, part))
    for members in np.split(order, np.flatnonzero(np.diff(part[order])) + 1):
        rows, columns = (
            np.unique(ends[members], return_inverse=True)[1].astype(np.int32)
            for ends in (tails, heads)
        )
        yield Edges((int(rows.max()) + 1, int(columns.max()) + 1), rows, columns, values[members])


def _sum(part: Edges) -> Any:
    height, width = part.shape
    exact = part.values.dtype == object
    if height > LARGEST_DENSE or (height <= 6 and not exact):
        return _enumerated(part, math.inf)
    if height > 12 and 2 * len(part.rows) < height * width:
        # No cheap estimate of the count is reliable, so enumeration gets a share of the time
        # that the dense method would need.
        total = _enumerated(part, 2.0**height / (8 if exact else 256))
        if total is not None:
            return total
    matrix = np.zeros(part.shape, part.values.dtype)
    matrix[part.rows, part.columns] = part.values
    return exact_permanent(matrix) if exact else float_permanent(matrix)


def _enumerated(part: Edges, budget: float) -> Any:
    """The sum by the paper's method, or None if there are more than `budget` matchings."""
    plain = bool((part.values == 1).all())
    keys, row_keys = part.keys(), np.arange(part.shape[0]) * part.shape[1]
    total = 0
    for block in blocks(orient(part)):
        budget -= len(block) * (1 if plain else 20)
        if budget < 0:
            return None
        total += (
            len(block) if plain else part.values[keys.searchsorted(row_keys + block)].prod(1).sum()
        )
    return total
