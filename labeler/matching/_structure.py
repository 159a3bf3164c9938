"""One maximum matching, and what it tells about all the others (Dulmage and Mendelsohn)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from labeler.matching._graph import Edges, Indices, Matrix, nonzero_edges
from labeler.matching._rcm1 import Rcm1


def maximum_matching(graph: Matrix) -> Indices:
    """One matching with as many edges as possible.

    A matching is a set of edges of which no two share a row or a column.

    Parameters
    ----------
    graph : matrix or NetworkX graph
        Its nonzero entries are the edges, each between a row and a column.

    Returns
    -------
    numpy.ndarray
        Each row's column, or -1.

    Raises
    ------
    ValueError
        If `graph` is no 2-D matrix of numbers, or holds NaN.

    Examples
    --------
    >>> matching.maximum_matching([[1, 1], [1, 0]]).tolist()
    [1, 0]
    """
    return match(nonzero_edges(graph))


def match(edges: Edges) -> Indices:
    # RCM1 with nothing restricted. SciPy's Hopcroft-Karp cannot be interrupted.
    solver = Rcm1(*edges.shape, len(edges.rows))
    free = np.zeros(len(edges.rows), np.uint8)
    solver.run(edges.starts(), edges.columns, free, min(edges.shape))
    return columns_of(edges, solver.matched_edges())


def columns_of(edges: Edges, chosen: Indices) -> Indices:
    """The matching in which each row takes the edge that `chosen` gives it, or none for -1."""
    return np.append(edges.columns, np.int32(-1))[chosen]


@dataclass(frozen=True)
class Oriented:
    """A graph rewritten so that its maximum matchings are those that cover all left vertices.

    Vertices are the columns, then the rows. A left vertex is covered by every maximum matching:
    it is a row, or a column where rows are in surplus. Edges in no maximum matching are gone.
    """

    shape: tuple[int, int]
    left: Indices
    starts: Indices  # of each vertex's edges in `heads`; only left vertices have any
    heads: Indices
    values: NDArray[Any]
    mate: Indices  # one maximum matching: each vertex's partner, or -1

    def tails(self) -> Indices:
        return np.repeat(np.arange(len(self.mate), dtype=np.int32), np.diff(self.starts))


def orient(edges: Edges) -> Oriented:
    """Split off the edges that lie on no alternating circuit and no chain of transpositions."""
    height, width = edges.shape
    if 0 < height <= width and len(edges.rows) == height * width:  # complete: every edge stays
        rows = np.arange(width, width + height, dtype=np.int32)
        mate = np.concatenate([rows, np.full(width - height, -1), rows - width], dtype=np.int32)
        starts = np.append(np.zeros(width, np.int32), edges.starts())
        return Oriented(edges.shape, rows, starts, edges.columns, edges.values, mate)
    matching = match(edges)
    matched = np.flatnonzero(matching >= 0).astype(np.int32)
    mate = np.full(width + height, -1, np.int32)
    mate[width:] = matching
    mate[matching[matched]] = matched + width
    rows, columns = edges.rows + np.int32(width), edges.columns

    # Unmatched edges point from row to column and matched ones back. Two more vertices close the
    # alternating paths from exposed rows, and those to exposed columns, into circuits.
    spare_rows, spare_columns = width + height, width + height + 1
    in_matching = mate[rows] == columns
    is_row, exposed = np.arange(width + height) >= width, mate < 0
    hubs = np.where(is_row, spare_rows, spare_columns)
    outward = is_row == exposed
    vertices = np.arange(width + height)
    tails = np.concatenate(
        [np.where(in_matching, columns, rows), np.where(outward, hubs, vertices)]
    )
    heads = np.concatenate(
        [np.where(in_matching, rows, columns), np.where(outward, vertices, hubs)]
    )
    arcs = sparse.csr_array((np.ones(len(tails)), (tails, heads)), shape=(spare_columns + 1,) * 2)
    _, component = csgraph.connected_components(arcs, connection="strong")

    keep = in_matching | (component[rows] == component[columns])
    rows, columns = rows[keep], columns[keep]
    turned = component[rows] == component[spare_rows]
    tails, heads = np.where(turned, columns, rows), np.where(turned, rows, columns)
    order = np.argsort(tails, kind="stable")
    degrees = np.bincount(tails, minlength=width + height)
    return Oriented(
        edges.shape,
        np.flatnonzero(degrees).astype(np.int32),
        np.concatenate([[0], degrees.cumsum()]).astype(np.int32),
        heads[order],
        edges.values[keep][order],
        mate,
    )
